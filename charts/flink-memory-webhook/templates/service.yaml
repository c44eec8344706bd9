{{- if include "fm.enabled" . -}}
apiVersion: v1
kind: Service
metadata: {{- include "fm.metadata" . | nindent 2 }}
spec:
  selector: {{- include "fm.selector" . | nindent 4 }}
  ports:
    - name: https
      port: {{ .Values.service.port }}
      targetPort: https
{{- end }}
