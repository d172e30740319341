{{- $name := include "tidemark.fullname" . }}
{{- $proxy := .Values.proxy }}
{{ include "tidemark.service" (dict "root" . "component" "proxy" "service" $proxy.service "ports" (dict "mysql" 2883 "grpc" 2884)) }}
---
# Apart from the client ports, so that a load balancer for those does not publish it.
{{ include "tidemark.service" (dict "root" . "component" "proxy" "name" (printf "%s-status" $name) "service" $proxy.statusService "ports" (dict "http" 9100)) }}
---
apiVersion: v1
kind: Service
metadata: {{- include "tidemark.metadata" (dict "root" . "component" "metrics") | nindent 2 }}
spec:
  clusterIP: None
  # A pod that is catching up is the one whose metrics matter most.
  publishNotReadyAddresses: true
  selector: {{- include "tidemark.memberSelector" . | nindent 4 }}
  ports:
    - { name: http, port: 9100, targetPort: http }
