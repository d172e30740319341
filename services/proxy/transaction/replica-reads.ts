import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { earliest, latest, NO_VERSION, type StreamId, type Version } from '../../../lib/base/ids';
import type { Deadline } from '../../../lib/cluster/deadline';
import { fromRefusal } from '../../../lib/cluster/refusal';
import { ReadMode, type ContextRef, type ReadResponse } from '../../../lib/gen/tidemark/internal/v1/data';
import type { Footprint, ReadCall } from '../ports/data-access';
import type { ReadReport, StatementOptions } from '../ports/transaction';
import type { Target } from '../routing/router';
import type { TenantContext } from './tenant-context';
import { reach } from './weak-versions';

export interface ReadOrder {
  readonly stream: StreamId;
  readonly mode: ReadMode;
  readonly snapshot: Version;
  /** Without one, the replica only says which snapshot it can serve. */
  readonly call?: ReadCall;
  readonly context?: ContextRef;
  readonly statement?: number;
  readonly reportReads?: boolean;
}

interface Answerer {
  readonly stream: StreamId;
  readonly server: string;
  readonly leader: boolean;
}

/** One statement's read calls: where they go, and who answered them. */
export class ReplicaReads {
  private readonly answerers: Answerer[] = [];

  constructor(
    private readonly tenant: TenantContext,
    private readonly options: StatementOptions,
    private readonly deadline: Deadline,
    private readonly beganAtMs: number,
  ) {}

  get role(): ReadReport['role'] {
    const leaders = this.answerers.reduce((count, { leader }) => count + Number(leader), 0);
    return leaders === this.answerers.length ? 'LEADER' : leaders === 0 ? 'FOLLOWER' : 'MIXED';
  }

  get servers(): string[] {
    const servers = this.answerers.map(({ server }) => server);
    return servers.length > 1 ? [...new Set(servers)].sort() : servers;
  }

  get boundMs(): number {
    return Math.min(this.tenant.currentParameters().boundMs, this.options.maxStalenessMs ?? Infinity);
  }

  answered(stream: StreamId, server: string, leader: boolean): void {
    const known = this.answerers.some(
      (each) => each.stream === stream && each.server === server && each.leader === leader,
    );
    if (!known) this.answerers.push({ stream, server, leader });
  }

  /** Throws the refusal, if there is one. */
  read(order: ReadOrder): Promise<ReadResponse> {
    const { router } = this.tenant.proxy;
    const { deadline } = this;
    const { stream, mode, snapshot, call } = order;
    const policy = this.options.routePolicy;
    let server = '';
    const send = (to: Target): Promise<ReadResponse> => {
      server = to.server;
      const request = {
        stream,
        mode,
        snapshot,
        fragment: call && router.programs.fragmentRun(call, server, to.resend),
        tables: [...(call?.tables ?? [])],
        timeoutMs: deadline.remainingMs(),
        followerOnly: policy === 'FOLLOWER_ONLY',
        context: order.context,
        statement: order.statement ?? 0,
        reportReads: order.reportReads ?? false,
      };
      return router.data.call(to.address, 'read', request, to);
    };
    const accept = (response: ReadResponse): ReadResponse => {
      if (response.refusal) throw fromRefusal(response.refusal);
      this.answered(stream, server, response.leader);
      return response;
    };
    if (mode === ReadMode.UNSPECIFIED) return router.toLeader(stream, deadline, true, send).then(accept);
    const preferred = this.answerers.findLast((answerer) => answerer.stream === stream)?.server;
    return router.toReplica({ stream, policy, snapshot, preferred }, deadline, send).then(accept);
  }

  /** The lowest snapshot that the bound, the session's token and `schemaVersion` allow. */
  weakFloor(schemaVersion: Version): Awaitable<Version> {
    const { weakVersions, proxy } = this.tenant;
    const wanted = latest(schemaVersion, this.options.minSnapshot ?? NO_VERSION);
    return (
      weakVersions.floor(this.tenant.currentParameters(), this.boundMs, this.beganAtMs, wanted) ??
      proxy.timestamps
        .fetch(this.deadline)
        .then(() => reach(proxy, wanted, this.deadline))
        .then(() => this.weakFloor(schemaVersion))
    );
  }

  /** The aggregator's version, or else the highest snapshot that one replica of each stream can serve. */
  weakSnapshot(streams: Footprint['streams'], schemaVersion: Version): Awaitable<Version> {
    return andThen(this.weakFloor(schemaVersion), (floor) =>
      this.tenant.currentParameters().monotonicity === 'cluster'
        ? this.tenant.weakVersions.clusterVersion(floor, this.deadline)
        : this.lowestOffer(streams(), floor),
    );
  }

  private async lowestOffer(streams: readonly StreamId[], floor: Version): Promise<Version> {
    const offers = await Promise.all(
      streams.map((stream) => this.read({ stream, mode: ReadMode.FRESHEST, snapshot: floor })),
    );
    return offers.length > 0 ? earliest(...offers.map(({ snapshot }) => snapshot as Version)) : floor;
  }
}
