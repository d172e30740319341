{{- if not .Values.auth.existingSecret }}
{{- $name := include "tidemark.fullname" . }}
{{- $kept := lookup "v1" "Secret" .Release.Namespace $name | dig "data" dict }}
{{- $given := dict "root-password" .Values.auth.rootPassword "cluster-secret" .Values.auth.clusterSecret "redis-password" "" }}
apiVersion: v1
kind: Secret
metadata: {{- include "tidemark.metadata" (dict "root" . "component" "auth" "name" $name) | nindent 2 }}
type: Opaque
data:
  {{- range $key, $value := $given }}
  {{ $key }}: {{ b64enc $value | default (get $kept $key) | default (randAlphaNum 32 | b64enc) | quote }}
  {{- end }}
{{- else if or .Values.auth.rootPassword .Values.auth.clusterSecret }}
{{- fail "auth.existingSecret replaces auth.rootPassword and auth.clusterSecret. Set one or the other." }}
{{- end }}
