import { Gauge } from 'prom-client';
import { NO_VERSION, type Version } from '../../lib/base/ids';
import { ClusterView } from '../../lib/cluster/cluster-view';
import { ReplicaPoller } from '../../lib/cluster/replica-poller';
import { Timestamps } from '../../lib/cluster/timestamps';
import { AggregatorServiceDefinition } from '../../lib/gen/tidemark/internal/v1/versions';
import { LeaseHolder } from '../../lib/lease/lease-holder';
import { leasedService } from '../../lib/lease/leased-service';
import { every } from '../../lib/runtime/clock';
import type { Service, ServiceContext } from '../../lib/service/service';
import { ReplicaReports } from './replica-reports';
import { WeakReadVersions } from './weak-read-versions';

const SHORTEST_REFRESH_MS = 5;
/** Also how soon a changed refresh interval takes effect. */
const LONGEST_PAUSE_MS = 250;
const ACTIVE_SAMPLE_INTERVAL_MS = 100;
const STANDBY_SAMPLE_INTERVAL_MS = 1000;

export function startAggregator(context: ServiceContext): Service {
  const { clock } = context.runtime;
  const cluster = new ClusterView(context, { active: (): boolean => lease.current() !== undefined });
  const timestamps = new Timestamps(context, cluster);
  const reports = new ReplicaReports();
  let refreshedAtMs = -Infinity;

  const lease: LeaseHolder<WeakReadVersions> = new LeaseHolder(context, cluster, () => {
    const versions = new WeakReadVersions();
    clock.soon(() => void startAtFreshTimestamp(versions));
    return versions;
  });

  async function startAtFreshTimestamp(versions: WeakReadVersions): Promise<void> {
    while (lease.current() === versions && !versions.started) {
      const timestamp = await timestamps.tryFetch();
      if (timestamp !== undefined) versions.start(timestamp);
    }
  }

  const poller = new ReplicaPoller(context.rpc, cluster, (server, replicas) => {
    reports.answered(server, replicas);
    const { settings } = cluster;
    for (const { id } of settings?.config.tenants ?? []) {
      const toleranceMs = settings?.parameters(id).lagToleranceMs ?? 0;
      const tolerated = timestamps.timeline.pastAt(clock.monotonicMs() - toleranceMs);
      lease.current()?.advance(id, reports.safeVersions(id), tolerated);
    }
  });

  function untilRefreshMs(): number {
    const intervalMs = cluster.settings?.parameters().refreshIntervalMs;
    return intervalMs && lease.current() ? refreshedAtMs + intervalMs - clock.monotonicMs() : Infinity;
  }

  const refresher = every(
    clock,
    () => Math.max(SHORTEST_REFRESH_MS, Math.min(untilRefreshMs(), LONGEST_PAUSE_MS)),
    () => {
      if (untilRefreshMs() >= SHORTEST_REFRESH_MS) return;
      refreshedAtMs = clock.monotonicMs();
      reports.asked(refreshedAtMs);
      poller.poll();
    },
  );
  timestamps.sampleEvery(() => (lease.current() ? ACTIVE_SAMPLE_INTERVAL_MS : STANDBY_SAMPLE_INTERVAL_MS));

  context.rpc.serve(AggregatorServiceDefinition, {
    getWeakReadVersion({ tenant, floor }) {
      const version = lease.current()?.raise(tenant, floor as Version);
      return { served: version !== undefined, version: version ?? NO_VERSION };
    },
  });

  const lag: Gauge<'tenant'> = new Gauge({
    name: 'tidemark_weak_read_version_lag_seconds',
    help: 'How far the weak read version is behind. Only the active aggregator reports it.',
    labelNames: ['tenant'],
    registers: [context.metrics],
    collect() {
      lag.reset();
      for (const { id, name } of cluster.settings?.config.tenants ?? []) {
        const version = lease.current()?.raise(id, NO_VERSION);
        if (version) lag.set({ tenant: name }, timestamps.timeline.lagMs(version, clock.monotonicMs()) / 1000);
      }
    },
  });

  return leasedService(cluster, lease, () => {
    refresher.cancel();
    timestamps.stop();
  });
}
