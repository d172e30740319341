import type { ClusterView } from '../cluster/cluster-view';
import type { Service } from '../service/service';
import type { LeaseHolder, Tenure } from './lease-holder';

/** The life cycle of a service with one active process. A standby counts as ready. */
export function leasedService(cluster: ClusterView, lease: LeaseHolder<Tenure>, stopWork?: () => void): Service {
  return {
    notReady: () => (cluster.settings ? undefined : 'no contact with the system stream yet'),
    drain: () => lease.release(),
    stop() {
      stopWork?.();
      lease.stop();
      cluster.stop();
      return Promise.resolve();
    },
  };
}
