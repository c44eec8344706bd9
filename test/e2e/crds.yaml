# Enough of the operator's two CRDs for the suite, where its own are not at hand.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: flinkdeployments.flink.apache.org
spec:
  group: flink.apache.org
  scope: Namespaced
  names: { kind: FlinkDeployment, plural: flinkdeployments }
  versions:
    - name: v1beta1
      served: true
      storage: true
      subresources:
        status: {}
        scale: { specReplicasPath: .spec.taskManager.replicas, statusReplicasPath: .status.taskManager.replicas }
      schema:
        openAPIV3Schema: { type: object, x-kubernetes-preserve-unknown-fields: true }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: flinkbluegreendeployments.flink.apache.org
spec:
  group: flink.apache.org
  scope: Namespaced
  names: { kind: FlinkBlueGreenDeployment, plural: flinkbluegreendeployments }
  versions:
    - name: v1beta1
      served: true
      storage: true
      schema:
        openAPIV3Schema: { type: object, x-kubernetes-preserve-unknown-fields: true }
