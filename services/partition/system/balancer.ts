import { isDeepStrictEqual } from 'node:util';
import type { StreamId } from '../../../lib/base/ids';
import { serverOf } from '../../../lib/cluster/member-id';
import { Placement } from '../../../lib/cluster/placement';
import { ReplicaPoller } from '../../../lib/cluster/replica-poller';
import type { ClusterConfig, ServerConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { MemberInfo } from '../../../lib/gen/tidemark/internal/v1/system';
import type { PartitionContext } from '../server/partition-context';
import type { ConfigKeeper } from './config-keeper';
import type { RollCall } from './roll-call';

/** A server with a new disk is a new server, so it is no longer deleted. */
function withPresent(known: readonly ServerConfig[], present: readonly MemberInfo[]): ServerConfig[] {
  const servers = new Map(known.map((server) => [server.name, server]));
  for (const { name, memberId, zone, readOnly } of present) {
    const before = servers.get(name);
    const deleted = before?.memberId === memberId && before.deleted;
    if (memberId) servers.set(name, { name, memberId, zone, readOnly, deleted });
  }
  return [...servers.values()];
}

/** Enrols new servers, replaces lost ones and evens out the load, by changing the configuration. Leaders do the rest. */
export class Balancer {
  private readonly voters = new Map<StreamId, string[]>();
  private readonly poller: ReplicaPoller;

  constructor(
    private readonly server: PartitionContext,
    private readonly keeper: ConfigKeeper,
    private readonly rollCall: RollCall,
  ) {
    this.poller = new ReplicaPoller(server.rpc, server.cluster, (_, replicas) => {
      for (const { stream, membership } of replicas)
        if (membership) this.voters.set(stream, membership.voters.map(serverOf));
    });
  }

  async round(): Promise<void> {
    const config = this.keeper.current;
    const offlineTimeMs = this.server.cluster.settings?.parameters().offlineTimeMs;
    if (!config || offlineTimeMs === undefined) return;
    const present = this.rollCall.present();
    const servers = withPresent(config.servers, present);
    const isDeleted = (name: string): boolean => servers.some((server) => server.name === name && server.deleted);
    const placement = new Placement(config.streams, {
      servers,
      isUp: (name) => !isDeleted(name) && present.some((member) => member.name === name && member.active),
      isGone: (name) => isDeleted(name) || this.rollCall.silentMs(name) > offlineTimeMs,
    });

    const settled = this.isSettled(config);
    if (!settled) void this.poller.poll({ withMembership: true });
    if (!placement.improve(settled) && isDeepStrictEqual(servers, config.servers)) return;
    await this.keeper.update({ ...config, revision: config.revision + 1, servers, streams: placement.streams });
  }

  /** No replica is on the move. */
  private isSettled({ streams }: ClusterConfig): boolean {
    return streams.every(({ id, servers }) => isDeepStrictEqual(servers.toSorted(), this.voters.get(id)?.toSorted()));
  }
}
