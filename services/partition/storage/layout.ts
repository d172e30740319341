import type { StreamId } from '../../../lib/base/ids';
import { keyIn, prefixRange, readUint32, uint32Key, type Key, type KeyRange } from '../../../lib/base/key';
import type { ReplicaRecord } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { StoreReader } from '../../../lib/runtime/disk';

/** The version of everything in a data directory but the write-ahead log, which has its own. See docs/storage.md. */
export const FORMAT_VERSION = 1;

const TWO_TO_32 = 2 ** 32;

export const uint64Key = (value: number): Key => uint32Key(Math.floor(value / TWO_TO_32)) + uint32Key(value >>> 0);

/** No stream has id 0, so its keys list the server's replicas. */
const REPLICA_RECORDS = uint32Key(0) + uint32Key(0);
export const replicaRecordsRange = prefixRange(REPLICA_RECORDS);
export const replicaRecordKey = (stream: StreamId): Key => REPLICA_RECORDS + uint32Key(stream);

/** A replica's keys start with its tenant, stream and generation. One of these follows. */
export const SECTION = {
  checkpoint: 'c',
  /** By the version that replaced them, then the row's key: the order in which they become garbage. */
  history: 'h',
  newest: 'n',
  outcomes: 'o',
  /** Log entries of undecided transactions, by index. */
  pending: 'p',
  records: 'r',
} as const;

export const streamPrefix = ({ tenant, stream }: ReplicaRecord): Key => uint32Key(tenant) + uint32Key(stream);
export const generationPrefix = (record: ReplicaRecord): Key => streamPrefix(record) + uint32Key(record.generation);

export function unusedGeneration(store: StoreReader, current: ReplicaRecord): ReplicaRecord {
  const prefix = streamPrefix(current);
  const [last] = store.scan(prefixRange(prefix), true);
  return { ...current, generation: (last ? readUint32(keyIn(last.key), prefix.length) : current.generation) + 1 };
}

export const within = (prefix: Key, { start, end }: KeyRange): KeyRange => ({
  start: prefix + start,
  end: prefix + end,
});
