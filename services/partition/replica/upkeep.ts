import { defined, messageOf } from '../../../lib/base/assert';
import type { StreamId, Version } from '../../../lib/base/ids';
import { Serial } from '../../../lib/base/serial';
import type { InstallSnapshotRequest } from '../../../lib/gen/tidemark/internal/v1/replication';
import { Checkpoint, ReplicaRecord } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { PartitionContext } from '../server/partition-context';
import { deleteSome } from '../storage/delete-range';
import { generationPrefix, replicaRecordKey, SECTION } from '../storage/layout';
import { writeCheckpoint } from './checkpoint';
import { Collector } from './collection';
import { trimLog } from './log-retention';
import type { Replica } from './replica';
import { SnapshotReceiver } from './snapshot-receiver';

/** Collection stops after this many batches, and goes on in the next round. */
const BATCHES_PER_ROUND = 64;
const BUSY_ABOVE_BYTES = 128 * 1024;
const BUSY_SKIPS_ROUNDS = 7;

/** Everything that writes a replica's part of the store, one job at a time. */
export class Upkeep {
  private readonly serial = new Serial();
  private readonly receiver: SnapshotReceiver;
  private collector: Collector;
  private checkpointing = false;
  private skippedRounds = 0;
  private tidying = false;

  constructor(
    private readonly server: PartitionContext,
    private readonly replica: Replica,
  ) {
    this.receiver = new SnapshotReceiver(server.runtime.clock, server.store);
    this.collector = new Collector(replica.state, server.store);
  }

  /** Scattered writes each dirty a page of the store, so a busy replica lets more of them share one. */
  checkpointRound(): void {
    const isBusy = this.replica.state.journal.unflushedBytes > BUSY_ABOVE_BYTES;
    if (!isBusy || ++this.skippedRounds > BUSY_SKIPS_ROUNDS) this.checkpoint();
  }

  checkpoint(): void {
    if (this.checkpointing) return;
    this.skippedRounds = 0;
    this.checkpointing = true;
    void this.run(async () => {
      const { state, group } = this.replica;
      await writeCheckpoint(state, group, this.server.store);
      this.checkpointing = false;
      if (state.retired) return;
      trimLog(group, state.checkpoint.position?.index ?? 0);
      this.replica.advance();
    });
  }

  /** Clears outcomes, collects versions below `horizon`, and deletes what snapshots left behind. */
  async tidy(horizon: Version, safeVersionOf: (stream: StreamId) => Version): Promise<void> {
    const { table, journal } = this.replica.state;
    journal.add({ state: table.clearOutcomes(safeVersionOf).map((id) => [SECTION.outcomes + id, undefined]) });
    if (this.tidying) return;
    this.tidying = true;
    for (let batch = 0; batch < BATCHES_PER_ROUND && (await this.run(() => this.tidyStep(horizon))); batch++);
    this.tidying = false;
  }

  async receiveSnapshot(chunk: InstallSnapshotRequest): Promise<boolean> {
    const accepted = await this.run(async () => {
      const record = await this.receiver.accept(this.replica.state.record, chunk);
      if (record && chunk.last && !this.replica.closed) await this.install(record);
      return record !== undefined;
    });
    return accepted === true;
  }

  /** Resolves when the running job has ended. */
  async settled(): Promise<void> {
    await this.serial.run(() => undefined);
  }

  private async tidyStep(horizon: Version): Promise<boolean> {
    for (const range of this.receiver.leftovers(this.replica.state.record)) {
      if (await deleteSome(this.server.store, range)) return true;
    }
    return !this.replica.closed && this.collector.step(horizon);
  }

  private async install(record: ReplicaRecord): Promise<void> {
    const { store } = this.server;
    const stored = defined(store.get(generationPrefix(record) + SECTION.checkpoint), "a snapshot's checkpoint");
    const position = defined(Checkpoint.decode(stored).position, "a snapshot's position");
    if (position.index <= this.replica.group.commitIndex) return;
    this.replica.state.retired = true;
    await store.write([[replicaRecordKey(record.stream), ReplicaRecord.encode(record).finish()]]);
    if (this.replica.closed) return;
    this.replica.replaceState(record, position);
    this.collector = new Collector(this.replica.state, store);
  }

  /** A store that cannot be written ends the process: the log would otherwise grow in memory without end. */
  private run<T>(job: () => Promise<T>): Promise<T | undefined> {
    return this.serial
      .run(() => (this.replica.closed ? undefined : job()))
      .catch((cause: unknown) => {
        const what = `Cannot store log stream ${this.replica.stream}: ${messageOf(cause)}`;
        if (!this.replica.closed) this.server.runtime.crash(new Error(what, { cause }));
        return undefined;
      });
  }
}
