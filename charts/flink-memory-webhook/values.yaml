# No image is published: build the Dockerfile, then push it or load it into the cluster.
image:
  repository: flink-memory-webhook
  tag: "" # default: the chart's appVersion
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Defaults for objects without the flink-memory/… annotation of the same name.
inject: full # full, total or none
enforce: deny # warn: deny nothing, for roll-out
repair: false
headroom: "0" # 256Mi, or 10%
ignore: [] # rule names
# Whether flink-memory/enforce and flink-memory/ignore may turn a denial into a warning.
allowOverride: true

operator:
  # The Flink operator's ConfigMap, which holds its default configuration.
  configMap: flink-operator-config
  # Empty: the oldest ConfigMap of that name in any namespace. Set it if tenants can create ConfigMaps.
  namespace: ""

webhook:
  # When the webhook does not answer.
  failurePolicy:
    flinkDeployments: Fail
    pods: Ignore
    workloads: Ignore
  timeoutSeconds: 5
  # How long a review waits for ConfigMaps before it warns and admits. Keep it under the timeout.
  lookupDeadlineSeconds: 2
  excludeNamespaces: [kube-system]
  namespaceSelector: {}
  objectSelector: {}

certificates:
  # self-managed, cert-manager, or secret (your own, of type kubernetes.io/tls).
  mode: self-managed
  # For cert-manager. Empty: a CA that the chart has cert-manager make.
  issuerRef: {}
  # For secret: its name, and the PEM of the CA that signed it.
  secretName: ""
  caBundle: ""

replicas: 2
# Private GKE clusters let the API server reach 10250 without a firewall rule.
port: 8443
service:
  port: 443
logLevel: info
# Time for the Service to stop sending to a pod that is going away.
shutdownDelaySeconds: 10

resources:
  requests:
    cpu: 50m
    memory: 128Mi
  limits:
    memory: 384Mi
podDisruptionBudget:
  enabled: true
  maxUnavailable: 1
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
podAnnotations: {}
podLabels: {}

# These two need the Prometheus operator's CRDs.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

networkPolicy:
  enabled: false
  # Who may connect. Empty: anyone, since the API server's address differs from cluster to cluster.
  from: []
  # The API server's ports, the only ones that the webhook connects to.
  apiServerPorts: [443, 6443]
