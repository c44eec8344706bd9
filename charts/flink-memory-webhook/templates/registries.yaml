{{- if and (include "fm.enabled" .) .Values.registries -}}
# Empty, so that an upgrade keeps what the replicas have learnt and stored here.
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "fm.name" . }}-images
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "fm.labels" . | nindent 4 }}
{{- with (include "fm.registries" . | fromYaml).authorities }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "fm.name" $ }}-registry-ca
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "fm.labels" $ | nindent 4 }}
data: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
