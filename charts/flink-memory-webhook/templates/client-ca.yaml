{{- if include "fm.enabled" . -}}
{{- with .Values.certificates.clientCA -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "fm.name" $ }}-client-ca
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "fm.labels" $ | nindent 4 }}
data:
  ca.crt: {{ . | quote }}
{{- end }}
{{- end }}
