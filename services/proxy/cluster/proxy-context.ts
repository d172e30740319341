import type { ClusterView } from '../../../lib/cluster/cluster-view';
import type { Timestamps } from '../../../lib/cluster/timestamps';
import type { Member } from '../../../lib/directory/directory';
import type { Rpc } from '../../../lib/rpc/rpc';
import type { Runtime } from '../../../lib/runtime/runtime';
import type { Locations } from '../routing/locations';
import type { Router } from '../routing/router';
import type { OpenWork } from '../transaction/open-work';
import type { ProxyMetrics } from './metrics';

/** What all of one proxy's tenants and transactions share. */
export interface ProxyContext {
  readonly runtime: Runtime;
  readonly rpc: Rpc;
  readonly self: Member;
  readonly cluster: ClusterView;
  readonly timestamps: Timestamps;
  readonly locations: Locations;
  readonly router: Router;
  readonly open: OpenWork;
  readonly metrics: ProxyMetrics;
}
