import { NO_BYTES } from '../../../lib/base/bytes';
import { latest, type Version } from '../../../lib/base/ids';
import type { Key, KeyRange } from '../../../lib/base/key';
import { Deadline } from '../../../lib/cluster/deadline';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import { ReadMode, type ReadRequest, type ReadResponse } from '../../../lib/gen/tidemark/internal/v1/data';
import { RangeSet } from '../../../lib/rows/range-set';
import { fenceKey, toSpan } from '../../../lib/rows/reserved-keys';
import type { RowPage, RowStore } from '../../../lib/rows/row-store';
import { sleep } from '../../../lib/runtime/clock';
import type { Leadership } from '../leader/leadership';
import { checkFence } from '../mvcc/fence';
import { Pace, SnapshotReader } from '../mvcc/snapshot-reader';
import type { Replica } from '../replica/replica';
import type { PartitionContext } from '../server/partition-context';
import { INTERVAL_MS, type PromiseKeeper } from '../server/promise-keeper';
import type { ReplicaSet } from '../server/replica-set';
import { refusalFor, type Programs } from './programs';

const CATCH_UP_WAIT_MS = 15;
/** A follower that has had no promise for this long is cut off, and waiting would not help. */
const IN_TOUCH_WITHIN_MS = 300;

function readOnly(): never {
  throw new TypeError('a read may not lock or write');
}

class ReadOnlyStore implements RowStore {
  constructor(private readonly reader: SnapshotReader) {}

  get(key: Key): Promise<Uint8Array | undefined> {
    return this.reader.get(key);
  }

  scan(range: KeyRange, limit: number, reverse?: boolean): Promise<RowPage> {
    return this.reader.scan(range, limit, reverse);
  }

  lock = readOnly;
  isLocked = readOnly;
  put = readOnly;
}

/** Serves strong and weak reads. */
export class Reads {
  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
    private readonly programs: Programs,
    private readonly keeper: PromiseKeeper,
  ) {}

  async read(request: ReadRequest): Promise<ReadResponse> {
    try {
      const replica = this.replicas.require(request.stream);
      const asked = request.snapshot as Version;
      if (request.mode === ReadMode.UNSPECIFIED) return await this.readAt(asked, replica, replica.leading(), request);

      const freshest = request.mode === ReadMode.FRESHEST;
      this.keeper.servedWeakRead(freshest ? INTERVAL_MS.freshest : INTERVAL_MS.monotonic);
      if (replica.state.safeVersion < asked && !replica.leadership) await this.catchUp(replica, asked);
      const { leadership, state } = replica;
      if (leadership && request.followerOnly)
        throw new Refused(Reason.BUSY, `a follower of log stream ${replica.stream}`);
      const snapshot = freshest ? latest(asked, state.safeVersion) : asked;
      if (snapshot <= state.safeVersion) return await this.readAt(snapshot, replica, undefined, request);
      if (leadership?.isServing()) return await this.readAt(snapshot, replica, leadership, request);
      this.server.metrics.readsRefused.inc();
      throw new Refused(Reason.BEHIND, `a replica of log stream ${replica.stream} within the staleness bound`);
    } catch (error) {
      return {
        refusal: refusalFor(error, this.server.runtime.log),
        result: NO_BYTES,
        snapshot: 0,
        leader: false,
        reads: [],
      };
    }
  }

  /** Above the safe version only a leader can read, by keeping later prepares above the snapshot. */
  private async readAt(
    snapshot: Version,
    replica: Replica,
    leadership: Leadership | undefined,
    request: ReadRequest,
  ): Promise<ReadResponse> {
    const { clock } = this.server.runtime;
    const { state } = replica;
    const leader = replica.group.isLeader;
    leadership?.checkServing();
    leadership?.noteRead(snapshot);
    const context = request.context && leadership?.find(request.context);
    const check = (): void => {
      leadership?.checkAlive();
      context?.checkRunning();
      state.checkReadable(snapshot);
    };
    check();

    const reads = request.reportReads ? new RangeSet() : undefined;
    let result: Uint8Array = NO_BYTES;
    if (request.fragment) {
      const fragment = this.programs.get(request.fragment);
      const viewpoint = { snapshot, own: context?.transaction, statement: request.statement };
      const pace = new Pace(clock, new Deadline(clock, request.timeoutMs));
      const reader = new SnapshotReader(state, viewpoint, pace, check, reads);
      for (const table of request.tables) checkFence(await reader.version(fenceKey(table.id)), table);
      result = await fragment.run(new ReadOnlyStore(reader), request.fragment.args);
    }
    return { refusal: undefined, result, snapshot, leader, reads: reads?.list().map(toSpan) ?? [] };
  }

  /** A healthy follower asks its leader for a promise, and waits a moment for it. */
  private async catchUp(replica: Replica, snapshot: Version): Promise<void> {
    const { clock } = this.server.runtime;
    const promise = replica.lastPromise;
    if (replica.isDelayed || !promise || clock.monotonicMs() - promise.heardAtMs > IN_TOUCH_WITHIN_MS) return;
    if (promise.timestamp <= snapshot) this.keeper.demand(replica);
    let patient = true;
    const timeUp = sleep(clock, CATCH_UP_WAIT_MS).then(() => (patient = false));
    while (patient && replica.state.safeVersion < snapshot) await Promise.race([replica.progress(), timeUp]);
  }
}
