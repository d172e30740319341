{{- $monitor := .Values.monitoring.serviceMonitor }}
{{- if $monitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata: {{- include "tidemark.metadata" (dict "root" . "component" "metrics" "labels" $monitor.labels) | nindent 2 }}
spec:
  selector:
    matchLabels: {{- include "tidemark.selector" (dict "root" . "component" "metrics") | nindent 6 }}
  endpoints:
    - port: http
      interval: {{ $monitor.interval }}
      relabelings:
        - { action: replace, targetLabel: job, replacement: {{ include "tidemark.job" . | quote }} }
        - { action: replace, targetLabel: instance, sourceLabels: [__meta_kubernetes_pod_name] }
{{- end }}
{{- $rule := .Values.monitoring.prometheusRule }}
{{- if $rule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "tidemark.metadata" (dict "root" . "component" "alerts" "labels" $rule.labels) | nindent 2 }}
spec: {{- include "tidemark.alerts" . | nindent 2 }}
{{- end }}
