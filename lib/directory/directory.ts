import type { Address } from '../runtime/network';

export const ROLES = ['proxy', 'partition', 'gts', 'aggregator'] as const;
export type Role = (typeof ROLES)[number];

/** What a member or a zone may be called. */
export const MEMBER_NAME = /^[\w.-]{1,128}$/;

export interface Member {
  readonly name: string;
  readonly role: Role;
  readonly zone: string;
  /** Where it serves the internal API. */
  readonly address: Address;
}

/** Where processes are. Hints only: any of them may be missing or out of date. */
export interface Directory {
  members(): readonly Member[];
}

export function staticDirectory(members: readonly Member[]): Directory {
  return { members: () => members };
}
