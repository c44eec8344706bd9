{{- define "fm.name" -}}
{{- $name := contains .Release.Name .Chart.Name | ternary .Chart.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- $name | trunc 56 | trimSuffix "-" -}}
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

{{- define "fm.tlsSecret" -}}
{{- if eq .Values.certificates.mode "secret" -}}
{{- required "certificates.secretName is needed when certificates.mode is secret" .Values.certificates.secretName -}}
{{- else -}}
{{- include "fm.name" . }}-tls
{{- end -}}
{{- end -}}
