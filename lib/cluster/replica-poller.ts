import type { Member } from '../directory/directory';
import {
  StatusServiceDefinition,
  type ListReplicasRequest,
  type ReplicaStatus,
} from '../gen/tidemark/internal/v1/status';
import type { Rpc, RpcClient } from '../rpc/rpc';
import type { ClusterView } from './cluster-view';
import { ifAnswered } from './poll';

const CALL = { timeoutMs: 1000 };

/** Asks every partition server about its replicas. A slow server delays no other's answer. */
export class ReplicaPoller {
  private readonly client: RpcClient<StatusServiceDefinition>;
  private readonly asking = new Set<string>();

  constructor(
    rpc: Rpc,
    private readonly cluster: ClusterView,
    private readonly answered: (server: string, replicas: readonly ReplicaStatus[]) => void,
  ) {
    this.client = rpc.client(StatusServiceDefinition);
  }

  /** Resolves when all that were asked have answered, or failed to. */
  async poll({ claims, withMembership = false, promise = 0 }: Partial<ListReplicasRequest> = {}): Promise<void> {
    const free = this.cluster.membersOf('partition').filter(({ name }) => !this.asking.has(name));
    await Promise.all(free.map((member) => this.ask(member, { claims, withMembership, promise })));
  }

  private async ask({ name, address }: Member, request: ListReplicasRequest): Promise<void> {
    this.asking.add(name);
    const response = await ifAnswered(this.client.call(address, 'listReplicas', request, CALL));
    this.asking.delete(name);
    if (response) this.answered(name, response.replicas);
  }
}
