{{- if include "fm.enabled" . -}}
{{- $name := include "fm.name" . -}}
{{- if eq .Values.certificates.mode "self-managed" -}}
# Empty, so that every rendering is the same. The webhook fills it, and needs no right to create Secrets.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}-ca
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "fm.labels" . | nindent 4 }}
type: Opaque
{{- else if eq .Values.certificates.mode "cert-manager" -}}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "fm.metadata" . | nindent 2 }}
spec:
  secretName: {{ include "fm.tlsSecret" . }}
  dnsNames: [{{ $name }}.{{ .Release.Namespace }}.svc]
  issuerRef: {{- .Values.certificates.issuerRef | default (dict "name" $name) | toYaml | nindent 4 }}
{{- if not .Values.certificates.issuerRef }}
---
# A CA that outlives its certificates, so that a renewal does not change the bundle before the pods see it.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "fm.metadata" . | nindent 2 }}
spec:
  ca:
    secretName: {{ $name }}-issuer
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $name }}-issuer
  namespace: {{ .Release.Namespace | quote }}
spec:
  isCA: true
  commonName: {{ $name }}
  secretName: {{ $name }}-issuer
  duration: 87600h0m0s
  privateKey:
    rotationPolicy: Never
  issuerRef:
    name: {{ $name }}-self
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: {{ $name }}-self
  namespace: {{ .Release.Namespace | quote }}
spec:
  selfSigned: {}
{{- end }}
{{- end }}
{{- end }}
