import {
  StatusServiceDefinition,
  type ListReplicasRequest,
  type ReplicaStatus,
} from '../gen/tidemark/internal/v1/status';
import type { Rpc, RpcClient } from '../rpc/rpc';
import type { ClusterView } from './cluster-view';
import { ifAnswered } from './poll';

const POLL_TIMEOUT_MS = 1000;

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

  poll({ claims, withMembership = false }: Partial<ListReplicasRequest> = {}): void {
    for (const { name, address } of this.cluster.membersOf('partition')) {
      if (this.asking.has(name)) continue;
      this.asking.add(name);
      const call = this.client.call(
        address,
        'listReplicas',
        { claims, withMembership },
        { timeoutMs: POLL_TIMEOUT_MS },
      );
      void ifAnswered(call).then((response) => {
        this.asking.delete(name);
        if (response) this.answered(name, response.replicas);
      });
    }
  }
}
