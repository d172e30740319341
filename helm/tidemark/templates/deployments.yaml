{{- range $component := list "proxy" "gts" "aggregator" }}
{{- $this := dict "root" $ "component" $component }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  replicas: {{ int (get $.Values $component).replicas }}
  strategy:
    {{- /* With hard anti-affinity there may be no node for one more pod. */}}
    rollingUpdate: { maxSurge: 1, maxUnavailable: {{ eq $.Values.antiAffinity "hard" | ternary 1 0 }} }
  selector:
    matchLabels: {{- include "tidemark.selector" $this | nindent 6 }}
  template: {{- include "tidemark.memberPod" $this | nindent 4 }}
{{- end }}
