{{- define "tidemark.prometheusFiles" -}}
prometheus.yaml: |
  global: { scrape_interval: 5s, evaluation_interval: 5s }
  rule_files: [alerts.yaml]
  scrape_configs:
    # Found through DNS, so that Prometheus needs no access to the Kubernetes API.
    - job_name: {{ include "tidemark.job" . | quote }}
      dns_sd_configs:
        - names: [{{ include "tidemark.host" (dict "root" . "component" "metrics") }}]
          type: A
          port: 9100
          refresh_interval: 5s
alerts.yaml: | {{- include "tidemark.alerts" . | nindent 2 }}
{{- end }}

{{- if .Values.monitoring.bundled.enabled }}
{{- $this := dict "root" . "component" "prometheus" }}
{{- $values := .Values.monitoring.bundled.prometheus }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
data: {{- include "tidemark.prometheusFiles" . | nindent 2 }}
---
{{ include "tidemark.service" (dict "root" . "component" "prometheus" "service" dict "ports" (dict "http" 9090)) }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  replicas: 1
  selector:
    matchLabels: {{- include "tidemark.selector" $this | nindent 6 }}
  template:
    metadata:
      labels: {{- include "tidemark.selector" $this | nindent 8 }}
      annotations:
        checksum/config: {{ include "tidemark.prometheusFiles" . | sha256sum | quote }}
    spec:
      {{- include "tidemark.podBasics" (dict "root" . "user" 65534) | nindent 6 }}
      containers:
        - name: prometheus
          image: {{ quote $values.image }}
          command: [/bin/prometheus]
          args:
            - --config.file=/etc/prometheus/prometheus.yaml
            - --storage.tsdb.path=/prometheus
            - --storage.tsdb.retention.time=1d
          ports:
            - { name: http, containerPort: 9090 }
          readinessProbe:
            httpGet: { path: /-/ready, port: http }
            periodSeconds: 2
            timeoutSeconds: 3
          resources: {{- toYaml $values.resources | nindent 12 }}
          {{- include "tidemark.containerSecurity" . | nindent 10 }}
          volumeMounts:
            - { name: config, mountPath: /etc/prometheus, readOnly: true }
            - { name: data, mountPath: /prometheus }
      volumes:
        - name: config
          configMap: { name: {{ include "tidemark.componentName" $this }} }
        - name: data
          emptyDir: {}
{{- end }}
