# The defaults fit a laptop cluster of 4 GB. docs/kubernetes.md explains the choices.

nameOverride: ''
fullnameOverride: ''
clusterDomain: cluster.local
logLevel: info

image:
  repository: tidemark
  # The chart's appVersion unless set.
  tag: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

auth:
  # Each is generated on install unless set, and kept on upgrades.
  rootPassword: ''
  clusterSecret: ''
  # Your own Secret instead, with the keys root-password, cluster-secret and, for the bundled Redis, redis-password
  # (letters and digits). Needed where the chart is rendered without a cluster, as Argo CD does.
  existingSecret: ''

tls:
  # A Secret with tls.crt and tls.key, for the MySQL and gRPC ports. `helm test` trusts its ca.crt, if it has one.
  clientSecretName: ''
  # Refuse MySQL clients that do not ask for TLS.
  required: false
  # A Secret with ca.crt, tls.crt and tls.key, for mutual TLS between Tidemark's pods.
  clusterSecretName: ''

# The pod label that names a pod's zone. A pod without it is in the zone "default".
zoneLabel: topology.kubernetes.io/zone
# Whether two pods of one role may share a node: soft prefers that they do not, hard forbids it.
antiAffinity: soft

# Besides what is shown, each of the five roles takes
# nodeSelector, tolerations, affinity, priorityClassName, podLabels, podAnnotations and extraEnv.
partition:
  # Three or more. The first three are the seeds.
  replicas: 3
  # Lowering `replicas` is refused unless this is the number that runs now. Empty the servers first.
  scaleInFrom: 0
  storage: { size: 2Gi, className: '' }
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 1Gi }

# Partition servers that serve weak reads and never vote.
readonly:
  replicas: 0
  storage: { size: 2Gi, className: '' }
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 1Gi }

proxy:
  replicas: 2
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 768Mi }
  # MySQL and gRPC. A Service also takes annotations, and nodePorts by port name.
  service: { type: ClusterIP }
  # The status page, which asks for no credentials.
  statusService: { type: ClusterIP }

gts:
  replicas: 2
  resources:
    requests: { cpu: 25m, memory: 96Mi }
    limits: { memory: 256Mi }

aggregator:
  replicas: 2
  resources:
    requests: { cpu: 25m, memory: 96Mi }
    limits: { memory: 256Mi }

redis:
  # bundled, external or none.
  mode: bundled
  image: docker.io/library/redis:7.4-alpine
  resources:
    requests: { cpu: 10m, memory: 16Mi }
    limits: { memory: 64Mi }
  external:
    # redis://[[user]:password@]host[:port][/db], or rediss:// for TLS. It is stored in a Secret.
    url: ''
    # Your own Secret instead, with the key redis-url.
    existingSecret: ''

podDisruptionBudget:
  enabled: true

networkPolicy:
  # The internal port and Redis admit this release's pods only.
  enabled: true
  # NetworkPolicy peers that may reach the MySQL and gRPC ports. Empty means anyone.
  clientsFrom: []
  # Those that may reach metrics, the status page, and the bundled Prometheus and Grafana. Empty means anyone.
  monitoringFrom: []

monitoring:
  # For the Prometheus operator. Give each the labels that your Prometheus selects by.
  serviceMonitor: { enabled: false, interval: 15s, labels: {} }
  prometheusRule: { enabled: false, labels: {} }
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboards:
    enabled: false
    labels: { grafana_dashboard: '1' }
  # A Prometheus and a Grafana of this release's own, for trying things out: no login, and nothing is kept.
  bundled:
    enabled: false
    prometheus:
      image: docker.io/prom/prometheus:v3.5.0
      resources:
        requests: { cpu: 25m, memory: 96Mi }
        limits: { memory: 384Mi }
    grafana:
      image: docker.io/grafana/grafana:12.1.1
      service: { type: ClusterIP }
      resources:
        requests: { cpu: 25m, memory: 160Mi }
        limits: { memory: 512Mi }
