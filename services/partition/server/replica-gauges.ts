import { Gauge, type Registry } from 'prom-client';
import { END_OF_TIME, SYSTEM_STREAM } from '../../../lib/base/ids';
import type { Replica } from '../replica/replica';
import type { PartitionContext } from './partition-context';
import type { ReplicaSet } from './replica-set';

/** A value, or one for each module of the safe version's formula. */
type Reading = number | Readonly<Record<string, number>>;

function serviceTimestamps({ state }: Replica): [string, number][] {
  const { applyTs, replayTs, transTs } = state.progress();
  return Object.entries({ apply_service: applyTs, replay_service: replayTs, trans_service: transTs });
}

/** One series per replica of a tenant's log stream, read when Prometheus asks. */
export function registerReplicaGauges(server: PartitionContext, replicas: ReplicaSet, registry: Registry): void {
  const { cluster, timestamps, runtime } = server;
  const lagMs = ({ state }: Replica): number =>
    timestamps.timeline.estimatedLagMs(state.safeVersion, runtime.clock.monotonicMs());
  const boundMs = ({ tenant }: Replica): number => cluster.settings?.parameters(tenant).boundMs ?? 0;

  function gauge(name: string, help: string, read: (replica: Replica) => Reading): void {
    new Gauge({
      name: `tidemark_replica_${name}`,
      help,
      labelNames: ['tenant', 'stream', 'server', 'module'],
      registers: [registry],
      collect() {
        this.reset();
        for (const replica of replicas.all()) {
          if (replica.stream === SYSTEM_STREAM || !cluster.settings || !replica.state.safeVersion) continue;
          const tenant = cluster.settings.tenantName(replica.tenant);
          const labels = { tenant, stream: replica.stream, server: server.self.name };
          const reading = read(replica);
          if (typeof reading === 'number') this.set(labels, reading);
          else for (const [module, value] of Object.entries(reading)) this.set({ ...labels, module }, value);
        }
      },
    });
  }

  gauge('lag_seconds', 'How far the safe version is behind.', (replica) => lagMs(replica) / 1000);
  gauge('bound_seconds', "The tenant's max_stale_time_for_weak_consistency.", (replica) => boundMs(replica) / 1000);
  gauge('leader', '1 on the leader of the log stream.', ({ group }) => Number(group.isLeader));
  gauge('voter', '1 on a replica that votes.', ({ group }) => Number(group.membership.voters.includes(replicas.self)));
  gauge('readable', '1 while the replica can serve weak reads within the bound.', (replica) =>
    Number(lagMs(replica) <= boundMs(replica) || replica.leadership?.isServing() === true),
  );
  gauge('log_bytes', 'Log entries held in memory.', ({ group }) => group.retainedBytes);
  gauge('memstore_rows', 'Rows with writes that are not on disk yet.', ({ state }) => state.memStore.rowCount);
  gauge(
    'service_timestamp_seconds',
    'The three timestamps of the safe version. A module that holds nothing back repeats the first.',
    (replica) => {
      const { applyTs } = replica.state.progress();
      const inSeconds = (version: number): number => (version === END_OF_TIME ? applyTs : version) / 1e6;
      return Object.fromEntries(serviceTimestamps(replica).map(([module, version]) => [module, inSeconds(version)]));
    },
  );
  gauge('held_back', '1 for the module whose timestamp sets the safe version.', (replica) => {
    const modules = serviceTimestamps(replica);
    const lowest = modules.reduce((a, b) => (b[1] < a[1] ? b : a));
    return Object.fromEntries(modules.map((module) => [module[0], Number(module === lowest)]));
  });
}
