import { latest, NO_VERSION, type Version } from '../../../lib/base/ids';
import { CoalescedCall } from '../../../lib/cluster/coalesced-call';
import { serverOf } from '../../../lib/cluster/member-id';
import { ReplicationServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/replication';
import type { Timer } from '../../../lib/runtime/clock';
import type { Replica } from '../replica/replica';
import type { PartitionContext } from './partition-context';
import type { ReplicaSet } from './replica-set';

const INTERVAL_MS = {
  /** While non-monotonic reads are served. */
  freshest: 8,
  /** While monotonic ones are served beside writes. Under load the aggregator's rounds alone would leave them stale. */
  besideWrites: 20,
  /** While non-monotonic reads may begin at any moment. */
  nonMonotonic: 90,
  /** Otherwise the aggregator sets the pace, and this only stands in for it. */
  unprompted: 250,
};
/** A promise rides on a heartbeat at most this often, since each costs a reply. A busy server's lease needs more slack. */
const HEARTBEAT_AFTER_MS = { hurried: 80, calm: 160 };
const WISH_LASTS_MS = 1000;
const WRITTEN_LATELY_US = 1_000_000;

/** The shortest interval that was asked for lately. */
class Wish {
  private intervalMs = 0;
  private untilMs = 0;

  make(intervalMs: number, nowMs: number): void {
    if (intervalMs === 0 || intervalMs > (this.at(nowMs) || Infinity)) return;
    this.intervalMs = intervalMs;
    this.untilMs = nowMs + WISH_LASTS_MS;
  }

  /** 0 for none. */
  at(nowMs: number): number {
    return nowMs < this.untilMs ? this.intervalMs : 0;
  }
}

/** Keeps idle streams fresh: has this server's leaders promise, as often as the readers of any replica need. */
export class PromiseKeeper {
  private readonly own = new Wish();
  private readonly anyones = new Wish();
  private readonly round: CoalescedCall<void>;
  private readonly demanded = new Set<string>();
  private timer: Timer | undefined;
  private promised = NO_VERSION;
  private heartbeatAtMs = -Infinity;
  private stopped = false;

  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
    private readonly publish: (withHeartbeats: boolean) => void,
  ) {
    this.round = new CoalescedCall(server.runtime.clock, () => this.promise());
    this.promiseNow();
  }

  /** For this server's Raft messages. */
  get wishMs(): number {
    return this.own.at(this.server.runtime.clock.monotonicMs());
  }

  /** Whether promises come often already, whatever the aggregator does. */
  get isHurried(): boolean {
    return this.anyones.at(this.server.runtime.clock.monotonicMs()) > 0;
  }

  servedWeakRead({ group, state }: Replica, isMonotonic: boolean): void {
    if (isMonotonic && state.safeVersion - group.lastTimestamp > WRITTEN_LATELY_US) return;
    const intervalMs = isMonotonic ? INTERVAL_MS.besideWrites : INTERVAL_MS.freshest;
    const nowMs = this.server.runtime.clock.monotonicMs();
    this.own.make(intervalMs, nowMs);
    this.anyones.make(intervalMs, nowMs);
  }

  heardWish(intervalMs: number): void {
    if (intervalMs > 0) this.anyones.make(intervalMs, this.server.runtime.clock.monotonicMs());
  }

  promiseNow(): void {
    void this.round.join();
  }

  /** With a timestamp that another process has just fetched, which saves this one the call. */
  promiseWith(timestamp: Version): void {
    if (timestamp > this.promised) this.finishRound(timestamp, this.server.runtime.clock.monotonicMs());
  }

  /** Asks the replica's leader for a promise, once per turn however many reads wait for it. */
  demand({ group }: Replica): void {
    const { runtime, cluster, rpc } = this.server;
    const address = cluster.addressOf(serverOf(group.leader ?? ''));
    if (!address || this.demanded.has(address)) return;
    if (this.demanded.size === 0) runtime.clock.soon(() => this.demanded.clear());
    this.demanded.add(address);
    rpc.client(ReplicationServiceDefinition).notify(address, 'demandPromise', {});
  }

  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
  }

  private async promise(): Promise<void> {
    const beganAtMs = this.server.runtime.clock.monotonicMs();
    this.timer?.cancel();
    const leads = !this.stopped && this.replicas.leaderships().length > 0;
    this.finishRound(leads ? await this.server.timestamps.tryFetch() : undefined, beganAtMs);
  }

  private finishRound(timestamp: Version | undefined, beganAtMs: number): void {
    if (this.stopped) return;
    const { runtime, cluster } = this.server;
    const nowMs = runtime.clock.monotonicMs();
    const idleMs = cluster.settings?.isMonotonic ? INTERVAL_MS.unprompted : INTERVAL_MS.nonMonotonic;
    const intervalMs = cluster.pauseMs(this.anyones.at(nowMs) || idleMs);
    if (timestamp !== undefined) {
      this.promised = latest(this.promised, timestamp);
      for (const leadership of this.replicas.leaderships()) leadership.makePromise(timestamp);
      const withHeartbeats = nowMs - this.heartbeatAtMs >= HEARTBEAT_AFTER_MS[this.isHurried ? 'hurried' : 'calm'];
      if (withHeartbeats) this.heartbeatAtMs = nowMs;
      this.publish(withHeartbeats);
    }
    this.timer?.cancel();
    this.timer = runtime.clock.after(Math.max(1, Math.round(beganAtMs + intervalMs - nowMs)), () => this.promiseNow());
  }
}
