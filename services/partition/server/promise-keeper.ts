import { CoalescedCall } from '../../../lib/cluster/coalesced-call';
import { serverOf } from '../../../lib/cluster/member-id';
import { ReplicationServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/replication';
import type { Timer } from '../../../lib/runtime/clock';
import type { Replica } from '../replica/replica';
import type { PartitionContext } from './partition-context';
import type { ReplicaSet } from './replica-set';

/** Just under Raft's heartbeat interval, so that an idle cluster sends one round of messages and not two. */
const IDLE_INTERVAL_MS = 90;
/** While weak reads are served. A monotonic one also waits for the aggregator, so it gains less from haste. */
export const INTERVAL_MS = { monotonic: 20, freshest: 8 };
const WISH_LASTS_MS = 1000;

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

  servedWeakRead(intervalMs: number): void {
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
    const { clock } = this.server.runtime;
    const beganAtMs = clock.monotonicMs();
    this.timer?.cancel();
    const leads = !this.stopped && this.replicas.leaderships().length > 0;
    const timestamp = leads ? await this.server.timestamps.tryFetch() : undefined;
    if (this.stopped) return;
    const nowMs = clock.monotonicMs();
    const intervalMs = this.server.cluster.pauseMs(this.anyones.at(nowMs) || IDLE_INTERVAL_MS);
    if (timestamp !== undefined) {
      for (const leadership of this.replicas.leaderships()) leadership.makePromise(timestamp);
      this.publish(intervalMs === IDLE_INTERVAL_MS);
    }
    const pauseMs = beganAtMs + intervalMs - nowMs;
    this.timer = clock.after(Math.max(1, Math.round(pauseMs)), () => this.promiseNow());
  }
}
