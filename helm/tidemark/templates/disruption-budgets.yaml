{{- if .Values.podDisruptionBudget.enabled }}
{{- range $component := list "partition" "readonly" "proxy" "gts" "aggregator" }}
{{- $this := dict "root" $ "component" $component }}
{{- if (get $.Values $component).replicas }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "tidemark.selector" $this | nindent 6 }}
{{- end }}
{{- end }}
{{- end }}
