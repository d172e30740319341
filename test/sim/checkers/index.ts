import { defined } from '../../../lib/base/assert';
import { EVERYTHING } from '../workload/schema';
import type { SimTenant } from '../workload/tenant';
import { Evidence, type Checker } from './evidence';
import { durability } from './g1-durability';
import { atomicity } from './g2-atomicity';
import { strongReads } from './g3-strong-reads';
import { snapshots } from './g4-snapshots';
import { staleness } from './g5-staleness';
import { monotonicReads } from './g6-monotonic-reads';
import { versionsIgnoreClocks } from './g7-clocks';
import { probe } from './probe';
import { readFloors } from './read-floors';
import { serializability } from './serializability';

const CHECKERS = {
  G1: durability,
  G2: atomicity,
  G3: strongReads,
  G4: snapshots,
  G5: staleness,
  G6: monotonicReads,
  G7: versionsIgnoreClocks,
  floors: readFloors,
  serializability,
} satisfies Record<string, Checker>;

/** 'run' stands for a crashed process, an error that no client should get, or a run that did not end. */
export type Rule = keyof typeof CHECKERS | 'G8' | 'liveness' | 'run';

export interface Violation {
  readonly rule: Rule;
  readonly message: string;
}

/** The first breach of each rule. */
export function judge(evidence: Evidence): Violation[] {
  return Object.entries(CHECKERS).flatMap(([rule, checker]) => {
    const [message] = checker(evidence);
    return message === undefined ? [] : [{ rule: rule as Rule, message }];
  });
}

/** Reads the tenant's final state, and judges its history. Nothing may be in flight. */
export async function checkHistory(tenant: SimTenant): Promise<Violation[]> {
  await probe(tenant, 20_000, async (connect) => void (await (await connect(0, { timeoutMs: 5000 })).read(EVERYTHING)));
  return judge(new Evidence(tenant.history, defined(tenant.history.reads.at(-1), 'the final read')));
}
