import { earliest, latest, NO_VERSION, type StreamId, type Version } from '../../../lib/base/ids';
import type { Deadline } from '../../../lib/cluster/deadline';
import { fromRefusal } from '../../../lib/cluster/refusal';
import { ReadMode, type ContextRef, type ReadResponse } from '../../../lib/gen/tidemark/internal/v1/data';
import type { ReadCall } from '../ports/data-access';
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
    return [...new Set(this.answerers.map(({ server }) => server))].sort();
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

  async read(order: ReadOrder): Promise<ReadResponse> {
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
    const preferred = this.answerers.findLast((answerer) => answerer.stream === stream)?.server;
    const response = await (mode === ReadMode.UNSPECIFIED
      ? router.toLeader(stream, deadline, true, send)
      : router.toReplica({ stream, policy, snapshot, preferred }, deadline, send));
    if (response.refusal) throw fromRefusal(response.refusal);
    this.answered(stream, server, response.leader);
    return response;
  }

  /** The lowest snapshot that the bound, the session's token and `schemaVersion` allow. */
  async weakFloor(schemaVersion: Version): Promise<Version> {
    const { weakVersions, proxy } = this.tenant;
    const wanted = latest(schemaVersion, this.options.minSnapshot ?? NO_VERSION);
    for (;;) {
      const floor = weakVersions.floor(this.tenant.currentParameters(), this.boundMs, this.beganAtMs, wanted);
      if (floor !== undefined) return floor;
      await proxy.timestamps.fetch(this.deadline);
      await reach(proxy, wanted, this.deadline);
    }
  }

  /** The aggregator's version, or else the highest snapshot that one replica of each stream can serve. */
  async weakSnapshot(streams: readonly StreamId[], schemaVersion: Version): Promise<Version> {
    const floor = await this.weakFloor(schemaVersion);
    const { weakVersions } = this.tenant;
    if (this.tenant.currentParameters().monotonicity === 'cluster')
      return weakVersions.clusterVersion(floor, this.deadline);
    const offers = await Promise.all(
      streams.map((stream) => this.read({ stream, mode: ReadMode.FRESHEST, snapshot: floor })),
    );
    return offers.length > 0 ? earliest(...offers.map(({ snapshot }) => snapshot as Version)) : floor;
  }
}
