import type { Topology } from './cluster/sim-cluster';
import { FAULT_KINDS, type FaultKind } from './faults';
import { ACTIVITIES, type ClientPlan } from './workload/random-client';
import type { TenantPlan } from './workload/tenant';
import { Random } from './world/random';

export interface PlannedFault {
  readonly kind: FaultKind;
  readonly atMs: number;
  readonly durationMs: number;
}

/** All that is decided before a run. The rest, such as each fault's victim, is drawn from the seed as it goes. */
export interface Scenario {
  readonly seed: number;
  readonly topology: Topology;
  readonly hasTinyLogs: boolean;
  readonly refreshIntervalMs: number;
  /** The first is the default tenant. */
  readonly tenants: readonly TenantPlan[];
  /** They take the tenants in turn. */
  readonly clients: readonly ClientPlan[];
  readonly loadMs: number;
  readonly faults: readonly PlannedFault[];
}

/** Each seed uses only some kinds of fault and of statement: a few, often, reach states that all, rarely, do not. */
export function scenarioFor(seed: number, faultKinds = FAULT_KINDS): Scenario {
  const random = new Random(~seed);
  const withoutAggregator = random.pick(['proxy', 'none'] as const);
  const tenant = (): TenantPlan => ({
    monotonicity: random.chance(0.6) ? 'cluster' : withoutAggregator,
    boundMs: random.pick([100, 300, 1000, 5000]),
    undoRetentionMs: random.pick([undefined, 100, 1000]),
    lagToleranceMs: random.pick([undefined, 100]),
  });
  const activities = ['write' as const, ...ACTIVITIES.filter(() => random.chance(0.7))];
  const ballastChance = random.pick([0, 0, 0.15]);
  const floorChance = random.pick([0.01, 0.2]);
  const loadMs = random.pick([2500, 4000]);
  return {
    seed,
    topology: {
      servers: random.pick([3, 3, 5]),
      proxies: random.pick([1, 2, 2, 3]),
      standbys: random.chance(0.6),
    },
    hasTinyLogs: random.chance(0.6),
    refreshIntervalMs: random.pick([20, 50, 100]),
    tenants: [
      tenant(),
      ...(random.chance(0.2) ? [{ ...tenant(), name: 'second', logStreams: random.integer(1, 2) }] : []),
    ],
    clients: Array.from({ length: random.integer(4, 8) }, () => ({
      activities,
      ballastChance,
      floorChance,
      thinkMs: random.pick([30, 80]),
    })),
    loadMs,
    faults: planFaults(random, faultKinds, loadMs),
  };
}

function planFaults(random: Random, allowed: readonly FaultKind[], loadMs: number): PlannedFault[] {
  const kinds = random.shuffled(allowed).slice(0, random.integer(2, 6));
  const planned = Array.from({ length: random.integer(3, 8) }, () => {
    const atMs = random.between(100, loadMs - 500);
    return { kind: random.pick(kinds), atMs, durationMs: Math.min(loadMs - atMs, random.pick([50, 400, 1300, 2000])) };
  });
  // Two lost disks can be a majority, which no guarantee covers.
  const firstOf = (kind: FaultKind): PlannedFault | undefined => planned.find((fault) => fault.kind === kind);
  const once: readonly FaultKind[] = ['wiped disk', 'added server', 'deleted server'];
  return planned
    .filter((fault) => !once.includes(fault.kind) || fault === firstOf(fault.kind))
    .sort((a, b) => a.atMs - b.atMs);
}
