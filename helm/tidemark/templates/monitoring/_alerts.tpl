{{/* The alert rules, narrowed to this release. */}}
{{- define "tidemark.alerts" -}}
{{ .Files.Get "files/alerts.yaml" | replace "job=~\".*tidemark.*\"" (printf "job=%q" (include "tidemark.job" .)) }}
{{- end }}
