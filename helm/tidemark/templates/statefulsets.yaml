{{- $name := include "tidemark.componentName" (dict "root" . "component" "partition") }}
{{- $running := lookup "apps/v1" "StatefulSet" .Release.Namespace $name | dig "spec" "replicas" 0 | int }}
{{- $wanted := int .Values.partition.replicas }}
{{- if and (lt $wanted $running) (ne (int .Values.partition.scaleInFrom) $running) }}
{{- $leaving := list }}
{{- range untilStep $wanted $running 1 }}{{ $leaving = append $leaving (printf "'%s-%d'" $name .) }}{{ end }}
{{- fail (printf "Stopping servers that hold replicas can cost a log stream its majority. First run ALTER SYSTEM DELETE SERVER %s. Then upgrade with --set partition.scaleInFrom=%d." (join ", " $leaving) $running) }}
{{- end }}
{{- /* Left in place by --reuse-values, it would confirm the next scale-in too. */}}
{{- if and .Values.partition.scaleInFrom (ge $wanted (int .Values.partition.scaleInFrom)) }}
{{- fail "partition.scaleInFrom is left over from an earlier scale-in. Add --set partition.scaleInFrom=0." }}
{{- end }}

{{- range $component := list "partition" "readonly" }}
{{- $values := get $.Values $component }}
{{- $this := dict "root" $ "component" $component }}
{{- if $values.replicas }}
---
apiVersion: v1
kind: Service
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  clusterIP: None
  # A server is not ready until it has reached the others by these names.
  publishNotReadyAddresses: true
  selector: {{- include "tidemark.selector" $this | nindent 4 }}
  ports:
    - { name: internal, port: 2882, targetPort: internal }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "tidemark.metadata" $this | nindent 2 }}
spec:
  serviceName: {{ include "tidemark.componentName" $this }}
  replicas: {{ int $values.replicas }}
  # Started one by one, the first would wait for a majority that waits for it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "tidemark.selector" $this | nindent 6 }}
  template: {{- include "tidemark.memberPod" $this | nindent 4 }}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $values.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: { storage: {{ $values.storage.size }} }
{{- end }}
{{- end }}
