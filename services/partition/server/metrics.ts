import { Counter, Histogram, type Registry } from 'prom-client';
import { LATENCY_BUCKETS } from '../../../lib/cluster/latency-buckets';

export class PartitionMetrics {
  readonly lockWait: Histogram;
  readonly deadlocks: Counter;
  readonly snapshotsInstalled: Counter;
  readonly readsRefused: Counter;

  constructor(registry: Registry) {
    const registers = [registry];
    this.lockWait = new Histogram({
      name: 'tidemark_lock_wait_duration_seconds',
      help: 'Time that writers spent queueing for a row or table lock.',
      buckets: LATENCY_BUCKETS,
      registers,
    });
    this.deadlocks = new Counter({
      name: 'tidemark_deadlocks_total',
      help: 'Transactions that were ended to break a deadlock.',
      registers,
    });
    this.snapshotsInstalled = new Counter({
      name: 'tidemark_snapshots_installed_total',
      help: 'Replicas that were rebuilt from a snapshot of their leader.',
      registers,
    });
    this.readsRefused = new Counter({
      name: 'tidemark_replica_reads_refused_total',
      help: 'Weak reads that a replica refused because its safe version was below their snapshot.',
      registers,
    });
  }
}
