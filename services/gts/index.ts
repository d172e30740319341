import { Counter } from 'prom-client';
import { ClusterView } from '../../lib/cluster/cluster-view';
import { TimestampServiceDefinition } from '../../lib/gen/tidemark/internal/v1/versions';
import { LeaseHolder } from '../../lib/lease/lease-holder';
import { leasedService } from '../../lib/lease/leased-service';
import type { Service, ServiceContext } from '../../lib/service/service';
import { TimestampOracle } from './timestamp-oracle';

export function startTimestampService(context: ServiceContext): Service {
  const { clock } = context.runtime;
  const cluster = new ClusterView(context, { active: (): boolean => lease.current() !== undefined });
  const lease = new LeaseHolder(context, cluster, (floor) => new TimestampOracle(floor, () => clock.wallUs()));
  const issued = new Counter({
    name: 'tidemark_gts_timestamps_total',
    help: 'Timestamps issued. One serves all the statements that shared the call.',
    registers: [context.metrics],
  });

  context.rpc.serve(TimestampServiceDefinition, {
    getTimestamp() {
      const timestamp = lease.current()?.next();
      if (timestamp === undefined) return { served: false, timestamp: 0 };
      issued.inc();
      return { served: true, timestamp };
    },
  });

  return leasedService(cluster, lease);
}
