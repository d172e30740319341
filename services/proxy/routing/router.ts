import { NO_VERSION, type StreamId } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { ClusterView } from '../../../lib/cluster/cluster-view';
import type { Deadline } from '../../../lib/cluster/deadline';
import { Reason } from '../../../lib/cluster/refusal';
import { DataServiceDefinition, type ReadResponse } from '../../../lib/gen/tidemark/internal/v1/data';
import type { Refusal } from '../../../lib/gen/tidemark/internal/v1/refusal';
import { RpcError, type CallOptions, type RpcClient } from '../../../lib/rpc/rpc';
import type { Address } from '../../../lib/runtime/network';
import type { ServiceContext } from '../../../lib/service/service';
import type { ProxyMetrics } from '../cluster/metrics';
import type { Locations } from './locations';
import { ProgramIds } from './program-ids';
import { ReplicaChoice, type WeakRoute } from './replica-choice';

/** A server has the statement's deadline too, and its error says more than a timeout here would. */
const ANSWER_GRACE_MS = 250;
const LONGEST_PAUSE_MS = 25;

export interface Target extends CallOptions {
  readonly server: string;
  readonly address: Address;
  /** The server did not know the program. */
  readonly resend: boolean;
}

interface Refusable {
  readonly refusal?: Refusal | undefined;
}

type Send<T> = (target: Target) => Promise<T>;

const pauseMs = (round: number): number => Math.min(2 ** round, LONGEST_PAUSE_MS);

/** Gets a call to a replica that will take it, trying again until the deadline. */
export class Router {
  readonly data: RpcClient<DataServiceDefinition>;
  readonly programs = new ProgramIds();
  private readonly choice: ReplicaChoice;
  private stopped = false;

  constructor(
    { runtime, rpc, self }: ServiceContext,
    private readonly cluster: ClusterView,
    private readonly locations: Locations,
    private readonly metrics: ProxyMetrics,
  ) {
    this.data = rpc.client(DataServiceDefinition);
    this.choice = new ReplicaChoice(runtime.clock, self.zone, cluster, locations);
  }

  /**
   * Unless the call is `repeatable`, an `RpcError` means that a leader may have acted on it. Any other error means
   * that none has.
   */
  async toLeader<T extends Refusable>(
    stream: StreamId,
    deadline: Deadline,
    repeatable: boolean,
    send: Send<T>,
  ): Promise<T> {
    for (let round = 0, resend = false; ; round++) {
      const route = this.locations.leader(stream);
      const target = route && this.target(route.server, deadline, route.superseded, resend);
      try {
        const response = target && (await send(target));
        const refusal = response?.refusal;
        if (refusal?.reason === Reason.UNKNOWN_PROGRAM) resend = true;
        else if (refusal?.reason === Reason.NOT_LEADER) this.locations.learn(stream, refusal.leader, refusal.term);
        else if (response && refusal?.reason !== Reason.BUSY) return response;
      } catch (error) {
        if (!(error instanceof RpcError) || (error.delivery !== 'never' && !repeatable)) throw error;
      }
      await this.pause(round, deadline, `a leader of log stream ${stream}`);
    }
  }

  /** Tries every replica that the policy allows before it pauses. */
  async toReplica(route: WeakRoute, deadline: Deadline, send: Send<ReadResponse>): Promise<ReadResponse> {
    const { stream, snapshot } = route;
    let tried: string[] = [];
    let resend = false;
    let server = route.preferred ?? this.choice.pick(route, tried);
    for (let round = 0; ;) {
      const target =
        server === undefined ? server : this.target(server, deadline, this.locations.silence(server), resend);
      let reason: Reason | undefined;
      try {
        const response = target && (await send(target));
        reason = response?.refusal?.reason;
        const elsewhere = reason === Reason.BEHIND || reason === Reason.BUSY || reason === Reason.NOT_LEADER;
        if (response && !elsewhere && reason !== Reason.UNKNOWN_PROGRAM) {
          if (response.rows > 0) this.choice.served(stream, response.rows);
          return response;
        }
      } catch (error) {
        if (!(error instanceof RpcError)) throw error;
      }
      if (reason === Reason.UNKNOWN_PROGRAM && !resend) {
        resend = true;
        continue;
      }
      const awaited = `a replica of log stream ${stream} within the staleness bound`;
      if (server === undefined) {
        await this.pause(round++, deadline, awaited);
        tried = [];
      } else {
        this.metrics.weakRetries.inc({ reason: reason === Reason.BEHIND ? 'stale' : 'unavailable' });
        this.choice.refused(stream, server, reason === Reason.BEHIND ? snapshot : NO_VERSION);
        tried.push(server);
        deadline.check(awaited);
      }
      server = this.choice.pick(route, tried);
    }
  }

  /** For a notice, which may be lost. */
  leaderAddress(stream: StreamId): Address | undefined {
    const route = this.locations.leader(stream);
    return route && this.cluster.addressOf(route.server);
  }

  stop(): void {
    this.stopped = true;
  }

  private target(
    server: string,
    deadline: Deadline,
    cancellation: CallOptions['cancellation'],
    resend: boolean,
  ): Target | undefined {
    const address = this.cluster.addressOf(server);
    this.locations.use();
    if (address === undefined || cancellation?.reason) return undefined;
    return { server, address, resend, cancellation, timeoutMs: deadline.remainingMs() + ANSWER_GRACE_MS };
  }

  private async pause(round: number, deadline: Deadline, awaited: string): Promise<void> {
    if (this.stopped) throw shuttingDown();
    this.locations.refresh();
    await deadline.backOff(pauseMs(round), awaited);
  }
}

const shuttingDown = (): SqlError => new SqlError(ER.SERVER_SHUTDOWN, 'Server shutdown in progress');
