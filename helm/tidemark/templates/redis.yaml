{{- $this := dict "root" . "component" "redis" }}
{{- $external := .Values.redis.external }}
{{- if ne (eq .Values.redis.mode "external") (or $external.url $external.existingSecret | empty | not) }}
{{- fail "redis.mode=external goes together with redis.external.url or redis.external.existingSecret." }}
{{- end }}
{{- if and $external.url (not $external.existingSecret) }}
apiVersion: v1
kind: Secret
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
type: Opaque
data:
  redis-url: {{ b64enc $external.url | quote }}
{{- else if eq .Values.redis.mode "bundled" }}
{{ include "tidemark.service" (dict "root" . "component" "redis" "service" dict "ports" (dict "redis" 6379)) }}
---
# One pod and no disk: Redis holds hints only, and the members fill it again.
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "tidemark.selector" $this | nindent 6 }}
  template:
    metadata:
      labels: {{- include "tidemark.selector" $this | nindent 8 }}
    spec:
      {{- include "tidemark.podBasics" (dict "root" . "user" 999) | nindent 6 }}
      containers:
        - name: redis
          image: {{ quote .Values.redis.image }}
          command: [redis-server]
          args: [--requirepass, $(REDIS_PASSWORD), --save, "", --appendonly, "no"]
          env: {{- include "tidemark.secretVariable" (dict "root" . "name" "REDIS_PASSWORD" "key" "redis-password") | nindent 12 }}
          ports:
            - { name: redis, containerPort: 6379 }
          readinessProbe:
            tcpSocket: { port: redis }
            periodSeconds: 2
          livenessProbe:
            tcpSocket: { port: redis }
            failureThreshold: 6
          resources: {{- toYaml .Values.redis.resources | nindent 12 }}
          {{- include "tidemark.containerSecurity" . | nindent 10 }}
{{- end }}
