proxy:
  service: { type: NodePort, nodePorts: { mysql: 30883, grpc: 30884 } }
  statusService: { type: NodePort, nodePorts: { http: 30910 } }
monitoring:
  bundled:
    enabled: true
    grafana:
      service: { type: NodePort, nodePorts: { http: 30300 } }
