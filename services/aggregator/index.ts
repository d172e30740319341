import { Gauge } from 'prom-client';
import { andThen } from '../../lib/base/awaitable';
import { NO_VERSION, type Version } from '../../lib/base/ids';
import { ClusterView } from '../../lib/cluster/cluster-view';
import { ReplicaPoller } from '../../lib/cluster/replica-poller';
import { Timestamps } from '../../lib/cluster/timestamps';
import {
  AggregatorServiceDefinition,
  type GetWeakReadVersionRequest,
  type GetWeakReadVersionResponse,
} from '../../lib/gen/tidemark/internal/v1/versions';
import { LeaseHolder } from '../../lib/lease/lease-holder';
import { leasedService } from '../../lib/lease/leased-service';
import type { Service, ServiceContext } from '../../lib/service/service';
import { Refresher } from './refresher';
import { ReplicaReports } from './replica-reports';
import { WeakReadVersions } from './weak-read-versions';

const SAMPLE_INTERVAL_MS = 1000;

export function startAggregator(context: ServiceContext): Service {
  const { clock } = context.runtime;
  const cluster = new ClusterView(context, { active: (): boolean => lease.current() !== undefined });
  const timestamps = new Timestamps(context, cluster);
  const reports = new ReplicaReports();

  const lease: LeaseHolder<WeakReadVersions> = new LeaseHolder(context, cluster, () => {
    const versions = new WeakReadVersions(clock);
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

  const schedule = {
    intervalMs: () => (lease.current() && cluster.settings?.parameters().refreshIntervalMs) || 0,
    pauseMs: (wantedMs: number) => cluster.pauseMs(wantedMs),
  };
  const refresher = new Refresher(clock, schedule, async () => {
    const promise = await timestamps.newest();
    reports.asked(clock.monotonicMs());
    await poller.poll({ promise });
  });
  timestamps.sampleEvery(() => SAMPLE_INTERVAL_MS);

  function answer({ tenant, floor, wantsHold }: GetWeakReadVersionRequest): GetWeakReadVersionResponse {
    const versions = lease.current();
    const version = versions?.current(tenant);
    if (!versions || version === undefined || version < floor) return { served: false, version: NO_VERSION, holdMs: 0 };
    const availableMs = Math.min(refresher.quietForMs, lease.remainingMs());
    return { served: true, version, holdMs: wantsHold ? versions.hold(tenant, availableMs) : 0 };
  }

  context.rpc.serve(AggregatorServiceDefinition, {
    getWeakReadVersion(request) {
      const raising = andThen(refresher.use(), () => lease.current()?.raise(request.tenant, request.floor as Version));
      return andThen(raising, () => answer(request));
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
        const version = lease.current()?.current(id);
        if (version) lag.set({ tenant: name }, timestamps.timeline.estimatedLagMs(version, clock.monotonicMs()) / 1000);
      }
    },
  });

  const service = leasedService(cluster, lease, () => {
    refresher.stop();
    timestamps.stop();
  });
  return {
    ...service,
    async drain() {
      // A tenure may end and another begin during the wait.
      for (let retired; lease.current() !== retired;) await (retired = lease.current())?.retire();
      await service.drain();
    },
  };
}
