import { MAX_RATE_ERROR } from '../cluster/machine';
import { describeRead, describeTransaction } from '../history';
import type { Evidence } from './evidence';

/** A bound is measured by the proxy's monotonic clock, which may be slow. */
const inTrueTime = (ms: number): number => ms / (1 - MAX_RATE_ERROR);

/** A weak read misses no commit acknowledged longer ago than its bound, or than the staleness that it reports. */
export function* staleness(evidence: Evidence): Iterable<string> {
  for (const read of evidence.history.reads) {
    if (read.consistency !== 'WEAK') continue;
    const missed = evidence.firstMissed(read, read.beganAtMs);
    if (!missed) continue;
    const staleMs = read.beganAtMs - missed.endedAtMs;
    const breach = `${describeRead(read)} misses ${describeTransaction(missed)}`;
    if (staleMs > inTrueTime(read.boundMs)) yield `${breach}, with a bound of ${read.boundMs} ms`;
    else if (staleMs > inTrueTime(read.reportedStalenessMs))
      yield `${breach}, but reports ${read.reportedStalenessMs} ms`;
  }
}
