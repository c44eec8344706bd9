{{- if include "fm.enabled" . -}}
{{- $name := include "fm.name" . -}}
{{- $selfManaged := eq .Values.certificates.mode "self-managed" -}}
{{- $clientCA := .Values.certificates.clientCA -}}
{{- $annotations := deepCopy (.Values.podAnnotations | default dict) -}}
{{- $registries := include "fm.registries" . | fromYaml -}}
{{- with $registries.authorities }}{{ $_ := set $annotations "checksum/registry-ca" (toJson . | sha256sum) }}{{ end -}}
{{- $volumes := $registries.volumes -}}
{{- with include "fm.tlsSecret" . }}{{ $volumes = append $volumes (dict "name" "tls" "secret" (dict "secretName" .)) }}{{ end -}}
{{- if $clientCA -}}
{{- $volumes = append $volumes (dict "name" "client-ca" "configMap" (dict "name" (printf "%s-client-ca" $name))) -}}
{{- $_ := set $annotations "checksum/client-ca" (sha256sum $clientCA) -}}
{{- end -}}
{{- if ge (float64 .Values.webhook.lookupDeadlineSeconds) (float64 .Values.webhook.timeoutSeconds) -}}
{{- fail "webhook.lookupDeadlineSeconds must be less than webhook.timeoutSeconds" -}}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "fm.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate:
      {{- /* On the host's network a new pod may need the port that an old one holds. */}}
      maxUnavailable: {{ if .Values.hostNetwork }}1{{ else }}0{{ end }}
      maxSurge: 1
  selector:
    matchLabels: {{- include "fm.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "fm.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with $annotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ $name }}
      {{- if .Values.hostNetwork }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      terminationGracePeriodSeconds: {{ add .Values.shutdownDelaySeconds 20 }}
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "fm.selector" $ | nindent 14 }}
        {{- end }}
      containers:
        - name: webhook
          {{- include "fm.image" . | nindent 10 }}
          args:
            - serve
            - --port={{ .Values.port }}
            - --inject={{ .Values.inject }}
            - --enforce={{ .Values.enforce }}
            - --headroom={{ .Values.headroom }}
            {{- if .Values.repair }}
            - --repair
            {{- end }}
            {{- with .Values.ignore }}
            - --ignore={{ join "," . }}
            {{- end }}
            {{- with .Values.assume }}
            - --assume={{ . }}
            {{- end }}
            {{- range .Values.officialMirrors }}
            - {{ printf "--official-mirror=%s" . | quote }}
            {{- end }}
            {{- range $registries.args }}
            - {{ . | quote }}
            {{- end }}
            {{- if not .Values.allowOverride }}
            - --no-allow-override
            {{- end }}
            - {{ printf "--operator-configmap=%s" (list .Values.operator.namespace .Values.operator.configMap | compact | join "/") | quote }}
            - --lookup-deadline={{ .Values.webhook.lookupDeadlineSeconds }}
            - --shutdown-delay={{ .Values.shutdownDelaySeconds }}
            - --log-level={{ .Values.logLevel }}
            {{- if $selfManaged }}
            - --ca-secret={{ .Release.Namespace }}/{{ $name }}-ca
            - --service={{ $name }}
            - --webhook-configuration={{ $name }}
            {{- else }}
            - --tls-cert=/tls/tls.crt
            - --tls-key=/tls/tls.key
            {{- end }}
            {{- if $clientCA }}
            - --client-ca=/client-ca/ca.crt
            {{- end }}
          ports:
            - name: https
              containerPort: {{ .Values.port }}
          # The port opens once there is a certificate that the API server trusts.
          startupProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: https, scheme: HTTPS }
            periodSeconds: 5
            timeoutSeconds: 3
          resources: {{- toYaml .Values.resources | nindent 12 }}
          {{- with $volumes }}
          volumeMounts:
            {{- range . }}
            - { name: {{ .name }}, mountPath: /{{ .name }}, readOnly: true }
            {{- end }}
      volumes: {{- toYaml . | nindent 8 }}
          {{- end }}
{{- if .Values.podDisruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "fm.metadata" . | nindent 2 }}
spec:
  maxUnavailable: {{ .Values.podDisruptionBudget.maxUnavailable }}
  selector:
    matchLabels: {{- include "fm.selector" . | nindent 6 }}
{{- end }}
{{- end }}
