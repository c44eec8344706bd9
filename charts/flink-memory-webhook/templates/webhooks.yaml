{{- define "fm.registration" -}}
name: {{ include "fm.name" .root }}
labels: {{- include "fm.labels" .root | nindent 2 }}
annotations:
  # Keeps AKS from editing the selectors, which GitOps tools would see as drift.
  admissions.enforcer/disabled: "true"
  {{- if eq .root.Values.certificates.mode "cert-manager" }}
  cert-manager.io/inject-ca-from: {{ .root.Release.Namespace }}/{{ include "fm.name" .root }}
  {{- end }}
  {{- if .carried }}
  flink-memory/carried-ca: "true"
  {{- end }}
{{- end -}}

{{/* A webhook without a `policy` always fails open. */}}
{{- define "fm.webhook" -}}
{{- $values := .root.Values -}}
{{- $selector := $values.webhook.namespaceSelector -}}
{{- $excluded := dict "key" "kubernetes.io/metadata.name" "operator" "NotIn" "values" $values.webhook.excludeNamespaces -}}
{{- $expressions := concat (empty $values.webhook.excludeNamespaces | ternary list (list $excluded)) ($selector.matchExpressions | default list) -}}
- name: {{ .name }}.{{ include "fm.webhookDomain" .root }}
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
    {{- with include "fm.caBundle" . }}
    caBundle: {{ b64enc . }}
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

{{- if include "fm.enabled" . -}}
{{- $shared := dict "root" . "carried" (include "fm.carriedAuthorities" .) -}}
{{- $notOurs := include "fm.notOurs" . -}}
{{- $operators := dict "versions" "v1beta1" "resources" (dict "flink.apache.org" (list "flinkdeployments" "flinkbluegreendeployments")) -}}
{{- $changed := include "fm.deploymentChanged" . -}}
{{- $memory := include "fm.mayChangeMemory" . -}}
{{- $deployments := merge (dict "name" "flinkdeployments" "policy" "flinkDeployments"
  "conditions" (dict "changed" $changed "may-change-memory" $memory)) $operators -}}
{{- $updates := merge (dict "name" "flinkdeployment-updates"
  "conditions" (dict "changed" $changed "leaves-memory-alone" (printf "!(%s)" $memory))) $operators -}}
{{- $pods := dict "name" "pods" "policy" "pods"
  "conditions" (dict "not-ours" $notOurs "runs-flink" (include "fm.runsFlink" "object")) -}}
{{- $newPods := merge (dict "resources" (dict "" (list "pods"))
  "conditions" (dict "created-or-reapplied" (include "fm.podCreatedOrReapplied" .))) $pods -}}
{{- $sizedPods := merge (dict "resources" (dict "" (list "pods" "pods/resize"))
  "conditions" (dict "created-or-resized" "request.operation == 'CREATE' || request.?subResource.orValue('') == 'resize'")) $pods -}}
{{- $workloads := dict "name" "workloads" "policy" "workloads"
  "resources" (dict "apps" (list "deployments" "statefulsets" "daemonsets") "batch" (list "jobs"))
  "conditions" (dict "not-ours" $notOurs "runs-flink" (include "fm.runsFlink" "object.spec.template")) -}}
{{- $cronJobs := dict "name" "cronjobs" "policy" "workloads" "resources" (dict "batch" (list "cronjobs"))
  "conditions" (dict "runs-flink" (include "fm.runsFlink" "object.spec.jobTemplate.spec.template")) -}}
{{- $otherWorkloads := dict "name" "other-workloads" "versions" "*"
  "resources" (dict "" (list "replicationcontrollers") "apps" (list "replicasets") "argoproj.io" (list "rollouts"))
  "conditions" (dict "stands-alone" (include "fm.standsAlone" .) "runs-flink" (include "fm.runsFlink" "object.?spec.?template")) -}}
{{- $otherKinds := dict "name" "other-flink-kinds" "versions" "*"
  "resources" (dict "flinkoperator.k8s.io" (list "flinkclusters") "platform.confluent.io" (list "flinkapplications")
    "flink.apache.org" (list "flinksessionjobs"))
  "conditions" (dict "changed" (include "fm.changed" .)) -}}
{{- $configMaps := dict "name" "configmaps" "resources" (dict "" (list "configmaps"))
  "conditions" (dict "holds-memory-keys" (include "fm.holdsMemoryKeys" .)) -}}
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata: {{- include "fm.registration" $shared | nindent 2 }}
webhooks:
  {{- range list $deployments $updates $newPods }}
  {{- include "fm.webhook" (merge (dict "path" "mutate") . $shared) | nindent 2 }}
  {{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata: {{- include "fm.registration" $shared | nindent 2 }}
webhooks:
  {{- range list $deployments $updates $sizedPods $workloads $cronJobs $otherWorkloads $otherKinds $configMaps }}
  {{- include "fm.webhook" (merge (dict "path" "validate") . $shared) | nindent 2 }}
  {{- end }}
{{- end }}
