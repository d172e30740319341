import { describeRead, describeTransaction } from '../history';
import type { Evidence } from './evidence';

/** A strong read sees every commit acknowledged before it began. */
export function* strongReads(evidence: Evidence): Iterable<string> {
  for (const read of evidence.history.reads) {
    const missed = read.consistency === 'STRONG' && evidence.firstMissed(read, read.beganAtMs);
    if (missed) yield `${describeRead(read)} misses ${describeTransaction(missed)}`;
  }
}
