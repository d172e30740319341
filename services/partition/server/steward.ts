import type { StreamId } from '../../../lib/base/ids';
import type { ClusterSettings } from '../../../lib/cluster/cluster-settings';
import { serverOf } from '../../../lib/cluster/member-id';
import type { StreamConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { FollowerProgress, MemberId } from '../../../lib/raft/group';
import { HEARTBEAT_INTERVAL_MS } from '../../../lib/raft/limits';
import { handOver } from '../leader/handover';
import type { Leadership } from '../leader/leadership';
import { nextChange } from '../leader/membership';
import type { Replica } from '../replica/replica';
import type { PartitionContext } from './partition-context';
import type { ReplicaSet } from './replica-set';

const IN_TOUCH_WITHIN_MS = 2 * HEARTBEAT_INTERVAL_MS;
const RETRY_BALANCING_MS = 3000;
const DRAIN_ROUNDS = 3;

/** Brings this server's replicas, and the streams that it leads, in line with the configuration. */
export class Steward {
  draining = false;
  /** A follower that holds what was committed one round ago counts as caught up. */
  private readonly committedBefore = new Map<StreamId, number>();
  private readonly triedAtMs = new WeakMap<Leadership, number>();

  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
  ) {}

  applySettings(settings: ClusterSettings): void {
    const { name } = this.server.self;
    for (const stream of settings.config.streams) {
      if (settings.places(stream.id, name)) void this.replicas.create(stream);
    }
    for (const replica of this.replicas.all()) {
      if (settings.config.droppedTenants.includes(replica.tenant)) void this.replicas.remove(replica);
      else replica.applySettings();
    }
  }

  round(): void {
    for (const leadership of this.replicas.leaderships()) {
      const { stream, group } = leadership.replica;
      const config = this.server.cluster.settings?.stream(stream);
      if (config && leadership.isCurrent() && !leadership.holdsNewTransactions) this.steer(leadership, config);
      this.committedBefore.set(stream, group.commitIndex);
    }
  }

  /** Hands every leadership over, and stands for no election from now on. */
  async drain(): Promise<void> {
    this.draining = true;
    for (const { group } of this.replicas.all()) group.setEligible(false);
    for (let round = 0; round < DRAIN_ROUNDS; round++) {
      await Promise.all(
        this.replicas.leaderships().map(async (leadership) => {
          const heirs = this.heirs(leadership.replica);
          const heir = heirs[round % heirs.length];
          if (heir) await handOver(this.server.runtime.clock, leadership, heir.member, true);
        }),
      );
    }
  }

  private steer(leadership: Leadership, config: StreamConfig): void {
    const { replica } = leadership;
    const { group } = replica;
    const { clock, log } = this.server.runtime;
    const wanted = {
      voters: this.membersFor(config.servers, replica),
      readers: this.membersFor(config.readers, replica),
    };
    const caughtUp = new Set(
      group.followers().flatMap((follower) => (this.isCaughtUp(follower, replica) ? [follower.member] : [])),
    );
    const change = nextChange(group.membership, wanted, (member) => caughtUp.has(member));
    const leaves = change?.kind === 'remove' && change.member === this.replicas.self;
    if (change && !leaves) {
      if (group.changeMembership(change)) log.info({ stream: replica.stream, ...change }, 'membership change');
      return;
    }

    const heir = this.heirs(replica).find(({ member }) => {
      const server = serverOf(member);
      const welcome = leaves ? wanted.voters.includes(member) : server === config.servers[0];
      return welcome && caughtUp.has(member) && this.server.cluster.announced(server)?.active;
    });
    const nowMs = clock.monotonicMs();
    if (!heir || nowMs - (this.triedAtMs.get(leadership) ?? -Infinity) < RETRY_BALANCING_MS) return;
    this.triedAtMs.set(leadership, nowMs);
    void handOver(clock, leadership, heir.member, leaves || config.pinned);
  }

  private membersFor(servers: readonly string[], { group }: Replica): MemberId[] {
    const known = this.server.cluster.settings?.config.servers ?? [];
    const present = [...group.membership.voters, ...group.membership.learners];
    return servers.map(
      (name) =>
        known.find((server) => server.name === name)?.memberId ??
        present.find((member) => serverOf(member) === name) ??
        name,
    );
  }

  private isCaughtUp({ matchIndex, silentMs }: FollowerProgress, { stream }: Replica): boolean {
    return silentMs < IN_TOUCH_WITHIN_MS && matchIndex >= (this.committedBefore.get(stream) ?? Infinity);
  }

  /** The voters that could take over, the furthest first. */
  private heirs({ group }: Replica): FollowerProgress[] {
    return group
      .followers()
      .filter(
        ({ member, silentMs, eligible }) =>
          eligible && group.membership.voters.includes(member) && silentMs < IN_TOUCH_WITHIN_MS,
      )
      .sort((a, b) => b.matchIndex - a.matchIndex);
  }
}
