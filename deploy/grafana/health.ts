import { CLUSTER, dashboard, graph, named, quantile, rate, stat } from './panels';

const all = (metric: string): string => `${metric}{${CLUSTER}}`;
const active = (role: string): string =>
  `sum(${all('tidemark_lease_held')} and on (instance) tidemark_process_info{${CLUSTER}, role="${role}"}) or vector(0)`;
const latency = (histogram: string): Record<string, string> => ({
  p50: quantile(0.5, histogram),
  p99: quantile(0.99, histogram),
});

export const health = dashboard('tidemark-health', 'Tidemark: cluster health', [
  [
    stat('Processes up', 'short', `sum(${all('up')})`),
    stat('Streams without a leader', 'short', `sum(1 - max by (stream) (${all('tidemark_replica_leader')}))`, 'green', [
      1,
      'red',
    ]),
    stat(
      'Streams short of voters',
      'short',
      `sum(sum by (stream) (${all('tidemark_replica_voter')}) < bool 3)`,
      'green',
      [1, 'orange'],
    ),
    stat('Active GTS', 'short', active('gts'), 'red', [1, 'green']),
    stat('Active aggregator', 'short', active('aggregator'), 'red', [1, 'green']),
    stat('Processes without Redis', 'short', `sum(1 - ${all('tidemark_directory_up')}) or vector(0)`, 'green', [
      1,
      'orange',
    ]),
  ],
  [
    graph('Statements', 'ops', 'By kind.', {
      '{{kind}}': `sum by (kind) (${rate('tidemark_statement_duration_seconds_count')})`,
    }),
    graph('Statement latency, p99', 's', 'Retries and waits included.', {
      '{{kind}}': quantile(0.99, 'tidemark_statement_duration_seconds', ['kind']),
    }),
    graph(
      'Errors and reruns',
      'ops',
      'Errors reach the client. A rerun statement was undone and run again by the proxy.',
      {
        'error {{code}}': `sum by (code) (${rate('tidemark_statement_errors_total')})`,
        'rerun: {{reason}}': `sum by (reason) (${rate('tidemark_statement_reruns_total')})`,
        'unknown commit': `sum(${rate('tidemark_commits_unknown_total')})`,
        deadlock: `sum(${rate('tidemark_deadlocks_total')})`,
      },
    ),
  ],
  [
    graph('Commit, p99', 's', 'one_phase wrote to one log stream, two_phase to several.', {
      '{{protocol}}': quantile(0.99, 'tidemark_commit_duration_seconds', ['protocol']),
    }),
    graph('Lock wait', 's', 'Of the writers that had to queue.', latency('tidemark_lock_wait_duration_seconds')),
    graph('GTS round trip', 's', 'As its callers see it.', latency('tidemark_gts_request_duration_seconds')),
    graph('Log fsync, p99', 's', 'One batch of the write-ahead log.', {
      '{{name}}': named(quantile(0.99, 'tidemark_wal_fsync_duration_seconds', ['instance'])),
    }),
  ],
  [
    graph('Leaders', 'short', "Tenants' log streams that each server leads.", {
      '{{server}}': `sum by (server) (${all('tidemark_replica_leader')})`,
    }),
    graph(
      'Elections and snapshots',
      'short',
      'Elections won, leader transfers included, and replicas rebuilt from a snapshot.',
      {
        'stream {{stream}}': `sum by (stream) (increase(${all('tidemark_raft_elections_total')}[$__rate_interval]))`,
        snapshots: `sum(increase(${all('tidemark_snapshots_installed_total')}[$__rate_interval]))`,
      },
    ),
    graph('Write-ahead log', 'bytes', 'On disk.', { '{{name}}': named(all('tidemark_wal_size_bytes')) }),
  ],
  [
    graph('Sessions', 'short', 'Open on all proxies.', {
      '{{protocol}}': `sum by (protocol) (${all('tidemark_sessions')})`,
    }),
    graph('CPU', 'percentunit', 'Of one core, which is about all that a process can use.', {
      '{{name}}': named(rate('process_cpu_seconds_total')),
    }),
    graph('Memory', 'bytes', 'Resident, mapped data files included.', {
      '{{name}}': named(all('process_resident_memory_bytes')),
    }),
  ],
]);
