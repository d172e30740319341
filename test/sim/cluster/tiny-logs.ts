import type { LogIndex } from '../../../lib/base/ids';
import { HostedGroup } from '../../../lib/raft/hosted-group';
import { Wal } from '../../../lib/wal/wal';
import { patch, together, type Restore } from '../patch';

const SEGMENT_BYTES = 2000;
const TAIL_ENTRIES = 2;

/** Logs keep so little that a short run deletes segments, and a follower that misses a second needs a snapshot. */
export function useTinyLogs(): Restore {
  return together(
    patch(Wal, 'open', (open) => (options) => open({ ...options, segmentBytes: SEGMENT_BYTES })),
    patch(
      HostedGroup.prototype,
      'checkpointed',
      (checkpointed) =>
        function (index) {
          checkpointed.call(this, index);
          this.compact((index - TAIL_ENTRIES) as LogIndex);
        },
    ),
  );
}
