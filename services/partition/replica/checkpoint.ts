import { MIB } from '../../../lib/base/bytes';
import { compareKeys } from '../../../lib/base/key';
import { Checkpoint } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { RaftGroup } from '../../../lib/raft/group';
import type { Store, StoreWrite } from '../../../lib/runtime/disk';
import { ROWS_PER_SORT, ROWS_PER_TURN } from '../../../lib/runtime/slices';
import { sizeOf, type RowWrite, type Transaction } from '../mvcc/transaction';
import { SECTION } from '../storage/layout';
import type { ReplicaState } from './replica-state';

const BATCH_BYTES = 4 * MIB;

export const checkpointWrite = (prefix: string, checkpoint: Checkpoint): StoreWrite => [
  prefix + SECTION.checkpoint,
  Checkpoint.encode(checkpoint).finish(),
];

/** In key order, so that few batches write to each page of the store. Each row's writes stay in commit order. */
function* runsOf(committed: readonly Transaction[]): Generator<RowWrite[]> {
  const sorted = (run: RowWrite[]): RowWrite[] => run.sort((a, b) => compareKeys(a.key, b.key));
  let run: RowWrite[] = [];
  for (const transaction of committed) {
    for (const write of transaction.writes) {
      if (run.push(write) < ROWS_PER_SORT) continue;
      yield sorted(run);
      run = [];
    }
  }
  yield sorted(run);
}

/** Always yields a last batch, even an empty one. */
function* batchesOf(committed: readonly Transaction[]): Generator<{ writes: RowWrite[]; last: boolean }> {
  let writes: RowWrite[] = [];
  let bytes = 0;
  for (const run of runsOf(committed)) {
    for (const write of run) {
      bytes += sizeOf(write.key, write.value);
      if (writes.push(write) < ROWS_PER_TURN && bytes < BATCH_BYTES) continue;
      yield { writes, last: false };
      [writes, bytes] = [[], 0];
    }
  }
  yield { writes, last: true };
}

/**
 * Moves what has been applied to the disk. Rows may go ahead in batches of their own, since storing a version twice
 * changes nothing. The position, the undecided prepares and the outcomes go together, in the last batch.
 */
export async function writeCheckpoint(state: ReplicaState, group: RaftGroup, store: Store): Promise<void> {
  const { appliedIndex, journal, prefix } = state;
  if (appliedIndex === state.checkpoint.position?.index && journal.isEmpty) return;
  const page = journal.take();
  const checkpoint = {
    ...state.checkpoint,
    position: group.positionAt(appliedIndex),
    highestCommitVersion: state.table.highestCommitVersion,
  };

  for (const { writes, last } of batchesOf(page.committed)) {
    const rows = writes.map(({ key, value, transaction }) => ({ key, value, version: transaction.commitVersion }));
    const batch = state.versions.additions(rows);
    if (last) {
      for (const [key, encode] of page.state) batch.push([prefix + key, encode?.()]);
      batch.push(checkpointWrite(prefix, checkpoint));
    }
    await store.write(batch);
    if (state.retired) return;
    state.versions.stored();
    for (const write of writes) state.memStore.remove(write);
  }

  for (const { bytes } of page.committed) journal.unflushedBytes -= bytes;
  state.checkpoint = checkpoint;
  group.checkpointed(appliedIndex);
}
