import { describeRead, type Read } from '../history';
import type { Evidence } from './evidence';

/** No weak read has an older snapshot than one that finished before it began: anywhere, or on the same proxy. */
export function* monotonicReads({ history }: Evidence): Iterable<string> {
  if (history.monotonicity === 'none') return;
  const weak = history.reads.filter(({ consistency }) => consistency === 'WEAK');
  const isBoundBy = (read: Read, earlier: Read): boolean =>
    earlier.endedAtMs < read.beganAtMs && (history.monotonicity === 'cluster' || earlier.proxy === read.proxy);
  for (const read of weak) {
    const newer = weak.find((earlier) => earlier.snapshot > read.snapshot && isBoundBy(read, earlier));
    if (newer) yield `${describeRead(read)} went back from ${describeRead(newer)}`;
  }
}
