import { Gauge } from 'prom-client';
import { NO_VERSION, type Version } from '../base/ids';
import type { ClusterView } from '../cluster/cluster-view';
import { ActivePeer } from '../cluster/active-peer';
import { pollAll } from '../cluster/poll';
import {
  type HoldLeaseResponse,
  StandbyServiceDefinition,
  SystemServiceDefinition,
} from '../gen/tidemark/internal/v1/system';
import { every, sleep, type Timer } from '../runtime/clock';
import { randomId } from '../runtime/runtime';
import type { ServiceContext } from '../service/service';
import { LEASE_MS } from './lease-terms';

const RENEW_INTERVAL_MS = 200;
const SHORTEST_PAUSE_MS = 5;
const RELEASE_WAIT_MS = 1000;
const CLAIM = { timeoutMs: 300 };

/** What a service keeps while it holds the lease without a break, and forgets when the lease lapses. */
export type Tenure = object & {
  /** The stored limit was raised, or confirmed. */
  extended?(limit: Version): void;
  /** The limit that the next renewal should secure. */
  wantedLimit?(): Version;
  /** The highest value handed out, to be stored in place of the limit. */
  used?(): Version;
};

/** Competes for a lease that the system stream's leader grants. */
export class LeaseHolder<T extends Tenure> {
  private held: { readonly tenure: T; readonly epoch: number; untilMs: number } | undefined;
  private readonly id: string;
  private readonly grantor: ActivePeer;
  private renewer: Timer;
  private pauseMs = 0;
  private retired = false;

  /** `begin` gets the limit that no earlier tenure passed. */
  constructor(
    private readonly context: ServiceContext,
    private readonly cluster: ClusterView,
    private readonly begin: (previousLimit: Version) => T,
  ) {
    const { clock, random } = context.runtime;
    this.id = `${context.self.name}/${randomId(random)}`;
    this.grantor = new ActivePeer(clock, () => cluster.membersOf('partition'));
    this.renewer = this.startRenewing();
    context.rpc.serve(StandbyServiceDefinition, {
      claimLease: () => {
        if (this.pauseMs > RENEW_INTERVAL_MS && !this.retired) {
          this.renewer.cancel();
          this.renewer = this.startRenewing();
        }
        return {};
      },
    });
    const gauge: Gauge = new Gauge({
      name: 'tidemark_lease_held',
      help: '1 while this process is the active one of its role.',
      registers: [context.metrics],
      collect: () => gauge.set(this.current() ? 1 : 0),
    });
  }

  /** The tenure, if the lease holds at this very moment. Never keep it across an `await`. */
  current(): T | undefined {
    if (this.held && this.context.runtime.clock.monotonicMs() >= this.held.untilMs) {
      this.held = undefined;
      this.context.runtime.log.warn({ lease: this.context.self.role }, 'lease lapsed');
    }
    return this.held?.tenure;
  }

  /** For how much longer no other process can become the holder. */
  remainingMs(): number {
    return Math.max(0, (this.held?.untilMs ?? -Infinity) - this.context.runtime.clock.monotonicMs());
  }

  /** Stops acting for good, and lets a standby take over without waiting the lease out. */
  async release(): Promise<void> {
    const held = this.current() && this.held;
    this.stop();
    if (!held) return;
    const request = { lease: this.context.self.role, epoch: held.epoch, limit: held.tenure.used?.() ?? NO_VERSION };
    await Promise.race([
      this.cluster.askSystem('releaseLease', request),
      sleep(this.context.runtime.clock, RELEASE_WAIT_MS),
    ]);
    const { rpc, self } = this.context;
    const standbys = this.cluster.membersOf(self.role).filter(({ name }) => name !== self.name);
    await pollAll(standbys, ({ address }) =>
      rpc.client(StandbyServiceDefinition).call(address, 'claimLease', {}, CLAIM),
    );
  }

  stop(): void {
    this.retired = true;
    this.held = undefined;
    this.renewer.cancel();
    this.grantor.stop();
  }

  private startRenewing(): Timer {
    this.pauseMs = 0;
    return every(
      this.context.runtime.clock,
      () => this.pauseMs,
      () => this.renew(),
    );
  }

  private async renew(): Promise<void> {
    const { rpc, runtime, self } = this.context;
    const request = { lease: self.role, holder: this.id, limit: this.current()?.wantedLimit?.() ?? NO_VERSION };
    const grant = await this.grantor.ask(async (address, options) => {
      const sentAtMs = runtime.clock.monotonicMs();
      return { ...(await rpc.client(SystemServiceDefinition).call(address, 'holdLease', request, options)), sentAtMs };
    });
    this.pauseMs = SHORTEST_PAUSE_MS;
    if (!grant || this.retired) return;
    if (grant.granted) this.accept(grant, grant.sentAtMs + LEASE_MS);
    else this.pauseMs += grant.remainingMs;
  }

  private accept(grant: HoldLeaseResponse, untilMs: number): void {
    if (this.context.runtime.clock.monotonicMs() >= untilMs) return;
    if (this.current() && this.held?.epoch === grant.epoch) {
      this.held.untilMs = untilMs;
      this.pauseMs = RENEW_INTERVAL_MS;
    } else {
      this.held = { tenure: this.begin(grant.previousLimit as Version), epoch: grant.epoch, untilMs };
      this.context.runtime.log.info({ lease: this.context.self.role, epoch: grant.epoch }, 'lease acquired');
    }
    this.held.tenure.extended?.(grant.limit as Version);
  }
}
