{{/* What `registries` adds to the pod and its NetworkPolicy, as YAML: `args`, `volumes`, `ports` and `authorities`. */}}
{{- define "fm.registries" -}}
{{- $name := include "fm.name" . -}}
{{- $args := list -}}
{{- $volumes := list -}}
{{- $ports := list -}}
{{- $secrets := list -}}
{{- $authorities := dict -}}
{{- range $i, $entry := .Values.registries -}}
  {{- $registry := kindIs "string" $entry | ternary (dict "url" $entry) $entry -}}
  {{- $args = append $args (printf "--registry=%s" $registry.url) -}}
  {{- with $registry.mirror }}{{ $args = append $args (printf "--registry-mirror=%s=%s" $registry.url .) }}{{ end -}}
  {{- with $registry.ca -}}
    {{- $_ := set $authorities (printf "%d.crt" $i) . -}}
    {{- $args = append $args (printf "--registry-ca=%s=/registry-ca/%d.crt" $registry.url $i) -}}
  {{- end -}}
  {{- $secrets = concat $secrets ($registry.pullSecrets | default list) -}}
  {{- /* Token services and the stores that blobs are redirected to are on 443. */ -}}
  {{- $ports = append $ports 443 -}}
  {{- range list $registry.url $registry.mirror | compact -}}
    {{- $port := regexFind ":[0-9]+(/|$)" . | trimAll ":/" | default (hasPrefix "http://" . | ternary "80" "443") -}}
    {{- $ports = append $ports (atoi $port) -}}
  {{- end -}}
{{- end -}}
{{- range $i, $secret := uniq $secrets -}}
  {{- /* Optional, so that a missing Secret leaves images unread instead of keeping replicas from starting. */ -}}
  {{- $volumes = append $volumes (dict "name" (printf "pull-secret-%d" $i) "secret" (dict "secretName" $secret "optional" true)) -}}
  {{- $args = append $args (printf "--registry-credentials=/pull-secret-%d/.dockerconfigjson" $i) -}}
{{- end -}}
{{- if $authorities -}}
  {{- $volumes = append $volumes (dict "name" "registry-ca" "configMap" (dict "name" (printf "%s-registry-ca" $name))) -}}
{{- end -}}
{{- if $args }}{{ $args = append $args (printf "--image-configmap=%s/%s-images" .Release.Namespace $name) }}{{ end -}}
{{- dict "args" $args "volumes" $volumes "ports" (uniq $ports) "authorities" $authorities | toYaml -}}
{{- end -}}
