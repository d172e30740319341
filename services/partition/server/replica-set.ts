import { messageOf } from '../../../lib/base/assert';
import type { StreamId } from '../../../lib/base/ids';
import { prefixRange } from '../../../lib/base/key';
import { Serial } from '../../../lib/base/serial';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import type { LogPosition } from '../../../lib/gen/tidemark/internal/v1/log';
import { ReplicaRecord, type StreamConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { MemberId } from '../../../lib/raft/group';
import type { RaftHost } from '../../../lib/raft/host';
import { entriesIn } from '../../../lib/runtime/disk';
import type { Leadership } from '../leader/leadership';
import { checkpointWrite } from '../replica/checkpoint';
import { Replica } from '../replica/replica';
import { deleteSome } from '../storage/delete-range';
import {
  generationPrefix,
  replicaRecordKey,
  replicaRecordsRange,
  streamPrefix,
  unusedGeneration,
} from '../storage/layout';
import type { PartitionContext } from './partition-context';

const REMOVED = 0;
const SWEEP_BATCHES = 64;

/** Founders begin at index 1, so that whoever joins later is behind the log's start and is sent a snapshot. */
function firstPosition(founders: string[] | undefined): LogPosition {
  const start = founders ? 1 : 0;
  return { index: start, term: start, timestamp: 0, membership: { voters: founders ?? [], learners: [] } };
}

/** The replicas that one server holds. */
export class ReplicaSet {
  private readonly replicas = new Map<StreamId, Replica>();
  /** Remembered for good: a founder that comes back with an empty log must not think that it has a vote. */
  private readonly removed = new Map<StreamId, ReplicaRecord>();
  private readonly serial = new Serial();
  private closed = false;

  constructor(
    private readonly server: PartitionContext,
    private readonly host: RaftHost,
    readonly self: MemberId,
  ) {}

  openStored(): void {
    const records = Array.from(entriesIn(this.server.store, replicaRecordsRange), ([, value]) =>
      ReplicaRecord.decode(value),
    );
    for (const record of records) {
      if (record.generation === REMOVED) this.forget(record);
      else this.replicas.set(record.stream, new Replica(this.server, this.host, record));
    }
  }

  get(stream: StreamId): Replica | undefined {
    return this.replicas.get(stream);
  }

  require(stream: StreamId): Replica {
    const replica = this.replicas.get(stream);
    if (!replica) throw new Refused(Reason.NOT_LEADER, `a replica of log stream ${stream}`);
    return replica;
  }

  all(): Replica[] {
    return [...this.replicas.values()];
  }

  leaderships(): Leadership[] {
    return this.all().flatMap(({ leadership }) => leadership ?? []);
  }

  /** Creates the replica, unless this server has or ever had one. */
  async found(stream: StreamConfig): Promise<void> {
    if (!this.removed.has(stream.id)) await this.create(stream);
  }

  /** Does nothing if the replica exists. */
  create({ id: stream, tenant, founders }: StreamConfig): Promise<void> {
    return this.run(async () => {
      if (this.replicas.has(stream)) return;
      const { store } = this.server;
      const record = unusedGeneration(store, { tenant, stream, generation: REMOVED });
      const founds = founders.includes(this.self) && !this.removed.has(stream);
      const position = firstPosition(founds ? founders : undefined);
      await store.write([
        [replicaRecordKey(stream), ReplicaRecord.encode(record).finish()],
        checkpointWrite(generationPrefix(record), { position, highestCommitVersion: 0, collectedThrough: 0 }),
      ]);
      if (this.closed) return;
      const replica = new Replica(this.server, this.host, record);
      this.removed.delete(stream);
      this.replicas.set(stream, replica);
      if (founds && founders[0] === this.self) replica.group.campaign();
    });
  }

  /** `isSafe` is asked in the same step in which the replica stops taking entries. */
  remove(replica: Replica, isSafe: () => boolean = () => true): Promise<void> {
    return this.run(async () => {
      const { stream, tenant } = replica;
      if (this.replicas.get(stream) !== replica || !isSafe()) return;
      const record = { tenant, stream, generation: REMOVED };
      this.replicas.delete(stream);
      await replica.close();
      await this.server.store.write([[replicaRecordKey(stream), ReplicaRecord.encode(record).finish()]]);
      if (this.closed) return;
      this.forget(record);
      this.server.runtime.log.info({ stream }, 'replica removed');
    });
  }

  /** Gives back some of the space of removed replicas. */
  sweep(): Promise<void> {
    return this.run(async () => {
      for (const record of this.removed.values()) {
        const range = prefixRange(streamPrefix(record));
        for (
          let batch = 0;
          batch < SWEEP_BATCHES && !this.closed && (await deleteSome(this.server.store, range));
          batch++
        );
      }
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.all().map((replica) => replica.close()), this.serial.run(() => undefined)]);
  }

  private forget(record: ReplicaRecord): void {
    this.removed.set(record.stream, record);
    this.host.removeGroup(record.stream);
  }

  private run(job: () => Promise<void>): Promise<void> {
    return this.serial
      .run(() => (this.closed ? undefined : job()))
      .catch((cause: unknown) => {
        if (!this.closed)
          this.server.runtime.crash(new Error(`Cannot store a replica: ${messageOf(cause)}`, { cause }));
      });
  }
}
