# Each alert has an entry in the runbook, docs/monitoring.md. One Prometheus job is one cluster.
groups:
  - name: tidemark-staleness
    rules:
      - alert: TidemarkWeakReadsTimingOut
        expr: sum by (job) (increase(tidemark_weak_read_timeouts_total{job=~".*tidemark.*"}[5m])) > 0
        labels: { severity: critical }
        annotations:
          summary: Weak reads fail, because no replica is within their bound.
          runbook: docs/monitoring.md#tidemarkweakreadstimingout
      - alert: TidemarkReplicaUnreadable
        expr: min by (job, tenant, server) (tidemark_replica_readable{job=~".*tidemark.*"}) == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.server }} is past the staleness bound of tenant {{ $labels.tenant }}.'
          runbook: docs/monitoring.md#tidemarkreplicaunreadable
      - alert: TidemarkWeakReadsNearBound
        expr: >-
          max by (job, tenant) (tidemark_weak_read_version_lag_seconds{job=~".*tidemark.*"})
          > max by (job, tenant) (tidemark_replica_bound_seconds{job=~".*tidemark.*"}) / 2
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Monotonic weak reads of tenant {{ $labels.tenant }} are {{ $value | humanizeDuration }} stale, over half the bound.
          runbook: docs/monitoring.md#tidemarkweakreadsnearbound

  - name: tidemark-health
    rules:
      - alert: TidemarkStreamWithoutLeader
        expr: max by (job, tenant, stream) (tidemark_replica_leader{job=~".*tidemark.*"}) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Log stream {{ $labels.stream }} of tenant {{ $labels.tenant }} has no leader.
          runbook: docs/monitoring.md#tidemarkstreamwithoutleader
      - alert: TidemarkStreamUnderReplicated
        expr: sum by (job, tenant, stream) (tidemark_replica_voter{job=~".*tidemark.*"}) < 3
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Log stream {{ $labels.stream }} has {{ $value }} of its 3 voting replicas.
          runbook: docs/monitoring.md#tidemarkstreamunderreplicated
      - alert: TidemarkNoActiveGts
        expr: >-
          count by (job) (up{job=~".*tidemark.*"}) unless on (job)
          (tidemark_lease_held == 1 and on (job, instance) tidemark_process_info{role="gts"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No timestamp service is active, so writes and strong reads fail.
          runbook: docs/monitoring.md#tidemarknoactivegts
      - alert: TidemarkNoActiveAggregator
        expr: >-
          count by (job) (up{job=~".*tidemark.*"}) unless on (job)
          (tidemark_lease_held == 1 and on (job, instance) tidemark_process_info{role="aggregator"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No aggregator is active, so monotonic weak reads fail.
          runbook: docs/monitoring.md#tidemarknoactiveaggregator
      - alert: TidemarkProcessDown
        expr: up{job=~".*tidemark.*"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer Prometheus.'
          runbook: docs/monitoring.md#tidemarkprocessdown
      - alert: TidemarkCommitsUnknown
        expr: sum by (job) (increase(tidemark_commits_unknown_total{job=~".*tidemark.*"}[5m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Clients were told that the outcome of a commit is unknown.
          runbook: docs/monitoring.md#tidemarkcommitsunknown
      - alert: TidemarkFrequentElections
        expr: sum by (job, stream) (increase(tidemark_raft_elections_total{job=~".*tidemark.*"}[10m])) > 10
        labels: { severity: warning }
        annotations:
          summary: Log stream {{ $labels.stream }} keeps changing its leader.
          runbook: docs/monitoring.md#tidemarkfrequentelections
      - alert: TidemarkSlowFsync
        expr: histogram_quantile(0.99, rate(tidemark_wal_fsync_duration_seconds_bucket{job=~".*tidemark.*"}[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The slowest 1% of log writes on {{ $labels.instance }} take over 100 ms.
          runbook: docs/monitoring.md#tidemarkslowfsync
      - alert: TidemarkDirectoryDown
        expr: min by (job) (tidemark_directory_up{job=~".*tidemark.*"}) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Redis does not answer. Statements are not affected.
          runbook: docs/monitoring.md#tidemarkdirectorydown
