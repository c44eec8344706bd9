apiVersion: v1
kind: Namespace
metadata:
  name: flink-memory
  labels:
    pod-security.kubernetes.io/enforce: restricted
