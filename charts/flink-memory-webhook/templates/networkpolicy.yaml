{{- if .Values.networkPolicy.enabled -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fm.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "fm.selector" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - port: {{ .Values.port }}
      {{- with .Values.networkPolicy.from }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
  egress:
    - ports:
        {{- range .Values.networkPolicy.apiServerPorts }}
        - port: {{ . }}
        {{- end }}
        # Some platforms give pods the API server by name.
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
{{- end }}
