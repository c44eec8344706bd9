apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# The namespace is also in the webhook's arguments and conditions. For another one, render the chart.
resources:
  - namespace.yaml
  - webhook.yaml
images:
  - name: flink-memory-webhook
    newName: flink-memory-webhook
