{{/* Templates that are about one component take (dict "root" $ "component" NAME). */}}

{{- define "tidemark.name" -}}
{{ .Values.nameOverride | default .Chart.Name }}
{{- end }}

{{/* Short enough for "-partition", since a StatefulSet's name must stay within 52 characters. */}}
{{- define "tidemark.fullname" -}}
{{- $name := include "tidemark.name" . }}
{{- $joined := contains $name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name $name) }}
{{- $full := .Values.fullnameOverride | default $joined | replace "." "-" }}
{{- if not (regexMatch "^[a-z]" $full) }}
{{- fail (printf "Service names must start with a letter, and %s does not. Set fullnameOverride." $full) }}
{{- end }}
{{- if gt (len $full) 42 }}
{{- printf "%s-%s" ($full | trunc 35 | trimSuffix "-") (sha256sum $full | trunc 6) }}
{{- else }}
{{- $full }}
{{- end }}
{{- end }}

{{- define "tidemark.componentName" -}}
{{ include "tidemark.fullname" .root }}-{{ .component }}
{{- end }}

{{/* The DNS name of the component's Service. */}}
{{- define "tidemark.host" -}}
{{ include "tidemark.componentName" . }}.{{ .root.Release.Namespace }}.svc.{{ .root.Values.clusterDomain }}
{{- end }}

{{- define "tidemark.secretName" -}}
{{ .Values.auth.existingSecret | default (include "tidemark.fullname" .) }}
{{- end }}

{{- define "tidemark.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{/* The Prometheus job, by which dashboards and alerts tell clusters apart. */}}
{{- define "tidemark.job" -}}
{{ .Release.Namespace }}/{{ include "tidemark.fullname" . }}
{{- end }}

{{- define "tidemark.releaseSelector" -}}
app.kubernetes.io/name: {{ include "tidemark.name" . | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "tidemark.selector" -}}
{{ include "tidemark.releaseSelector" .root }}
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{/* The pods that run `tidemark serve`. */}}
{{- define "tidemark.memberSelector" -}}
{{ include "tidemark.releaseSelector" . }}
tidemark/member: "true"
{{- end }}

{{/* Takes `labels` and `name` too, both optional. */}}
{{- define "tidemark.metadata" -}}
name: {{ .name | default (include "tidemark.componentName" .) }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "tidemark.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .root.Release.Service }}
  helm.sh/chart: {{ printf "%s-%s" .root.Chart.Name .root.Chart.Version | replace "+" "_" }}
  {{- with .labels }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
