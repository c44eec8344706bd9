# Denied. The operator would accept this, stop the running job, and only then fail to deploy it.
apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: clicks
spec:
  image: flink:1.20
  flinkVersion: v1_20
  serviceAccount: flink
  flinkConfiguration:
    state.backend.type: rocksdb
    taskmanager.memory.managed.size: 1536m
  jobManager:
    resource:
      cpu: 1
      memory: 1024m
  taskManager:
    resource:
      cpu: 1
      memory: 2048m
  job:
    jarURI: local:///opt/flink/usrlib/clicks.jar
