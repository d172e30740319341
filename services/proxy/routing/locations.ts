import { Cancellation } from '../../../lib/base/cancellation';
import type { StreamId } from '../../../lib/base/ids';
import type { ClusterView } from '../../../lib/cluster/cluster-view';
import { ReplicaPoller } from '../../../lib/cluster/replica-poller';
import type { ProxyClaims } from '../../../lib/gen/tidemark/internal/v1/status';
import { RpcError, type Rpc } from '../../../lib/rpc/rpc';
import type { Clock, Timer } from '../../../lib/runtime/clock';

const BUSY_POLL_MS = 100;
const IDLE_POLL_MS = 1000;
const SHORTEST_POLL_MS = 20;
/** Counted in polls, not in time, so that this process does not blame a server for its own pause. */
const SILENT_AFTER_POLLS = 3;
/** A leader that handed over may still have answers on their way. */
const LAST_ANSWERS_MS = 200;

export interface LeaderRoute {
  readonly server: string;
  readonly term: number;
  /** Fires when another server is known to lead, so that no call waits on a frozen one. */
  readonly superseded: Cancellation;
}

class Health {
  missedPolls = 0;
  /** Fires when the server falls silent. */
  silence = new Cancellation();
}

/** Which server leads each log stream, and which servers answer. The same poll carries this proxy's claims. */
export class Locations {
  private readonly leaders = new Map<StreamId, LeaderRoute>();
  private readonly healths = new Map<string, Health>();
  private readonly poller: ReplicaPoller;
  private timer: Timer | undefined;
  private polledAtMs = -Infinity;
  private state: 'idle' | 'used' | 'cooling' | 'stopped' = 'used';

  constructor(
    private readonly clock: Clock,
    rpc: Rpc,
    private readonly cluster: ClusterView,
    private readonly claims: () => ProxyClaims,
  ) {
    this.poller = new ReplicaPoller(rpc, cluster, (server, replicas) => {
      const health = this.health(server);
      health.missedPolls = 0;
      if (health.silence.reason) health.silence = new Cancellation();
      for (const { stream, leader, term } of replicas) this.learn(stream, leader, term);
    });
    this.timer = clock.after(0, () => this.tick());
  }

  /** Called for every request. An idle proxy polls slowly. */
  use(): void {
    if (this.state === 'idle') this.schedule(0);
    if (this.state !== 'stopped') this.state = 'used';
  }

  leader(stream: StreamId): LeaderRoute | undefined {
    return this.leaders.get(stream);
  }

  /** Already cancelled for a server that is silent now. */
  silence(server: string): Cancellation {
    return this.health(server).silence;
  }

  learn(stream: StreamId, server: string, term: number): void {
    const known = this.leaders.get(stream);
    if (!server || (known && known.term >= term)) return;
    const same = known?.server === server;
    this.leaders.set(stream, { server, term, superseded: same ? known.superseded : new Cancellation() });
    if (!known || same) return;
    const reason = new RpcError(`${known.server} no longer leads log stream ${stream}`, 'unknown');
    this.clock.after(LAST_ANSWERS_MS, () => known.superseded.cancel(reason));
  }

  /** What is known has proved wrong. */
  refresh(): void {
    if (this.clock.monotonicMs() - this.polledAtMs >= SHORTEST_POLL_MS) this.poll();
  }

  stop(): void {
    this.state = 'stopped';
    this.timer?.cancel();
  }

  private health(server: string): Health {
    let health = this.healths.get(server);
    if (!health) this.healths.set(server, (health = new Health()));
    return health;
  }

  private poll(): void {
    if (this.state === 'stopped') return;
    this.polledAtMs = this.clock.monotonicMs();
    void this.poller.poll({ claims: this.claims() });
  }

  private schedule(delayMs: number): void {
    this.timer?.cancel();
    this.timer = this.clock.after(delayMs, () => this.tick());
  }

  private tick(): void {
    let unanswered = false;
    for (const { name } of this.cluster.membersOf('partition')) {
      const health = this.health(name);
      if (health.missedPolls >= SILENT_AFTER_POLLS) health.silence.cancel(new RpcError(`${name} is silent`, 'unknown'));
      unanswered ||= health.missedPolls++ > 0;
    }
    this.poll();
    this.state = this.state === 'used' || unanswered ? 'cooling' : 'idle';
    this.schedule(this.state === 'idle' ? IDLE_POLL_MS : BUSY_POLL_MS);
  }
}
