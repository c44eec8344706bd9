{{- if include "fm.enabled" . -}}
{{- if .Values.networkPolicy.enabled -}}
{{- if not .Values.networkPolicy.from -}}
{{- fail "networkPolicy.from must say whom to admit: the API server, as an ipBlock with its addresses or a selector for its konnectivity agents, and Prometheus if it scrapes the webhook. See docs/installing.md." -}}
{{- end -}}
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
      from:
        {{- toYaml .Values.networkPolicy.from | nindent 8 }}
        # The pod of `helm test`.
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: {{ .Chart.Name }}
              app.kubernetes.io/component: test
  egress:
    - ports:
        {{- range concat .Values.networkPolicy.apiServerPorts (include "fm.registries" . | fromYaml).ports | uniq }}
        - port: {{ . }}
        {{- end }}
        # Some platforms give pods the API server by name.
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
{{- end }}
{{- end }}
