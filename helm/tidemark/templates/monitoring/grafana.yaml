{{- if .Values.monitoring.bundled.enabled }}
{{- $this := dict "root" . "component" "grafana" }}
{{- $name := include "tidemark.componentName" $this }}
{{- $values := .Values.monitoring.bundled.grafana }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
data:
  datasource.yaml: |
    apiVersion: 1
    datasources:
      - name: Prometheus
        uid: prometheus
        type: prometheus
        access: proxy
        isDefault: true
        url: http://{{ include "tidemark.host" (dict "root" . "component" "prometheus") }}:9090
        jsonData: { timeInterval: 5s }
  provider.yaml: |
    apiVersion: 1
    providers:
      - name: tidemark
        type: file
        options: { path: /etc/tidemark/dashboards }
---
{{ include "tidemark.service" (dict "root" . "component" "grafana" "service" $values.service "ports" (dict "http" 3000)) }}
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
    spec:
      {{- include "tidemark.podBasics" (dict "root" . "user" 472) | nindent 6 }}
      containers:
        - name: grafana
          image: {{ quote $values.image }}
          env:
            # Anyone may look and nobody can log in. Even so, the admin account does not keep its well-known password.
            - { name: GF_AUTH_ANONYMOUS_ENABLED, value: "true" }
            - { name: GF_AUTH_ANONYMOUS_ORG_ROLE, value: Viewer }
            - { name: GF_AUTH_BASIC_ENABLED, value: "false" }
            - { name: GF_AUTH_DISABLE_LOGIN_FORM, value: "true" }
            - { name: GF_SECURITY_ADMIN_PASSWORD, valueFrom: { fieldRef: { fieldPath: metadata.uid } } }
            - { name: GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH, value: /etc/tidemark/dashboards/tidemark-staleness.json }
            - { name: GF_ANALYTICS_REPORTING_ENABLED, value: "false" }
            - { name: GF_ANALYTICS_CHECK_FOR_UPDATES, value: "false" }
            - { name: GF_PLUGINS_PREINSTALL_DISABLED, value: "true" }
          ports:
            - { name: http, containerPort: 3000 }
          readinessProbe:
            httpGet: { path: /api/health, port: http }
            periodSeconds: 2
            timeoutSeconds: 3
          resources: {{- toYaml $values.resources | nindent 12 }}
          {{- include "tidemark.containerSecurity" . | nindent 10 }}
          volumeMounts:
            - { name: datasource, mountPath: /etc/grafana/provisioning/datasources, readOnly: true }
            - { name: provider, mountPath: /etc/grafana/provisioning/dashboards, readOnly: true }
            - { name: dashboards, mountPath: /etc/tidemark/dashboards, readOnly: true }
            - { name: data, mountPath: /var/lib/grafana }
            - { name: tmp, mountPath: /tmp }
      volumes:
        {{- range list "datasource" "provider" }}
        - name: {{ . }}
          configMap:
            name: {{ $name }}
            items: [{ key: {{ . }}.yaml, path: {{ . }}.yaml }]
        {{- end }}
        - name: dashboards
          configMap: { name: {{ include "tidemark.fullname" . }}-dashboards }
        - name: data
          emptyDir: {}
        - name: tmp
          emptyDir: {}
{{- end }}
