# One node, which is what fits in 4 GB. The ports are those of values.yaml, on loopback only.
kind: Cluster
apiVersion: kind.x-k8s.io/v1alpha4
nodes:
  - role: control-plane
    extraPortMappings:
      - { containerPort: 30883, hostPort: 30883, listenAddress: 127.0.0.1 }
      - { containerPort: 30884, hostPort: 30884, listenAddress: 127.0.0.1 }
      - { containerPort: 30910, hostPort: 30910, listenAddress: 127.0.0.1 }
      - { containerPort: 30300, hostPort: 30300, listenAddress: 127.0.0.1 }
