import { BOUND, CLUSTER, dashboard, graph, labelVariable, quantile, rate, stat } from './panels';

const TENANT = `${CLUSTER}, tenant="$tenant"`;
const WEAK = `${TENANT}, consistency="weak"`;

const replica = (gauge: string): string => `tidemark_replica_${gauge}{${TENANT}}`;
const served = (share: number): string => quantile(share, 'tidemark_weak_read_staleness_seconds', [], TENANT);
const bound = `max(${replica('bound_seconds')})`;
const versionLag = `max(tidemark_weak_read_version_lag_seconds{${TENANT}})`;
const followerShare = `sum(${rate('tidemark_reads_total', `${WEAK}, role="follower"`)}) / sum(${rate('tidemark_reads_total', WEAK)})`;
const timestamps = replica('service_timestamp_seconds');

export const staleness = dashboard('tidemark-staleness', 'Tidemark: staleness', [
  [
    stat('Bound', 's', bound),
    stat('Worst replica lag', 's', `max(${replica('lag_seconds')})`),
    stat('Unreadable replicas', 'short', `sum(1 - ${replica('readable')})`, 'green', [1, 'red']),
    stat('Weak read version lag', 's', versionLag),
    stat('Staleness served, p99', 's', `${served(0.99)} >= 0`),
    stat('Served by followers', 'percentunit', `${followerShare} >= 0`),
  ],
  [
    graph(
      'Lag per replica',
      's',
      "How far each replica's safe version is behind. Above the bound it serves no weak reads.",
      {
        '{{server}} {{stream}}': replica('lag_seconds'),
        [BOUND]: bound,
      },
    ),
    graph('Staleness served', 's', 'The proven upper bound on the staleness of the snapshots that weak reads took.', {
      p50: served(0.5),
      p99: served(0.99),
      'weak read version': versionLag,
      [BOUND]: bound,
    }),
  ],
  [
    graph(
      'The three timestamps',
      's',
      "How far each module's timestamp is behind the newest of its log stream. The safe version is the lowest of the three.",
      {
        '{{server}} {{module}}': `max by (server, module) (max by (stream) (${timestamps}) - on (stream) group_right () ${timestamps})`,
      },
    ),
    graph(
      'What holds the safe version back',
      'short',
      'Replicas, by the module that sets their safe version: apply_service waits for the log, replay_service for replay, trans_service for a prepared transaction.',
      {
        '{{module}}': `sum by (module) (${replica('held_back')})`,
      },
    ),
    graph('Unreadable replicas', 'short', 'Replicas that are past the bound.', {
      '{{server}}': `sum by (server) (1 - ${replica('readable')})`,
    }),
  ],
  [
    graph('Reads', 'ops', 'By level, and by the role of the replicas that answered.', {
      '{{consistency}} from {{role}}': `sum by (consistency, role) (${rate('tidemark_reads_total', TENANT)})`,
    }),
    graph(
      'Refusals, retries and timeouts',
      'ops',
      'Of all tenants. A replica refuses, the proxy retries elsewhere, and only a timeout reaches the client.',
      {
        refused: `sum(${rate('tidemark_replica_reads_refused_total')})`,
        'retried: {{reason}}': `sum by (reason) (${rate('tidemark_weak_read_retries_total')})`,
        'timed out': `sum(${rate('tidemark_weak_read_timeouts_total')})`,
      },
    ),
  ],
]).withVariable(labelVariable('tenant', 'Tenant', `tidemark_replica_bound_seconds{${CLUSTER}}`));
