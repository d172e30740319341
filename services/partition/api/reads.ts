import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { NO_BYTES } from '../../../lib/base/bytes';
import { latest, type Version } from '../../../lib/base/ids';
import type { Key, KeyRange } from '../../../lib/base/key';
import { Deadline } from '../../../lib/cluster/deadline';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import { ReadMode, type ReadRequest, type ReadResponse } from '../../../lib/gen/tidemark/internal/v1/data';
import { RangeSet } from '../../../lib/rows/range-set';
import { toSpan } from '../../../lib/rows/reserved-keys';
import type { RowPage, RowStore } from '../../../lib/rows/row-store';
import type { Leadership } from '../leader/leadership';
import { checkFences } from '../mvcc/fence';
import { Pace } from '../mvcc/pace';
import { SnapshotReader } from '../mvcc/snapshot-reader';
import { catchUp, mayCatchUp } from '../replica/catch-up';
import type { Replica } from '../replica/replica';
import type { PartitionContext } from '../server/partition-context';
import type { PromiseKeeper } from '../server/promise-keeper';
import type { ReplicaSet } from '../server/replica-set';
import { refusalFor, type Programs } from './programs';

const CATCH_UP_WAIT_MS = 15;

function readOnly(): never {
  throw new TypeError('a read may not lock or write');
}

class ReadOnlyStore implements RowStore {
  constructor(private readonly reader: SnapshotReader) {}

  get(key: Key): Awaitable<Uint8Array | undefined> {
    return this.reader.get(key);
  }

  scan(range: KeyRange, limit: number, reverse?: boolean): Promise<RowPage> {
    return this.reader.scan(range, limit, reverse);
  }

  lock(): never {
    return readOnly();
  }

  isLocked(): never {
    return readOnly();
  }

  put(): never {
    return readOnly();
  }
}

/** Serves strong and weak reads. */
export class Reads {
  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
    private readonly programs: Programs,
    private readonly keeper: PromiseKeeper,
  ) {}

  read(request: ReadRequest): Awaitable<ReadResponse> {
    try {
      const response = this.route(request);
      return response instanceof Promise ? response.catch(this.refuse) : response;
    } catch (error) {
      return this.refuse(error);
    }
  }

  private readonly refuse = (error: unknown): ReadResponse => {
    const refusal = refusalFor(error, this.server.runtime.log);
    return { refusal, result: NO_BYTES, snapshot: 0, leader: false, reads: [], rows: 0 };
  };

  private route(request: ReadRequest): Awaitable<ReadResponse> {
    const replica = this.replicas.require(request.stream);
    const asked = request.snapshot as Version;
    if (request.mode === ReadMode.UNSPECIFIED) return this.readAt(asked, replica, replica.leading(), request);
    this.keeper.servedWeakRead(replica, request.mode === ReadMode.WEAK);
    const { clock } = this.server.runtime;
    const isBehind = replica.state.safeVersion < asked && !replica.leadership;
    if (!isBehind || !mayCatchUp(clock, replica)) return this.readWeakly(replica, request);
    if ((replica.lastPromise?.timestamp ?? 0) <= asked) this.keeper.demand(replica);
    return catchUp(clock, [replica], asked, CATCH_UP_WAIT_MS).then(() => this.readWeakly(replica, request));
  }

  private readWeakly(replica: Replica, request: ReadRequest): Awaitable<ReadResponse> {
    const { leadership, state, stream } = replica;
    if (leadership && request.followerOnly) throw new Refused(Reason.BUSY, `a follower of log stream ${stream}`);
    const asked = request.snapshot as Version;
    const snapshot = request.mode === ReadMode.FRESHEST ? latest(asked, state.safeVersion) : asked;
    if (snapshot <= state.safeVersion) return this.readAt(snapshot, replica, undefined, request);
    if (leadership?.isServing()) return this.readAt(snapshot, replica, leadership, request);
    this.server.metrics.readsRefused.inc();
    throw new Refused(Reason.BEHIND, `a replica of log stream ${stream} within the staleness bound`);
  }

  /** Above the safe version only a leader can read, by keeping later prepares above the snapshot. */
  private readAt(
    snapshot: Version,
    replica: Replica,
    leadership: Leadership | undefined,
    request: ReadRequest,
  ): Awaitable<ReadResponse> {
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
    const pace = new Pace(this.server.workload, new Deadline(clock, request.timeoutMs));
    const respond = (result: Uint8Array): ReadResponse => {
      return { refusal: undefined, result, snapshot, leader, reads: reads?.list().map(toSpan) ?? [], rows: pace.rows };
    };
    if (!request.fragment) return respond(NO_BYTES);
    const { args } = request.fragment;
    const fragment = this.programs.get(request.fragment);
    const viewpoint = { snapshot, own: context?.transaction, statement: request.statement };
    const reader = new SnapshotReader(state, viewpoint, pace, check, reads);
    const checking = checkFences(request.tables, (key) => reader.version(key));
    return andThen(
      andThen(checking, () => fragment.run(new ReadOnlyStore(reader), args)),
      respond,
    );
  }
}
