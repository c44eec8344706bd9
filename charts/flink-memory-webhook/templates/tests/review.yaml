{{- if include "fm.enabled" . -}}
apiVersion: v1
kind: Pod
metadata:
  name: {{ include "fm.name" . }}-test
  namespace: {{ .Release.Namespace | quote }}
  # Without the instance label, so that the Service does not take it for a replica.
  labels:
    app.kubernetes.io/name: {{ .Chart.Name }}
    app.kubernetes.io/component: test
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  {{- with .Values.imagePullSecrets }}
  imagePullSecrets: {{- toYaml . | nindent 4 }}
  {{- end }}
  containers:
    - name: review
      {{- include "fm.image" . | nindent 6 }}
      command: [node, --input-type=module, --eval, {{ .Files.Get "files/review.mjs" | quote }}]
      env:
        - name: WEBHOOK_URL
          value: https://{{ include "fm.name" . }}.{{ .Release.Namespace }}.svc:{{ .Values.service.port }}
        # The pod cannot read the CA. Trust is between the API server and the webhook, and NOTES.txt shows how to try that.
        - name: NODE_TLS_REJECT_UNAUTHORIZED
          value: "0"
        {{- if .Values.certificates.clientCA }}
        - name: CLIENT_CA
          value: "true"
        {{- end }}
{{- end }}
