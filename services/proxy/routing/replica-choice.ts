import type { StreamId, Version } from '../../../lib/base/ids';
import type { ClusterView } from '../../../lib/cluster/cluster-view';
import type { Clock } from '../../../lib/runtime/clock';
import type { RoutePolicy } from '../ports/transaction';
import type { Locations } from './locations';
import { Rota } from './rota';

/** A replica that refused a snapshot is tried last for that one and newer ones, for this long. */
const AVOID_MS = 100;
const COST = { otherZone: 1, leader: 2, refusedLately: 4 };

export interface WeakRoute {
  readonly stream: StreamId;
  readonly policy: RoutePolicy;
  readonly snapshot: Version;
  /** The replica that answered this statement before. */
  readonly preferred: string | undefined;
}

/** Picks the replica for a weak read, by the session's policy. Equals take turns. */
export class ReplicaChoice {
  private readonly refusals = new Map<
    StreamId,
    Map<string, { readonly snapshot: Version; readonly untilMs: number }>
  >();
  private readonly rotas = new Map<StreamId, Rota>();

  constructor(
    private readonly clock: Clock,
    private readonly zone: string,
    private readonly cluster: ClusterView,
    private readonly locations: Locations,
  ) {}

  pick({ stream, policy, snapshot }: WeakRoute, tried: readonly string[]): string | undefined {
    const holders = this.cluster.settings?.holders(stream) ?? [];
    const leader = this.locations.leader(stream)?.server;
    const candidates = leader === undefined || holders.includes(leader) ? holders : [...holders, leader];
    let best: string[] = [];
    let lowest = Infinity;
    for (const server of candidates) {
      if (tried.includes(server) || this.locations.silence(server).reason) continue;
      if (server === leader && policy === 'FOLLOWER_ONLY') continue;
      const cost =
        (this.cluster.member(server)?.zone === this.zone ? 0 : COST.otherZone) +
        (server === leader && policy === 'FOLLOWER_FIRST' ? COST.leader : 0) +
        (this.refusedLately(stream, server, snapshot) ? COST.refusedLately : 0);
      if (cost < lowest) [best, lowest] = [[server], cost];
      else if (cost === lowest) best.push(server);
    }
    return best[best.length > 1 ? this.rota(stream).take() % best.length : 0];
  }

  served(stream: StreamId, rows: number): void {
    this.rotas.get(stream)?.served(rows);
  }

  refused(stream: StreamId, server: string, snapshot: Version): void {
    let refusals = this.refusals.get(stream);
    if (!refusals) this.refusals.set(stream, (refusals = new Map<string, never>()));
    refusals.set(server, { snapshot, untilMs: this.clock.monotonicMs() + AVOID_MS });
  }

  private rota(stream: StreamId): Rota {
    let rota = this.rotas.get(stream);
    if (!rota) this.rotas.set(stream, (rota = new Rota(this.clock)));
    return rota;
  }

  private refusedLately(stream: StreamId, server: string, snapshot: Version): boolean {
    const refusal = this.refusals.get(stream)?.get(server);
    return refusal !== undefined && snapshot >= refusal.snapshot && this.clock.monotonicMs() < refusal.untilMs;
  }
}
