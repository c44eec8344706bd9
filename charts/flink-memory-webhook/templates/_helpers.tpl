{{/*
`helm upgrade --reuse-values` keeps the installed chart's defaults, so any value that came after version 0.1.0 may be absent.
*/}}
{{- define "fm.enabled" -}}
{{ if ne (toString .Values.enabled) "false" }}true{{ end }}
{{- end -}}

{{/* Worked out once, since each lookup is a request. */}}
{{- define "fm.name" -}}
{{- if not .Values.resolvedName -}}
{{- $_ := set .Values "resolvedName" (.Values.fullnameOverride | default (include "fm.freeName" .)) -}}
{{- end -}}
{{- .Values.resolvedName -}}
{{- end -}}

{{/*
Cluster-wide objects bear this name too, and the releases "flink" and "memory", or namesakes in two namespaces, have the
same short one. The first keeps it. A later one gets a name of its own, and keeps that when the first is gone.
*/}}
{{- define "fm.freeName" -}}
{{- $long := printf "%s-%s" .Release.Name .Chart.Name | lower -}}
{{- $short := contains .Release.Name .Chart.Name | ternary (lower .Chart.Name) $long | trunc 56 | trimSuffix "-" -}}
{{- $release := printf "%s/%s" .Release.Namespace .Release.Name -}}
{{- $own := printf "%s-%s" ($long | trunc 47 | trimSuffix "-") (sha256sum $release | trunc 8) -}}
{{- $notes := lookup "rbac.authorization.k8s.io/v1" "ClusterRole" "" $short | dig "metadata" "annotations" dict -}}
{{- $holder := printf "%s/%s" (get $notes "meta.helm.sh/release-namespace") (get $notes "meta.helm.sh/release-name") -}}
{{- if or (not (has $holder (list "/" $release))) (lookup "rbac.authorization.k8s.io/v1" "ClusterRole" "" $own) -}}
{{- $own -}}
{{- else -}}
{{- $short -}}
{{- end -}}
{{- end -}}

{{- define "fm.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "fm.labels" -}}
{{ include "fm.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
{{- end -}}

{{- define "fm.metadata" -}}
name: {{ include "fm.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels: {{- include "fm.labels" . | nindent 2 }}
{{- end -}}

{{- define "fm.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  runAsNonRoot: true
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
  seccompProfile:
    type: RuntimeDefault
{{- end -}}
