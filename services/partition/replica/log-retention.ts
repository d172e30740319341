import { MIB } from '../../../lib/base/bytes';
import type { LogIndex } from '../../../lib/base/ids';
import type { RaftGroup } from '../../../lib/raft/group';

/** Every replica keeps this much, so that a follower's restart needs no snapshot, whoever leads by then. */
const TAIL_BYTES = 4 * MIB;
/** A leader keeps up to this much for a follower that is slow but alive, or that is being sent a snapshot. */
const CATCH_UP_BYTES = 128 * MIB;
const ALIVE_WITHIN_MS = 5000;
const ENTRY_OVERHEAD_BYTES = 300;

/** Drops checkpointed entries from memory. */
export function trimLog(group: RaftGroup, checkpointIndex: number): void {
  const alive = group.isLeader ? group.followers().filter(({ silentMs }) => silentMs < ALIVE_WITHIN_MS) : [];
  const neededAfter = Math.min(...alive.map(({ matchIndex }) => matchIndex));
  let bytes = group.retainedBytes + (group.lastIndex - group.firstIndex + 1) * ENTRY_OVERHEAD_BYTES;
  let next: number = group.firstIndex;
  while (next <= checkpointIndex && bytes > (next > neededAfter ? CATCH_UP_BYTES : TAIL_BYTES)) {
    bytes -= group.entry(next++ as LogIndex).command.length + ENTRY_OVERHEAD_BYTES;
  }
  if (next > group.firstIndex) group.compact((next - 1) as LogIndex);
}
