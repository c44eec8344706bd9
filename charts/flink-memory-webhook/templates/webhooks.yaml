{{- define "fm.registration" -}}
name: {{ include "fm.name" . }}
labels: {{- include "fm.labels" . | nindent 2 }}
annotations:
  # Keeps AKS from editing the selectors, which GitOps tools would see as drift.
  admissions.enforcer/disabled: "true"
  {{- if eq .Values.certificates.mode "cert-manager" }}
  cert-manager.io/inject-ca-from: {{ .Release.Namespace }}/{{ include "fm.name" . }}
  {{- end }}
{{- end -}}

{{- define "fm.webhook" -}}
{{- $values := .root.Values -}}
{{- $selector := $values.webhook.namespaceSelector -}}
{{- $excluded := dict "key" "kubernetes.io/metadata.name" "operator" "NotIn" "values" $values.webhook.excludeNamespaces -}}
{{- $expressions := concat (empty $values.webhook.excludeNamespaces | ternary list (list $excluded)) ($selector.matchExpressions | default list) -}}
- name: {{ .name }}.flink-memory.webhook
  admissionReviewVersions: [v1]
  sideEffects: None
  failurePolicy: {{ if .policy }}{{ get $values.webhook.failurePolicy .policy }}{{ else }}Ignore{{ end }}
  timeoutSeconds: {{ $values.webhook.timeoutSeconds }}
  {{- if eq .path "mutate" }}
  reinvocationPolicy: IfNeeded
  {{- end }}
  clientConfig:
    service:
      name: {{ include "fm.name" .root }}
      namespace: {{ .root.Release.Namespace | quote }}
      port: {{ $values.service.port }}
      path: /{{ .path }}
    {{- if eq $values.certificates.mode "secret" }}
    caBundle: {{ required "certificates.caBundle is needed when certificates.mode is secret" $values.certificates.caBundle | b64enc }}
    {{- end }}
  {{- if or $expressions $selector.matchLabels }}
  namespaceSelector: {{- merge (empty $expressions | ternary dict (dict "matchExpressions" $expressions)) $selector | toYaml | nindent 4 }}
  {{- end }}
  {{- with $values.webhook.objectSelector }}
  objectSelector: {{- toYaml . | nindent 4 }}
  {{- end }}
  rules:
    {{- range $group, $resources := .resources }}
    - apiGroups: [{{ $group | quote }}]
      apiVersions: [{{ $.versions | default "v1" | quote }}]
      operations: [CREATE, UPDATE]
      resources: [{{ join ", " $resources }}]
      scope: Namespaced
    {{- end }}
  matchConditions:
    {{- range $name, $expression := .conditions }}
    - name: {{ $name }}
      expression: |- {{- $expression | nindent 8 }}
    {{- end }}
{{- end -}}

{{- $notOurs := include "fm.notOurs" . -}}
{{- $operators := dict "root" . "versions" "v1beta1" "resources" (dict "flink.apache.org" (list "flinkdeployments" "flinkbluegreendeployments")) -}}
{{- $changed := include "fm.deploymentChanged" . -}}
{{- $memory := include "fm.mayChangeMemory" . -}}
{{- $deployments := merge (dict "name" "flinkdeployments" "policy" "flinkDeployments"
  "conditions" (dict "changed" $changed "may-change-memory" $memory)) $operators -}}
{{- $updates := merge (dict "name" "flinkdeployment-updates"
  "conditions" (dict "changed" $changed "leaves-memory-alone" (printf "!(%s)" $memory))) $operators -}}
{{- $pods := dict "root" . "name" "pods" "policy" "pods"
  "conditions" (dict "not-ours" $notOurs "runs-flink" (include "fm.runsFlink" "object")) -}}
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata: {{- include "fm.registration" . | nindent 2 }}
webhooks:
  {{- include "fm.webhook" (merge (dict "path" "mutate") $deployments) | nindent 2 }}
  {{- include "fm.webhook" (merge (dict "path" "mutate") $updates) | nindent 2 }}
  {{- include "fm.webhook" (merge (dict "path" "mutate" "resources" (dict "" (list "pods"))
    "conditions" (dict "created-or-reapplied" (include "fm.podCreatedOrReapplied" .))) $pods) | nindent 2 }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata: {{- include "fm.registration" . | nindent 2 }}
webhooks:
  {{- include "fm.webhook" (merge (dict "path" "validate") $deployments) | nindent 2 }}
  {{- include "fm.webhook" (merge (dict "path" "validate") $updates) | nindent 2 }}
  {{- include "fm.webhook" (merge (dict "path" "validate" "resources" (dict "" (list "pods" "pods/resize"))
    "conditions" (dict "created-or-resized" "request.operation == 'CREATE' || request.?subResource.orValue('') == 'resize'")) $pods) | nindent 2 }}
  {{- include "fm.webhook" (dict "root" . "name" "workloads" "policy" "workloads" "path" "validate"
    "resources" (dict "apps" (list "deployments" "statefulsets" "daemonsets") "batch" (list "jobs"))
    "conditions" (dict "not-ours" $notOurs "runs-flink" (include "fm.runsFlink" "object.spec.template"))) | nindent 2 }}
  {{- include "fm.webhook" (dict "root" . "name" "cronjobs" "policy" "workloads" "path" "validate"
    "resources" (dict "batch" (list "cronjobs"))
    "conditions" (dict "runs-flink" (include "fm.runsFlink" "object.spec.jobTemplate.spec.template"))) | nindent 2 }}
  {{- include "fm.webhook" (dict "root" . "name" "other-workloads" "path" "validate" "versions" "*"
    "resources" (dict "" (list "replicationcontrollers") "apps" (list "replicasets") "argoproj.io" (list "rollouts"))
    "conditions" (dict "stands-alone" (include "fm.standsAlone" .) "runs-flink" (include "fm.runsFlink" "object.?spec.?template"))) | nindent 2 }}
  {{- include "fm.webhook" (dict "root" . "name" "other-flink-kinds" "path" "validate" "versions" "*"
    "resources" (dict "flinkoperator.k8s.io" (list "flinkclusters") "platform.confluent.io" (list "flinkapplications")
      "flink.apache.org" (list "flinksessionjobs"))
    "conditions" (dict "changed" (include "fm.changed" .))) | nindent 2 }}
  {{- include "fm.webhook" (dict "root" . "name" "configmaps" "path" "validate" "resources" (dict "" (list "configmaps"))
    "conditions" (dict "holds-memory-keys" (include "fm.holdsMemoryKeys" .))) | nindent 2 }}
