{{- $dashboards := .Values.monitoring.dashboards }}
{{- if or $dashboards.enabled .Values.monitoring.bundled.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tidemark.metadata" (dict "root" . "component" "dashboards" "labels" (and $dashboards.enabled $dashboards.labels)) | nindent 2 }}
data: {{- (.Files.Glob "files/dashboards/*.json").AsConfig | nindent 2 }}
{{- end }}
