import { MIB } from '../../../lib/base/bytes';
import type { StreamId } from '../../../lib/base/ids';
import { keyAfter, keyToBytes, prefixRange, type Key } from '../../../lib/base/key';
import { serverOf } from '../../../lib/cluster/member-id';
import { ifAnswered } from '../../../lib/cluster/poll';
import { ReplicationServiceDefinition, type SnapshotItem } from '../../../lib/gen/tidemark/internal/v1/replication';
import type { MemberId } from '../../../lib/raft/group';
import { entriesIn } from '../../../lib/runtime/disk';
import { ROWS_PER_TURN } from '../../../lib/runtime/slices';
import { randomId } from '../../../lib/runtime/runtime';
import type { PartitionContext } from '../server/partition-context';

const CHUNK_BYTES = MIB;
const CHUNK_TIMEOUT_MS = 10_000;

/**
 * Streams a replica's keys, as they are at one moment, a chunk at a time. At any moment they are a checkpoint plus
 * rows that its successors will store again, so no fresh checkpoint is needed.
 */
export async function sendSnapshot(
  server: PartitionContext,
  source: { readonly stream: StreamId; readonly prefix: Key; wanted(): boolean },
  member: MemberId,
): Promise<boolean> {
  const { stream, prefix } = source;
  const client = server.rpc.client(ReplicationServiceDefinition);
  const transfer = randomId(server.runtime.random);
  const view = server.store.openView();
  let range = prefixRange(prefix);
  try {
    for (let sequence = 0; source.wanted(); sequence++) {
      const items: SnapshotItem[] = [];
      let [bytes, last] = [0, true];
      for (const [key, value] of entriesIn(view, range)) {
        bytes += key.length + value.length;
        if (items.push({ key: keyToBytes(key.slice(prefix.length)), value }) < ROWS_PER_TURN && bytes < CHUNK_BYTES)
          continue;
        range = { start: keyAfter(key), end: range.end };
        last = false;
        break;
      }
      const address = server.cluster.addressOf(serverOf(member));
      if (!address) return false;
      const request = { member, stream, transfer, sequence, items, last };
      const response = await ifAnswered(
        client.call(address, 'installSnapshot', request, { timeoutMs: CHUNK_TIMEOUT_MS }),
      );
      if (!response?.accepted) return false;
      if (last) return true;
    }
    return false;
  } finally {
    view.close();
  }
}
