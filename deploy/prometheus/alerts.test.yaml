# promtool test rules deploy/prometheus/alerts.test.yaml
# A check without exp_alerts says that the alert is silent then.
rule_files: [../../helm/tidemark/files/alerts.yaml]

evaluation_interval: 1m

tests:
  - name: one timeout fires, and the alert clears
    interval: 1m
    input_series:
      - { series: 'tidemark_weak_read_timeouts_total{job="tidemark"}', values: '0x4 1x10' }
    alert_rule_test:
      - { alertname: TidemarkWeakReadsTimingOut, eval_time: 4m }
      - alertname: TidemarkWeakReadsTimingOut
        eval_time: 5m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: critical }
            exp_annotations:
              summary: Weak reads fail, because no replica is within their bound.
              runbook: docs/monitoring.md#tidemarkweakreadstimingout
      - { alertname: TidemarkWeakReadsTimingOut, eval_time: 12m }

  - name: a server alerts once for all its replicas, and not for a blip
    interval: 1m
    input_series:
      - {
          series: 'tidemark_replica_readable{job="tidemark", tenant="shop", stream="1001", server="a"}',
          values: '1 0 1 0 0 1',
        }
      - {
          series: 'tidemark_replica_readable{job="tidemark", tenant="shop", stream="1002", server="a"}',
          values: '1 1 1 0 0 1',
        }
      - { series: 'tidemark_replica_readable{job="tidemark", tenant="shop", stream="1001", server="b"}', values: '1x5' }
    alert_rule_test:
      - { alertname: TidemarkReplicaUnreadable, eval_time: 1m }
      - alertname: TidemarkReplicaUnreadable
        eval_time: 4m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning, tenant: shop, server: a }
            exp_annotations:
              summary: a is past the staleness bound of tenant shop.
              runbook: docs/monitoring.md#tidemarkreplicaunreadable
      - { alertname: TidemarkReplicaUnreadable, eval_time: 5m }

  - name: the version lag is held against its own tenant's bound
    interval: 1m
    input_series:
      - {
          series: 'tidemark_replica_bound_seconds{job="tidemark", tenant="shop", stream="1001", server="a"}',
          values: '5x20',
        }
      - { series: 'tidemark_weak_read_version_lag_seconds{job="tidemark", tenant="shop"}', values: '2x6 3x10' }
      - { series: 'tidemark_replica_bound_seconds{job="tidemark", tenant="slow"}', values: '60x20' }
      - { series: 'tidemark_weak_read_version_lag_seconds{job="tidemark", tenant="slow"}', values: '3x20' }
    alert_rule_test:
      - { alertname: TidemarkWeakReadsNearBound, eval_time: 11m }
      - alertname: TidemarkWeakReadsNearBound
        eval_time: 12m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning, tenant: shop }
            exp_annotations:
              summary: Monotonic weak reads of tenant shop are 3s stale, over half the bound.
              runbook: docs/monitoring.md#tidemarkweakreadsnearbound

  - name: a failover is silent, a stream with no leader is not
    interval: 1m
    input_series:
      - {
          series: 'tidemark_replica_leader{job="tidemark", tenant="shop", stream="1001", server="a"}',
          values: '1 0 0 0 0 0',
        }
      - {
          series: 'tidemark_replica_leader{job="tidemark", tenant="shop", stream="1001", server="b"}',
          values: '0 0 1 0 0 1',
        }
    alert_rule_test:
      - { alertname: TidemarkStreamWithoutLeader, eval_time: 2m }
      - alertname: TidemarkStreamWithoutLeader
        eval_time: 4m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: critical, tenant: shop, stream: '1001' }
            exp_annotations:
              summary: Log stream 1001 of tenant shop has no leader.
              runbook: docs/monitoring.md#tidemarkstreamwithoutleader
      - { alertname: TidemarkStreamWithoutLeader, eval_time: 5m }

  - name: a learner does not make up for a voter that is gone
    interval: 1m
    input_series:
      - { series: 'tidemark_replica_voter{job="tidemark", tenant="shop", stream="1001", server="a"}', values: '1x20' }
      - { series: 'tidemark_replica_voter{job="tidemark", tenant="shop", stream="1001", server="b"}', values: '1x20' }
      - {
          series: 'tidemark_replica_voter{job="tidemark", tenant="shop", stream="1001", server="c"}',
          values: '1x5 stale',
        }
      - {
          series: 'tidemark_replica_voter{job="tidemark", tenant="shop", stream="1001", server="d"}',
          values: '0x12 1x5',
        }
    alert_rule_test:
      - { alertname: TidemarkStreamUnderReplicated, eval_time: 10m }
      - alertname: TidemarkStreamUnderReplicated
        eval_time: 11m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning, tenant: shop, stream: '1001' }
            exp_annotations:
              summary: Log stream 1001 has 2 of its 3 voting replicas.
              runbook: docs/monitoring.md#tidemarkstreamunderreplicated
      - { alertname: TidemarkStreamUnderReplicated, eval_time: 13m }

  - name: an aggregator's lease does not count for GTS
    interval: 1m
    input_series:
      - { series: 'up{job="tidemark", instance="a"}', values: '1x20' }
      - { series: 'tidemark_process_info{job="tidemark", instance="a", role="gts"}', values: '1x20' }
      - { series: 'tidemark_lease_held{job="tidemark", instance="a"}', values: '1 0 1 1 0 0 0 1' }
      - { series: 'tidemark_process_info{job="tidemark", instance="b", role="aggregator"}', values: '1x20' }
      - { series: 'tidemark_lease_held{job="tidemark", instance="b"}', values: '1x20' }
    alert_rule_test:
      - { alertname: TidemarkNoActiveGts, eval_time: 2m }
      - alertname: TidemarkNoActiveGts
        eval_time: 5m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: critical }
            exp_annotations:
              summary: No timestamp service is active, so writes and strong reads fail.
              runbook: docs/monitoring.md#tidemarknoactivegts
      - { alertname: TidemarkNoActiveGts, eval_time: 7m }

  - name: GTS's lease does not count for the aggregator
    interval: 1m
    input_series:
      - { series: 'up{job="tidemark", instance="a"}', values: '1x20' }
      - { series: 'tidemark_process_info{job="tidemark", instance="a", role="aggregator"}', values: '1x20' }
      - { series: 'tidemark_lease_held{job="tidemark", instance="a"}', values: '1 0 1 1 0 0 0 1' }
      - { series: 'tidemark_process_info{job="tidemark", instance="b", role="gts"}', values: '1x20' }
      - { series: 'tidemark_lease_held{job="tidemark", instance="b"}', values: '1x20' }
    alert_rule_test:
      - { alertname: TidemarkNoActiveAggregator, eval_time: 2m }
      - alertname: TidemarkNoActiveAggregator
        eval_time: 5m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: critical }
            exp_annotations:
              summary: No aggregator is active, so monotonic weak reads fail.
              runbook: docs/monitoring.md#tidemarknoactiveaggregator
      - { alertname: TidemarkNoActiveAggregator, eval_time: 7m }

  - name: a restart is silent, and so are other jobs
    interval: 1m
    input_series:
      - { series: 'up{job="tidemark", instance="a"}', values: '1 0 0 1 0 0 0' }
      - { series: 'up{job="shop", instance="b"}', values: '0x6' }
    alert_rule_test:
      - { alertname: TidemarkProcessDown, eval_time: 2m }
      - alertname: TidemarkProcessDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning, instance: a }
            exp_annotations:
              summary: a does not answer Prometheus.
              runbook: docs/monitoring.md#tidemarkprocessdown

  - name: one unknown commit fires, and the alert clears
    interval: 1m
    input_series:
      - { series: 'tidemark_commits_unknown_total{job="tidemark"}', values: '0x4 1x10' }
    alert_rule_test:
      - { alertname: TidemarkCommitsUnknown, eval_time: 4m }
      - alertname: TidemarkCommitsUnknown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning }
            exp_annotations:
              summary: Clients were told that the outcome of a commit is unknown.
              runbook: docs/monitoring.md#tidemarkcommitsunknown
      - { alertname: TidemarkCommitsUnknown, eval_time: 12m }

  - name: a rolling restart's elections are silent, a duel's are not
    interval: 1m
    input_series:
      - {
          series: 'tidemark_raft_elections_total{job="tidemark", instance="a", stream="1001"}',
          values: '0 1 2 3x7 4+1x10',
        }
      - {
          series: 'tidemark_raft_elections_total{job="tidemark", instance="b", stream="1001"}',
          values: '0 1 2 3x7 4+1x10',
        }
    alert_rule_test:
      - { alertname: TidemarkFrequentElections, eval_time: 9m }
      - alertname: TidemarkFrequentElections
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning, stream: '1001' }
            exp_annotations:
              summary: Log stream 1001 keeps changing its leader.
              runbook: docs/monitoring.md#tidemarkfrequentelections

  - name: only the slow disk alerts
    interval: 1m
    input_series:
      - {
          series: 'tidemark_wal_fsync_duration_seconds_bucket{job="tidemark", instance="slow", le="0.1"}',
          values: '0+90x20',
        }
      - {
          series: 'tidemark_wal_fsync_duration_seconds_bucket{job="tidemark", instance="slow", le="1"}',
          values: '0+100x20',
        }
      - {
          series: 'tidemark_wal_fsync_duration_seconds_bucket{job="tidemark", instance="slow", le="+Inf"}',
          values: '0+100x20',
        }
      - {
          series: 'tidemark_wal_fsync_duration_seconds_bucket{job="tidemark", instance="fast", le="0.1"}',
          values: '0+100x20',
        }
      - {
          series: 'tidemark_wal_fsync_duration_seconds_bucket{job="tidemark", instance="fast", le="+Inf"}',
          values: '0+100x20',
        }
    alert_rule_test:
      - { alertname: TidemarkSlowFsync, eval_time: 9m }
      - alertname: TidemarkSlowFsync
        eval_time: 12m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning, instance: slow }
            exp_annotations:
              summary: The slowest 1% of log writes on slow take over 100 ms.
              runbook: docs/monitoring.md#tidemarkslowfsync

  - name: Redis may be away for ten minutes
    interval: 1m
    input_series:
      - { series: 'tidemark_directory_up{job="tidemark", instance="a"}', values: '1 0x15' }
    alert_rule_test:
      - { alertname: TidemarkDirectoryDown, eval_time: 10m }
      - alertname: TidemarkDirectoryDown
        eval_time: 11m
        exp_alerts:
          - exp_labels: { job: tidemark, severity: warning }
            exp_annotations:
              summary: Redis does not answer. Statements are not affected.
              runbook: docs/monitoring.md#tidemarkdirectorydown
