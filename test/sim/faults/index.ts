import { MACHINE_FAULTS } from './machine-faults';
import { NETWORK_FAULTS } from './network-faults';
import { OPERATOR_FAULTS } from './operator-faults';

export const FAULTS = { ...NETWORK_FAULTS, ...MACHINE_FAULTS, ...OPERATOR_FAULTS };

export type FaultKind = keyof typeof FAULTS;
export const FAULT_KINDS: readonly FaultKind[] = Object.keys(FAULTS) as FaultKind[];
