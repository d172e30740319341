apiVersion: v2
name: tidemark
description: A MySQL-compatible distributed SQL database whose follower reads are bounded, atomic and monotonic
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.27.0-0'
keywords: [database, mysql, sql, raft]
annotations:
  licenses: Apache-2.0
