import { keyFromBytes, prefixRange, type KeyRange } from '../../../lib/base/key';
import type { InstallSnapshotRequest } from '../../../lib/gen/tidemark/internal/v1/replication';
import type { ReplicaRecord } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { Clock } from '../../../lib/runtime/clock';
import type { Store } from '../../../lib/runtime/disk';
import { generationPrefix, streamPrefix, unusedGeneration } from '../storage/layout';

const ABANDONED_AFTER_MS = 30_000;

interface Transfer {
  readonly id: string;
  readonly record: ReplicaRecord;
  nextSequence: number;
  heardAtMs: number;
}

/** Stores a snapshot's chunks as a new generation, which nothing reads until the replica's record points to it. */
export class SnapshotReceiver {
  private transfer: Transfer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly store: Store,
  ) {}

  /** One call at a time. Returns the new generation's record, or undefined for a chunk that is out of turn. */
  async accept(current: ReplicaRecord, chunk: InstallSnapshotRequest): Promise<ReplicaRecord | undefined> {
    const heardAtMs = this.clock.monotonicMs();
    if (chunk.sequence === 0) {
      this.transfer = { id: chunk.transfer, record: unusedGeneration(this.store, current), nextSequence: 0, heardAtMs };
    }
    const { transfer } = this;
    if (transfer?.id !== chunk.transfer || transfer.nextSequence !== chunk.sequence) return undefined;
    const prefix = generationPrefix(transfer.record);
    await this.store.write(chunk.items.map(({ key, value }) => [prefix + keyFromBytes(key), value]));
    transfer.nextSequence++;
    transfer.heardAtMs = heardAtMs;
    if (chunk.last) this.transfer = undefined;
    return transfer.record;
  }

  /** The keys of replaced generations and of transfers that broke off. */
  leftovers(current: ReplicaRecord): KeyRange[] {
    if (this.transfer && this.clock.monotonicMs() - this.transfer.heardAtMs > ABANDONED_AFTER_MS) {
      this.transfer = undefined;
    }
    const all = prefixRange(streamPrefix(current));
    const live = prefixRange(generationPrefix(current));
    return [
      { start: all.start, end: live.start },
      { start: live.end, end: this.transfer ? generationPrefix(this.transfer.record) : all.end },
    ].filter(({ start, end }) => start < end);
  }
}
