import type { Version } from '../../../lib/base/ids';
import type { KeyRange } from '../../../lib/base/key';
import { cannotSerialize } from '../../../lib/cluster/refusal';
import { MAX_PAGE_ROWS, mergedPage, type MergedRow } from '../mvcc/merged-page';
import type { Pace } from '../mvcc/pace';
import type { Transaction } from '../mvcc/transaction';
import type { ReplicaState } from '../replica/replica-state';

function changedSince({ inMemory, stored }: MergedRow, snapshot: Version): boolean {
  if (stored && stored.version > snapshot) return true;
  const changes = ({ state, commitVersion }: Transaction): boolean =>
    state === 'PREPARE' || (state === 'COMMIT' && commitVersion > snapshot);
  return inMemory?.writes.some(({ transaction }) => changes(transaction)) ?? false;
}

/**
 * Throws 6235 if a row in the ranges has been written, or is being committed, since `snapshot`. The ranges must be
 * guarded already, so that nothing is prepared behind the scan.
 */
export async function validateReads(
  state: ReplicaState,
  ranges: readonly KeyRange[],
  snapshot: Version,
  pace: Pace,
): Promise<void> {
  for (const range of ranges) {
    for (let rest: KeyRange | undefined = range; rest;) {
      state.checkReadable(snapshot);
      const page = mergedPage(state, rest, false, MAX_PAGE_ROWS);
      if (page.rows.some((row) => changedSince(row, snapshot))) throw cannotSerialize();
      rest = page.rest;
      if (pace.spend(1 + page.rows.length)) await pace.rest();
    }
  }
}
