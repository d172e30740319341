import type { StreamId } from '../../../lib/base/ids';
import { serverOf } from '../../../lib/cluster/member-id';
import type { RaftMessage } from '../../../lib/gen/tidemark/internal/v1/raft';
import { ReplicationServiceDefinition, type StreamPromise } from '../../../lib/gen/tidemark/internal/v1/replication';
import type { MemberId } from '../../../lib/raft/group';
import type { RaftHost } from '../../../lib/raft/host';
import type { RpcClient } from '../../../lib/rpc/rpc';
import type { Identity } from '../server/identity';
import type { PartitionContext } from '../server/partition-context';
import type { PromiseKeeper } from '../server/promise-keeper';
import type { ReplicaSet } from '../server/replica-set';

/** Carries Raft's messages between servers, with the leaders' promises riding on the heartbeats. */
export class Replication {
  private readonly client: RpcClient<ReplicationServiceDefinition>;

  constructor(
    private readonly server: PartitionContext,
    private readonly identity: Identity,
    private readonly replicas: ReplicaSet,
    private readonly keeper: PromiseKeeper,
    host: RaftHost,
  ) {
    this.client = server.rpc.client(ReplicationServiceDefinition);
    server.rpc.serve(ReplicationServiceDefinition, {
      replicate: ({ cluster, messages, promises, promiseIntervalMs }) => {
        if (cluster !== identity.cluster) return {};
        host.receive(messages.filter((message) => this.hasRoomFor(message)));
        for (const promise of promises) replicas.get(promise.stream)?.promised(promise);
        keeper.heardWish(promiseIntervalMs);
        return {};
      },
      demandPromise() {
        keeper.promiseNow();
        return {};
      },
      async installSnapshot(chunk) {
        const replica = chunk.member === identity.memberId ? replicas.get(chunk.stream) : undefined;
        return { accepted: (await replica?.upkeep.receiveSnapshot(chunk)) ?? false };
      },
    });
  }

  send(to: MemberId, messages: RaftMessage[]): void {
    const streams = messages.filter(({ body }) => body?.$case === 'heartbeat').map(({ stream }) => stream);
    this.notify(to, messages, streams);
  }

  /** Between heartbeats, which would each cost a reply. */
  sendPromises(): void {
    const streamsOf = new Map<MemberId, StreamId[]>();
    for (const { replica } of this.replicas.leaderships()) {
      for (const { member } of replica.group.followers())
        streamsOf.set(member, [...(streamsOf.get(member) ?? []), replica.stream]);
    }
    for (const [member, streams] of streamsOf) this.notify(member, [], streams);
  }

  private notify(to: MemberId, messages: RaftMessage[], promising: readonly StreamId[]): void {
    const address = this.server.cluster.addressOf(serverOf(to));
    if (!address) return;
    const promises: StreamPromise[] = [];
    for (const stream of promising) {
      const promise = this.replicas.get(stream)?.leadership?.lastPromise;
      if (promise) promises.push({ stream, index: promise.index, timestamp: promise.timestamp });
    }
    const request = { cluster: this.identity.cluster, messages, promises, promiseIntervalMs: this.keeper.wishMs };
    this.client.notify(address, 'replicate', request);
  }

  private hasRoomFor({ stream, body }: RaftMessage): boolean {
    return body?.$case !== 'append' || this.replicas.get(stream)?.takesEntries === true;
  }
}
