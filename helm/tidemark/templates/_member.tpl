{{/* The pod template of a component that runs `tidemark serve`. */}}
{{- define "tidemark.memberPod" -}}
{{- $values := get .root.Values .component }}
{{- $tls := .root.Values.tls }}
{{- $isProxy := eq .component "proxy" }}
{{- $secrets := dict }}
{{- if $tls.clusterSecretName }}{{ $_ := set $secrets "cluster-tls" $tls.clusterSecretName }}{{ end }}
{{- if and $isProxy $tls.clientSecretName }}{{ $_ := set $secrets "client-tls" $tls.clientSecretName }}{{ end -}}
metadata:
  labels:
    {{- include "tidemark.selector" . | nindent 4 }}
    tidemark/member: "true"
    {{- with $values.podLabels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
  {{- with $values.podAnnotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- include "tidemark.podBasics" (dict "root" .root "user" 1000) | nindent 2 }}
  {{- include "tidemark.scheduling" . | nindent 2 }}
  terminationGracePeriodSeconds: 30
  containers:
    - name: tidemark
      image: {{ include "tidemark.image" .root | quote }}
      imagePullPolicy: {{ .root.Values.image.pullPolicy }}
      args: [serve, {{ $values.storage | empty | ternary .component "partition" }}]
      env: {{- include "tidemark.memberEnv" . | nindent 8 }}
      ports:
        - { name: internal, containerPort: 2882 }
        - { name: http, containerPort: 9100 }
        {{- if $isProxy }}
        - { name: mysql, containerPort: 2883 }
        - { name: grpc, containerPort: 2884 }
        {{- end }}
      startupProbe:
        httpGet: { path: /healthz, port: http }
        periodSeconds: 2
        timeoutSeconds: 3
        failureThreshold: 150
      livenessProbe:
        httpGet: { path: /healthz, port: http }
        periodSeconds: 10
        timeoutSeconds: 5
        failureThreshold: 6
      readinessProbe:
        httpGet: { path: /readyz, port: http }
        periodSeconds: 2
        timeoutSeconds: 3
        failureThreshold: 3
      {{- if $isProxy }}
      {{- /* The Service goes on sending connections for a moment after the pod is told to end. */}}
      lifecycle:
        preStop:
          exec: { command: [sleep, "3"] }
      {{- end }}
      resources: {{- toYaml $values.resources | nindent 8 }}
      {{- include "tidemark.containerSecurity" . | nindent 6 }}
      {{- if or $values.storage $secrets }}
      volumeMounts:
        {{- if $values.storage }}
        - { name: data, mountPath: /var/lib/tidemark }
        {{- end }}
        {{- range $volume, $_ := $secrets }}
        - { name: {{ $volume }}, mountPath: /etc/tidemark/{{ $volume }}, readOnly: true }
        {{- end }}
      {{- end }}
  {{- with $secrets }}
  volumes:
    {{- range $volume, $secret := . }}
    - name: {{ $volume }}
      secret: { secretName: {{ quote $secret }} }
    {{- end }}
  {{- end }}
{{- end }}

{{- define "tidemark.scheduling" -}}
{{- $values := get .root.Values .component }}
{{- $siblings := dict "matchLabels" (include "tidemark.selector" . | fromYaml) }}
{{- $apart := dict "topologyKey" "kubernetes.io/hostname" "labelSelector" $siblings }}
{{- $hard := dict "requiredDuringSchedulingIgnoredDuringExecution" (list $apart) }}
{{- $soft := dict "preferredDuringSchedulingIgnoredDuringExecution" (list (dict "weight" 100 "podAffinityTerm" $apart)) }}
{{- $affinity := dict "podAntiAffinity" (eq .root.Values.antiAffinity "hard" | ternary $hard $soft) -}}
affinity: {{- mergeOverwrite $affinity ($values.affinity | default dict) | toYaml | nindent 2 }}
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: topology.kubernetes.io/zone
    whenUnsatisfiable: ScheduleAnyway
    labelSelector: {{- toYaml $siblings | nindent 6 }}
{{- with pick $values "nodeSelector" "tolerations" "priorityClassName" }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* Always the first three servers, so that scaling changes no other pod. */}}
{{- define "tidemark.seeds" -}}
{{- $partition := dict "root" . "component" "partition" }}
{{- range $ordinal := until 3 }}
{{- if $ordinal }},{{ end }}{{ include "tidemark.componentName" $partition }}-{{ $ordinal }}.{{ include "tidemark.host" $partition }}:2882
{{- end }}
{{- end }}

{{- define "tidemark.memberEnv" -}}
{{- $root := .root }}
{{- $values := get $root.Values .component }}
{{- $tls := $root.Values.tls -}}
- name: TIDEMARK_NAME
  valueFrom: { fieldRef: { fieldPath: metadata.name } }
- name: TIDEMARK_ZONE
  valueFrom: { fieldRef: { fieldPath: "metadata.labels['{{ $root.Values.zoneLabel }}']" } }
- { name: TIDEMARK_SEEDS, value: {{ include "tidemark.seeds" $root | quote }} }
- { name: TIDEMARK_LISTEN, value: "0.0.0.0:2882" }
- { name: TIDEMARK_HTTP, value: "0.0.0.0:9100" }
- { name: TIDEMARK_LOG_LEVEL, value: {{ $root.Values.logLevel }} }
{{ include "tidemark.secretVariable" (dict "root" $root "name" "TIDEMARK_CLUSTER_SECRET" "key" "cluster-secret") }}
{{- if $values.storage }}
- { name: TIDEMARK_ADVERTISE, value: "$(TIDEMARK_NAME).{{ include "tidemark.host" . }}:2882" }
{{- /* Below the volume's root, which may hold lost+found. */}}
- { name: TIDEMARK_DATA_DIR, value: /var/lib/tidemark/data }
- { name: TIDEMARK_READ_ONLY_REPLICA, value: {{ eq .component "readonly" | quote }} }
{{- else }}
- name: POD_IP
  valueFrom: { fieldRef: { fieldPath: status.podIP } }
- { name: TIDEMARK_ADVERTISE, value: "$(POD_IP):2882" }
{{- end }}
{{- if eq .component "proxy" }}
- { name: TIDEMARK_MYSQL, value: "0.0.0.0:2883" }
- { name: TIDEMARK_GRPC, value: "0.0.0.0:2884" }
{{ include "tidemark.secretVariable" (dict "root" $root "name" "TIDEMARK_ROOT_PASSWORD" "key" "root-password") }}
{{- if $tls.clientSecretName }}
- { name: TIDEMARK_TLS_CERT, value: /etc/tidemark/client-tls/tls.crt }
- { name: TIDEMARK_TLS_KEY, value: /etc/tidemark/client-tls/tls.key }
- { name: TIDEMARK_REQUIRE_TLS, value: {{ quote $tls.required }} }
{{- else if $tls.required }}
{{- fail "tls.required needs a certificate. Name its Secret in tls.clientSecretName." }}
{{- end }}
{{- end }}
{{- if $tls.clusterSecretName }}
- { name: TIDEMARK_CLUSTER_TLS_CA, value: /etc/tidemark/cluster-tls/ca.crt }
- { name: TIDEMARK_CLUSTER_TLS_CERT, value: /etc/tidemark/cluster-tls/tls.crt }
- { name: TIDEMARK_CLUSTER_TLS_KEY, value: /etc/tidemark/cluster-tls/tls.key }
{{- end }}
{{- if eq $root.Values.redis.mode "bundled" }}
{{ include "tidemark.secretVariable" (dict "root" $root "name" "REDIS_PASSWORD" "key" "redis-password") }}
- name: TIDEMARK_REDIS
  value: "redis://:$(REDIS_PASSWORD)@{{ include "tidemark.host" (dict "root" $root "component" "redis") }}:6379"
{{- else if eq $root.Values.redis.mode "external" }}
- name: TIDEMARK_REDIS
  valueFrom:
    secretKeyRef:
      name: {{ $root.Values.redis.external.existingSecret | default (printf "%s-redis" (include "tidemark.fullname" $root)) | quote }}
      key: redis-url
{{- end }}
{{- with $values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end }}
