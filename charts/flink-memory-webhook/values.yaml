# With false the chart renders nothing. A parent chart can name this in its `condition`.
enabled: true
# The name of every object. Empty: made from the release's name.
fullnameOverride: ""

# A released chart names the released image. From a checkout, build the Dockerfile, then push it or load it.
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
ignore: [] # rule names, other than the resolver's
assume: "" # stock or nothing: what to assume of an image that was not read. Empty: stock.
# Whether flink-memory/enforce and flink-memory/ignore may turn a denial into a warning.
allowOverride: true
# Mirrors of Docker Hub, such as mirror.example/hub, whose Flink images count as official.
officialMirrors: []
# The registries whose images may be read. No other is contacted. Each is a URL, or:
#   - url: https://registry.example
#     mirror: https://cache.example # asked in its place
#     ca: "" # the PEM of a private CA
#     pullSecrets: [regcred] # of type kubernetes.io/dockerconfigjson, in the release's namespace
registries: []

operator:
  # The Flink operator's ConfigMap, which holds its default configuration.
  configMap: flink-operator-config
  # Empty: operators are looked for in every namespace. Set it if tenants can create ConfigMaps.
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
  # The PEM of the CA that signed the API server's client certificate. If set, a review without one is refused.
  clientCA: ""

replicas: 2
# Private GKE clusters let the API server reach 10250 without a firewall rule.
port: 8443
# For clusters whose API server cannot reach pod addresses. `port` must then be free on the nodes.
hostNetwork: false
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
    memory: 512Mi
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
  # Who may connect, as NetworkPolicy peers: the API server, and Prometheus. It must not be empty.
  from: []
  # The API server's ports. Beyond these the webhook may connect only to DNS and the ports of `registries`.
  apiServerPorts: [443, 6443]
