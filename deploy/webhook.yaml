# Rendered from the chart by `make deploy`. Change the chart, or patch this with kustomize.
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: flink-memory-webhook
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: flink-memory-webhook
      app.kubernetes.io/instance: "flink-memory-webhook"
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: flink-memory-webhook
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
---
# Empty, so that every rendering is the same. The webhook fills it, and needs no right to create Secrets.
apiVersion: v1
kind: Secret
metadata:
  name: flink-memory-webhook-ca
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
type: Opaque
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: flink-memory-webhook
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch]
  # The Flink operator's Deployment says which of its configuration files it mounts.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [limitranges]
    verbs: [list, watch]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [flink-memory-webhook]
    verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: flink-memory-webhook
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: flink-memory-webhook
subjects:
  - kind: ServiceAccount
    name: flink-memory-webhook
    namespace: "flink-memory"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: flink-memory-webhook
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [flink-memory-webhook-ca]
    verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: flink-memory-webhook
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: flink-memory-webhook
subjects:
  - kind: ServiceAccount
    name: flink-memory-webhook
    namespace: "flink-memory"
---
apiVersion: v1
kind: Service
metadata:
  name: flink-memory-webhook
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
spec:
  selector:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
  ports:
    - name: https
      port: 443
      targetPort: https
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: flink-memory-webhook
  namespace: "flink-memory"
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: flink-memory-webhook
      app.kubernetes.io/instance: "flink-memory-webhook"
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: flink-memory-webhook
        app.kubernetes.io/name: flink-memory-webhook
        app.kubernetes.io/version: 0.1.0
    spec:
      serviceAccountName: flink-memory-webhook
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: flink-memory-webhook
              app.kubernetes.io/instance: "flink-memory-webhook"
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: flink-memory-webhook
              app.kubernetes.io/instance: "flink-memory-webhook"
      containers:
        - name: webhook
          image: "flink-memory-webhook:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
            seccompProfile:
              type: RuntimeDefault
          args:
            - serve
            - --port=8443
            - --inject=full
            - --enforce=deny
            - --headroom=0
            - "--operator-configmap=flink-operator-config"
            - --lookup-deadline=2
            - --shutdown-delay=10
            - --log-level=info
            - --ca-secret=flink-memory/flink-memory-webhook-ca
            - --service=flink-memory-webhook
            - --webhook-configuration=flink-memory-webhook
          ports:
            - name: https
              containerPort: 8443
          # The port opens once there is a certificate that the API server trusts.
          startupProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: https, scheme: HTTPS }
            periodSeconds: 5
            timeoutSeconds: 3
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 128Mi
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: flink-memory-webhook
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    # Keeps AKS from editing the selectors, which GitOps tools would see as drift.
    admissions.enforcer/disabled: "true"
