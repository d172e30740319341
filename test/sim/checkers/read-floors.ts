import { describeRead } from '../history';
import type { Evidence } from './evidence';

/** A read with a token, or with `read_your_writes`, is at or above that commit. G4 ties its rows to the snapshot. */
export function* readFloors({ history }: Evidence): Iterable<string> {
  for (const read of history.reads) {
    if (read.snapshot < read.floor) yield `${describeRead(read)} is below its floor of ${read.floor}`;
  }
}
