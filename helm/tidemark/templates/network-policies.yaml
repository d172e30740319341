{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
{{- $members := dict "podSelector" (dict "matchLabels" (include "tidemark.memberSelector" . | fromYaml)) }}
{{- $release := dict "podSelector" (dict "matchLabels" (include "tidemark.releaseSelector" . | fromYaml)) }}
{{- /* An empty list admits anyone. Any other must also admit the release's test and its Prometheus. */}}
{{- $clients := and $policy.clientsFrom (append $policy.clientsFrom $release) }}
{{- $monitors := and $policy.monitoringFrom (append $policy.monitoringFrom $release) }}
{{- $rules := dict "members" (list (list (list $members) 2882) (list $monitors 9100)) "proxy" (list (list $clients 2883 2884)) }}
{{- if eq .Values.redis.mode "bundled" }}
{{- $_ := set $rules "redis" (list (list (list $members) 6379)) }}
{{- end }}
{{- if .Values.monitoring.bundled.enabled }}
{{- $_ := set $rules "prometheus" (list (list $monitors 9090)) }}
{{- $_ := set $rules "grafana" (list (list $monitors 3000)) }}
{{- end }}
{{- /* Each rule is a list of its peers and then its ports. */}}
{{- range $component, $ingress := $rules }}
{{- $this := dict "root" $ "component" $component }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- eq $component "members" | ternary (include "tidemark.memberSelector" $) (include "tidemark.selector" $this) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- range $ingress }}
    - ports:
        {{- range rest . }}
        - { protocol: TCP, port: {{ . }} }
        {{- end }}
      {{- with first . }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