webhooks:
  - name: flinkdeployments.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Fail
    timeoutSeconds: 5
    reinvocationPolicy: IfNeeded
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /mutate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["flink.apache.org"]
        apiVersions: ["v1beta1"]
        operations: [CREATE, UPDATE]
        resources: [flinkdeployments, flinkbluegreendeployments]
        scope: Namespaced
    matchConditions:
      - name: changed
        expression: |-
          object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
          !has(object.metadata.deletionTimestamp) &&
          (request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
          [[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/')))))
      - name: may-change-memory
        expression: |-
          request.operation == 'CREATE' ||
          (!(object.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?job.?state.orValue('') != 'suspended') &&
          !(object.?spec.?template.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?template.?spec.?job.?state.orValue('') != 'suspended') &&
          ([[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/') && (key in pair[0] || !(key in ['flink-memory/plan', 'flink-memory/injected']))))) ||
          [[object.?spec.orValue({}), oldObject.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?jobManager.orValue({}), oldObject.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?taskManager.orValue({}), oldObject.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":'))))) ||
          [[object.?spec.?template.?spec.orValue({}), oldObject.?spec.?template.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?template.?spec.?jobManager.orValue({}), oldObject.?spec.?template.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?taskManager.orValue({}), oldObject.?spec.?template.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?template.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":')))))))
  - name: flinkdeployment-updates.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    reinvocationPolicy: IfNeeded
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /mutate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["flink.apache.org"]
        apiVersions: ["v1beta1"]
        operations: [CREATE, UPDATE]
        resources: [flinkdeployments, flinkbluegreendeployments]
        scope: Namespaced
    matchConditions:
      - name: changed
        expression: |-
          object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
          !has(object.metadata.deletionTimestamp) &&
          (request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
          [[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/')))))
      - name: leaves-memory-alone
        expression: |-
          !(request.operation == 'CREATE' ||
          (!(object.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?job.?state.orValue('') != 'suspended') &&
          !(object.?spec.?template.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?template.?spec.?job.?state.orValue('') != 'suspended') &&
          ([[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/') && (key in pair[0] || !(key in ['flink-memory/plan', 'flink-memory/injected']))))) ||
          [[object.?spec.orValue({}), oldObject.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?jobManager.orValue({}), oldObject.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?taskManager.orValue({}), oldObject.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":'))))) ||
          [[object.?spec.?template.?spec.orValue({}), oldObject.?spec.?template.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?template.?spec.?jobManager.orValue({}), oldObject.?spec.?template.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?taskManager.orValue({}), oldObject.?spec.?template.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?template.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":'))))))))
  - name: pods.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    reinvocationPolicy: IfNeeded
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /mutate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: [""]
        apiVersions: ["v1"]
        operations: [CREATE, UPDATE]
        resources: [pods]
        scope: Namespaced
    matchConditions:
      - name: created-or-reapplied
        expression: |-
          request.operation == 'CREATE' ||
          ('flink-memory/injected' in oldObject.metadata.?annotations.orValue({}) &&
          (object.spec != oldObject.spec ||
          [[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/'))))))
      - name: not-ours
        expression: |-
          request.namespace != "flink-memory" ||
          object.metadata.?labels[?'app.kubernetes.io/name'].orValue('') != "flink-memory-webhook"
      - name: runs-flink
        expression: |-
          [object.?metadata.?annotations.orValue({})].exists(notes,
            'flink-memory/role' in notes || (size(notes) <= 2000 && notes.exists(key, key.startsWith('flink-memory/')))) ||
          [object.?spec.?containers.orValue([]) + object.?spec.?initContainers.orValue([])].exists(all, size(all) <= 250 && (
            all.exists(c, size(c.?image.orValue('')) <= 512 && c.?image.orValue('').matches('(?i)flink|statefun')) ||
            (all.map(c, size(c.?env.orValue([]))).sum() <= 5000 &&
              all.exists(c, c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE'))) ||
            [all.map(c, size((c.?command.orValue([]) + c.?args.orValue([])))).sum()].exists(count, count > 0 && count <= 2000 &&
              [all.map(c, (c.?command.orValue([]) + c.?args.orValue([])).map(word, size(word)).sum()).sum() <= 140000 ? 140000 : 140000 / count].exists(longest,
                all.exists(c, (c.?command.orValue([]) + c.?args.orValue([])).exists(word, size(word) <= longest && word.matches(
                  r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))))
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: flink-memory-webhook
  labels:
    app.kubernetes.io/name: flink-memory-webhook
    app.kubernetes.io/instance: "flink-memory-webhook"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    # Keeps AKS from editing the selectors, which GitOps tools would see as drift.
    admissions.enforcer/disabled: "true"
webhooks:
  - name: flinkdeployments.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Fail
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["flink.apache.org"]
        apiVersions: ["v1beta1"]
        operations: [CREATE, UPDATE]
        resources: [flinkdeployments, flinkbluegreendeployments]
        scope: Namespaced
    matchConditions:
      - name: changed
        expression: |-
          object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
          !has(object.metadata.deletionTimestamp) &&
          (request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
          [[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/')))))
      - name: may-change-memory
        expression: |-
          request.operation == 'CREATE' ||
          (!(object.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?job.?state.orValue('') != 'suspended') &&
          !(object.?spec.?template.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?template.?spec.?job.?state.orValue('') != 'suspended') &&
          ([[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/') && (key in pair[0] || !(key in ['flink-memory/plan', 'flink-memory/injected']))))) ||
          [[object.?spec.orValue({}), oldObject.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?jobManager.orValue({}), oldObject.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?taskManager.orValue({}), oldObject.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":'))))) ||
          [[object.?spec.?template.?spec.orValue({}), oldObject.?spec.?template.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?template.?spec.?jobManager.orValue({}), oldObject.?spec.?template.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?taskManager.orValue({}), oldObject.?spec.?template.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?template.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":')))))))
  - name: flinkdeployment-updates.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["flink.apache.org"]
        apiVersions: ["v1beta1"]
        operations: [CREATE, UPDATE]
        resources: [flinkdeployments, flinkbluegreendeployments]
        scope: Namespaced
    matchConditions:
      - name: changed
        expression: |-
          object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
          !has(object.metadata.deletionTimestamp) &&
          (request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
          [[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/')))))
      - name: leaves-memory-alone
        expression: |-
          !(request.operation == 'CREATE' ||
          (!(object.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?job.?state.orValue('') != 'suspended') &&
          !(object.?spec.?template.?spec.?job.?state.orValue('') == 'suspended' && oldObject.?spec.?template.?spec.?job.?state.orValue('') != 'suspended') &&
          ([[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/') && (key in pair[0] || !(key in ['flink-memory/plan', 'flink-memory/injected']))))) ||
          [[object.?spec.orValue({}), oldObject.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?jobManager.orValue({}), oldObject.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?taskManager.orValue({}), oldObject.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":'))))) ||
          [[object.?spec.?template.?spec.orValue({}), oldObject.?spec.?template.?spec.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && !(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])))) ||
          [[object.?spec.?template.?spec.?jobManager.orValue({}), oldObject.?spec.?template.?spec.?jobManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?taskManager.orValue({}), oldObject.?spec.?template.?spec.?taskManager.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key != 'replicas'))) ||
          [[object.?spec.?template.?spec.?flinkConfiguration.orValue({}), oldObject.?spec.?template.?spec.?flinkConfiguration.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && (key in pair[0] || !oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('').contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":'))))))))
  - name: pods.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: [""]
        apiVersions: ["v1"]
        operations: [CREATE, UPDATE]
        resources: [pods, pods/resize]
        scope: Namespaced
    matchConditions:
      - name: created-or-resized
        expression: |-
          request.operation == 'CREATE' || request.?subResource.orValue('') == 'resize'
      - name: not-ours
        expression: |-
          request.namespace != "flink-memory" ||
          object.metadata.?labels[?'app.kubernetes.io/name'].orValue('') != "flink-memory-webhook"
      - name: runs-flink
        expression: |-
          [object.?metadata.?annotations.orValue({})].exists(notes,
            'flink-memory/role' in notes || (size(notes) <= 2000 && notes.exists(key, key.startsWith('flink-memory/')))) ||
          [object.?spec.?containers.orValue([]) + object.?spec.?initContainers.orValue([])].exists(all, size(all) <= 250 && (
            all.exists(c, size(c.?image.orValue('')) <= 512 && c.?image.orValue('').matches('(?i)flink|statefun')) ||
            (all.map(c, size(c.?env.orValue([]))).sum() <= 5000 &&
              all.exists(c, c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE'))) ||
            [all.map(c, size((c.?command.orValue([]) + c.?args.orValue([])))).sum()].exists(count, count > 0 && count <= 2000 &&
              [all.map(c, (c.?command.orValue([]) + c.?args.orValue([])).map(word, size(word)).sum()).sum() <= 140000 ? 140000 : 140000 / count].exists(longest,
                all.exists(c, (c.?command.orValue([]) + c.?args.orValue([])).exists(word, size(word) <= longest && word.matches(
                  r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))))
  - name: workloads.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["apps"]
        apiVersions: ["v1"]
        operations: [CREATE, UPDATE]
        resources: [deployments, statefulsets, daemonsets]
        scope: Namespaced
      - apiGroups: ["batch"]
        apiVersions: ["v1"]
        operations: [CREATE, UPDATE]
        resources: [jobs]
        scope: Namespaced
    matchConditions:
      - name: not-ours
        expression: |-
          request.namespace != "flink-memory" ||
          object.metadata.?labels[?'app.kubernetes.io/name'].orValue('') != "flink-memory-webhook"
      - name: runs-flink
        expression: |-
          [object.spec.template.?metadata.?annotations.orValue({})].exists(notes,
            'flink-memory/role' in notes || (size(notes) <= 2000 && notes.exists(key, key.startsWith('flink-memory/')))) ||
          [object.spec.template.?spec.?containers.orValue([]) + object.spec.template.?spec.?initContainers.orValue([])].exists(all, size(all) <= 250 && (
            all.exists(c, size(c.?image.orValue('')) <= 512 && c.?image.orValue('').matches('(?i)flink|statefun')) ||
            (all.map(c, size(c.?env.orValue([]))).sum() <= 5000 &&
              all.exists(c, c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE'))) ||
            [all.map(c, size((c.?command.orValue([]) + c.?args.orValue([])))).sum()].exists(count, count > 0 && count <= 2000 &&
              [all.map(c, (c.?command.orValue([]) + c.?args.orValue([])).map(word, size(word)).sum()).sum() <= 140000 ? 140000 : 140000 / count].exists(longest,
                all.exists(c, (c.?command.orValue([]) + c.?args.orValue([])).exists(word, size(word) <= longest && word.matches(
                  r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))))
  - name: cronjobs.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["batch"]
        apiVersions: ["v1"]
        operations: [CREATE, UPDATE]
        resources: [cronjobs]
        scope: Namespaced
    matchConditions:
      - name: runs-flink
        expression: |-
          [object.spec.jobTemplate.spec.template.?metadata.?annotations.orValue({})].exists(notes,
            'flink-memory/role' in notes || (size(notes) <= 2000 && notes.exists(key, key.startsWith('flink-memory/')))) ||
          [object.spec.jobTemplate.spec.template.?spec.?containers.orValue([]) + object.spec.jobTemplate.spec.template.?spec.?initContainers.orValue([])].exists(all, size(all) <= 250 && (
            all.exists(c, size(c.?image.orValue('')) <= 512 && c.?image.orValue('').matches('(?i)flink|statefun')) ||
            (all.map(c, size(c.?env.orValue([]))).sum() <= 5000 &&
              all.exists(c, c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE'))) ||
            [all.map(c, size((c.?command.orValue([]) + c.?args.orValue([])))).sum()].exists(count, count > 0 && count <= 2000 &&
              [all.map(c, (c.?command.orValue([]) + c.?args.orValue([])).map(word, size(word)).sum()).sum() <= 140000 ? 140000 : 140000 / count].exists(longest,
                all.exists(c, (c.?command.orValue([]) + c.?args.orValue([])).exists(word, size(word) <= longest && word.matches(
                  r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))))
  - name: other-workloads.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: [""]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [replicationcontrollers]
        scope: Namespaced
      - apiGroups: ["apps"]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [replicasets]
        scope: Namespaced
      - apiGroups: ["argoproj.io"]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [rollouts]
        scope: Namespaced
    matchConditions:
      - name: runs-flink
        expression: |-
          [object.?spec.?template.?metadata.?annotations.orValue({})].exists(notes,
            'flink-memory/role' in notes || (size(notes) <= 2000 && notes.exists(key, key.startsWith('flink-memory/')))) ||
          [object.?spec.?template.?spec.?containers.orValue([]) + object.?spec.?template.?spec.?initContainers.orValue([])].exists(all, size(all) <= 250 && (
            all.exists(c, size(c.?image.orValue('')) <= 512 && c.?image.orValue('').matches('(?i)flink|statefun')) ||
            (all.map(c, size(c.?env.orValue([]))).sum() <= 5000 &&
              all.exists(c, c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE'))) ||
            [all.map(c, size((c.?command.orValue([]) + c.?args.orValue([])))).sum()].exists(count, count > 0 && count <= 2000 &&
              [all.map(c, (c.?command.orValue([]) + c.?args.orValue([])).map(word, size(word)).sum()).sum() <= 140000 ? 140000 : 140000 / count].exists(longest,
                all.exists(c, (c.?command.orValue([]) + c.?args.orValue([])).exists(word, size(word) <= longest && word.matches(
                  r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))))
      - name: stands-alone
        expression: |-
          !object.metadata.?ownerReferences.orValue([]).exists(owner, owner.?kind.orValue('') in ['Deployment', 'Rollout'])
  - name: other-flink-kinds.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: ["flink.apache.org"]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [flinksessionjobs]
        scope: Namespaced
      - apiGroups: ["flinkoperator.k8s.io"]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [flinkclusters]
        scope: Namespaced
      - apiGroups: ["platform.confluent.io"]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [flinkapplications]
        scope: Namespaced
    matchConditions:
      - name: changed
        expression: |-
          !has(object.metadata.deletionTimestamp) &&
          (request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
          [[object.metadata.?annotations.orValue({}), oldObject.metadata.?annotations.orValue({})]].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
            !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && key.startsWith('flink-memory/')))))
  - name: configmaps.flink-memory.webhook
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service:
        name: flink-memory-webhook
        namespace: "flink-memory"
        port: 443
        path: /validate
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - kube-system
    rules:
      - apiGroups: [""]
        apiVersions: ["v1"]
        operations: [CREATE, UPDATE]
        resources: [configmaps]
        scope: Namespaced
    matchConditions:
      - name: holds-memory-keys
        expression: |-
          !has(object.metadata.ownerReferences) &&
          ([object.?data.orValue({})].exists(data, data.exists(key, size(data[key]) < 100000 && data[key].contains('manager') &&
            data[key].matches(r'(?m)^\s*(task|job)manager\.(memory[.:]|heap\.)|^(task|job)manager:.*\n(([ #].*)?\n)*? +memory(\.|: *[\r\n#{])'))) ||
          ['flink-conf.yaml', 'config.yaml'].exists(key, size(object.?binaryData[?key].orValue('')) < 140000 &&
            object.?binaryData[?key].orValue('').matches('bWFuYWdlci5tZW1vcn|1hbmFnZXIubWVtb3J5|tYW5hZ2VyLm1lbW9ye')))
