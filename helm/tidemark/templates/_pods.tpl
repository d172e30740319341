{{/* What every pod's spec starts with. Takes `root` and `user`. */}}
{{- define "tidemark.podBasics" -}}
automountServiceAccountToken: false
{{- /* Service links would set variables such as TIDEMARK_PORT, which are the command's own flags. */}}
enableServiceLinks: false
{{- with .root.Values.imagePullSecrets }}
imagePullSecrets: {{- toYaml . | nindent 2 }}
{{- end }}
securityContext:
  runAsNonRoot: true
  runAsUser: {{ .user }}
  runAsGroup: {{ .user }}
  fsGroup: {{ .user }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- end }}

{{- define "tidemark.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{/* A variable from the release's Secret. Takes `root`, `name` and `key`. */}}
{{- define "tidemark.secretVariable" -}}
- name: {{ .name }}
  valueFrom:
    secretKeyRef: { name: {{ include "tidemark.secretName" .root | quote }}, key: {{ .key }} }
{{- end }}

{{/* Takes `root`, `component`, `service` (its values), `ports` (name to number) and, optionally, `name`. */}}
{{- define "tidemark.service" -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "tidemark.metadata" . | nindent 2 }}
  {{- with .service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- $type := .service.type | default "ClusterIP" }}
  type: {{ $type }}
  selector: {{- include "tidemark.selector" . | nindent 4 }}
  ports:
    {{- range $name, $port := .ports }}
    - name: {{ $name }}
      port: {{ $port }}
      targetPort: {{ $name }}
      {{- with and (ne $type "ClusterIP") (get ($.service.nodePorts | default dict) $name) }}
      nodePort: {{ int . }}
      {{- end }}
    {{- end }}
{{- end }}
