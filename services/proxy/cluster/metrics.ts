import { Counter, type Registry } from 'prom-client';
import { LATENCY_BUCKETS } from '../../../lib/cluster/latency-buckets';
import { type Series, StatementHistogram } from '../../../lib/metrics/histogram';
import type { Consistency, ReadReport } from '../ports/transaction';

const STALENESS_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1, 2, 3, 5, 10, 30];
const ROLES = ['LEADER', 'FOLLOWER', 'MIXED'] as const;
const RERUN_REASONS = ['conflict', 'deadlock', 'failover', 'schema'] as const;

export type RerunReason = (typeof RERUN_REASONS)[number];

/** Counted on every statement, so kept as plain numbers until Prometheus asks. */
export class TenantMetrics {
  readonly reads = { STRONG: { LEADER: 0, FOLLOWER: 0, MIXED: 0 }, WEAK: { LEADER: 0, FOLLOWER: 0, MIXED: 0 } };

  constructor(private readonly staleness: Series) {}

  served(consistency: Consistency, role: ReadReport['role']): void {
    this.reads[consistency][role]++;
  }

  servedStale(stalenessMs: number): void {
    this.staleness.observe(stalenessMs / 1000);
  }
}

export class ProxyMetrics {
  readonly commitDuration: StatementHistogram;
  readonly unknownCommits: Counter;
  readonly reruns: Counter<'reason'>;
  readonly weakRetries: Counter<'reason'>;
  readonly weakTimeouts: Counter;
  private readonly staleness: StatementHistogram;
  private readonly tenants = new Map<string, TenantMetrics>();

  constructor(registry: Registry) {
    const registers = [registry];
    const { tenants } = this;
    new Counter({
      name: 'tidemark_reads_total',
      help: 'Statements that only read user tables, by level and by the role of the replicas that answered.',
      labelNames: ['tenant', 'consistency', 'role'],
      registers,
      collect() {
        this.reset();
        for (const [tenant, { reads }] of tenants) {
          this.inc({ tenant, consistency: 'strong', role: 'leader' }, reads.STRONG.LEADER);
          for (const role of ROLES)
            this.inc({ tenant, consistency: 'weak', role: role.toLowerCase() }, reads.WEAK[role]);
        }
      },
    });
    this.staleness = new StatementHistogram({
      name: 'tidemark_weak_read_staleness_seconds',
      help: 'The proven upper bound on the staleness of each snapshot that a weak read took.',
      label: 'tenant',
      buckets: STALENESS_BUCKETS,
      registers,
    });
    this.weakRetries = new Counter({
      name: 'tidemark_weak_read_retries_total',
      help: 'Weak read calls that went on to another replica, because one was too stale or did not answer.',
      labelNames: ['reason'],
      registers,
    });
    this.weakTimeouts = new Counter({
      name: 'tidemark_weak_read_timeouts_total',
      help: 'Weak reads that timed out rather than answer staler than their bound.',
      registers,
    });
    this.commitDuration = new StatementHistogram({
      name: 'tidemark_commit_duration_seconds',
      help: 'Commits that wrote. An autocommit statement on one log stream counts whole.',
      label: 'protocol',
      buckets: LATENCY_BUCKETS,
      registers,
    });
    this.unknownCommits = new Counter({
      name: 'tidemark_commits_unknown_total',
      help: 'Commits whose client was told that the outcome is unknown.',
      registers,
    });
    this.reruns = new Counter({
      name: 'tidemark_statement_reruns_total',
      help: 'Statements that were undone and run again.',
      labelNames: ['reason'],
      registers,
    });
    for (const reason of RERUN_REASONS) this.reruns.inc({ reason }, 0);
    for (const reason of ['stale', 'unavailable']) this.weakRetries.inc({ reason }, 0);
    for (const protocol of ['one_phase', 'two_phase']) this.commitDuration.series(protocol);
  }

  addTenant(tenant: string): TenantMetrics {
    const metrics = new TenantMetrics(this.staleness.series(tenant));
    this.tenants.set(tenant, metrics);
    return metrics;
  }

  removeTenant(tenant: string): void {
    this.staleness.remove(tenant);
    this.tenants.delete(tenant);
  }
}
