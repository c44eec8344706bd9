{{- define "fm.binding" -}}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ .kind }}
  name: {{ include "fm.name" .root }}
subjects:
  - kind: ServiceAccount
    name: {{ include "fm.name" .root }}
    namespace: {{ .root.Release.Namespace | quote }}
{{- end -}}
{{- if include "fm.enabled" . -}}
{{- $name := include "fm.name" . -}}
{{- $selfManaged := eq .Values.certificates.mode "self-managed" -}}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "fm.metadata" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels: {{- include "fm.labels" . | nindent 4 }}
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
  {{- if $selfManaged }}
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [{{ $name }}]
    verbs: [get, update]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}
  labels: {{- include "fm.labels" . | nindent 4 }}
{{ include "fm.binding" (dict "root" . "kind" "ClusterRole") }}
{{- if or $selfManaged .Values.registries }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "fm.metadata" . | nindent 2 }}
rules:
  {{- if $selfManaged }}
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [{{ $name }}-ca]
    verbs: [get, update]
  {{- end }}
  {{- if .Values.registries }}
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [{{ $name }}-images]
    verbs: [get, update]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "fm.metadata" . | nindent 2 }}
{{ include "fm.binding" (dict "root" . "kind" "Role") }}
{{- end }}
{{- end }}
