{{/* The Secret that the replicas mount. Empty when they sign their own certificates. */}}
{{- define "fm.tlsSecret" -}}
{{- if eq .Values.certificates.mode "secret" -}}
{{- required "certificates.secretName is needed when certificates.mode is secret" .Values.certificates.secretName -}}
{{- else if eq .Values.certificates.mode "cert-manager" -}}
{{- include "fm.name" . }}-tls
{{- end -}}
{{- end -}}

{{/*
Server-side apply lets Helm replace a webhook, but not change a caBundle that a replica or cert-manager wrote.
So the webhooks have other names in the mode in which Helm writes it.
*/}}
{{- define "fm.webhookDomain" -}}
{{ if eq .Values.certificates.mode "secret" }}secret.{{ end }}flink-memory.webhook
{{- end -}}

{{/*
The CAs that the API server trusts now, if this upgrade has to carry them over; otherwise nothing.
Old replicas go on serving their own certificates until the last of them is replaced.
*/}}
{{- define "fm.carriedAuthorities" -}}
{{- $name := include "fm.name" . -}}
{{- $deployment := lookup "apps/v1" "Deployment" .Release.Namespace $name -}}
{{- $mounted := "" -}}
{{- range dig "spec" "template" "spec" "volumes" list $deployment -}}
  {{- if eq .name "tls" }}{{ $mounted = .secret.secretName }}{{ end -}}
{{- end -}}
{{- $carry := ne $mounted (include "fm.tlsSecret" .) -}}
{{- $status := $deployment.status | default dict -}}
{{- $rolling := or (lt (int $status.observedGeneration) (int (dig "metadata" "generation" 0 $deployment)))
  (ne (int $status.updatedReplicas) (int $status.replicas)) -}}
{{- $authorities := list -}}
{{- range $kind := list "MutatingWebhookConfiguration" "ValidatingWebhookConfiguration" -}}
{{- with lookup "admissionregistration.k8s.io/v1" $kind "" $name -}}
  {{- if dig "metadata" "annotations" "flink-memory/carried-ca" "" . -}}
    {{- /* Without server-side apply, Helm would delete a caBundle that it rendered last time and does not render now. */ -}}
    {{- $wouldDelete := ne $.Values.certificates.mode "secret" -}}
    {{- range .metadata.managedFields -}}
      {{- if and (eq .operation "Apply") (contains "helm" .manager) }}{{ $wouldDelete = false }}{{ end -}}
    {{- end -}}
    {{- $carry = or $carry $rolling $wouldDelete -}}
  {{- end -}}
  {{- range .webhooks -}}
    {{- $carry = or $carry (ne (splitn "." 2 .name)._1 (include "fm.webhookDomain" $)) -}}
    {{- $authorities = append $authorities (.clientConfig.caBundle | default "" | b64dec) -}}
  {{- end -}}
{{- end -}}
{{- end -}}
{{- if $carry }}{{ $authorities | compact | first | default "" }}{{ end -}}
{{- end -}}

{{/* Takes the root and the carried CAs. Empty where the replicas or cert-manager fill it in. */}}
{{- define "fm.caBundle" -}}
{{- if eq .root.Values.certificates.mode "secret" -}}
  {{- $own := required "certificates.caBundle is needed when certificates.mode is secret" .root.Values.certificates.caBundle -}}
  {{- $own -}}
  {{- range regexFindAll "-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----" .carried -1 -}}
    {{- if not (contains . $own) }}{{ printf "\n%s\n" . }}{{ end -}}
  {{- end -}}
{{- else -}}
  {{- .carried -}}
{{- end -}}
{{- end -}}
