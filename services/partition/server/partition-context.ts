import type { ClusterView } from '../../../lib/cluster/cluster-view';
import type { Timestamps } from '../../../lib/cluster/timestamps';
import type { Member } from '../../../lib/directory/directory';
import type { Rpc } from '../../../lib/rpc/rpc';
import type { Store } from '../../../lib/runtime/disk';
import type { Runtime } from '../../../lib/runtime/runtime';
import type { Workload } from '../mvcc/pace';
import type { PartitionMetrics } from './metrics';

/** What all of one server's replicas share. */
export interface PartitionContext {
  readonly runtime: Runtime;
  readonly rpc: Rpc;
  readonly self: Member;
  readonly store: Store;
  readonly cluster: ClusterView;
  readonly timestamps: Timestamps;
  readonly workload: Workload;
  readonly metrics: PartitionMetrics;
}
