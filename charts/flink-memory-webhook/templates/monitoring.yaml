{{- if include "fm.enabled" . -}}
{{- $name := include "fm.name" . -}}
{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "fm.labels" . | fromYaml) .Values.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "fm.selector" . | nindent 6 }}
  endpoints:
    - port: https
      scheme: https
      interval: {{ .Values.serviceMonitor.interval | quote }}
      # Prometheus dials pod addresses, and the metrics name no object.
      tlsConfig:
        insecureSkipVerify: true
{{- end }}
{{- if .Values.prometheusRule.enabled }}
{{- $scope := printf "job=%q,namespace=%q" $name .Release.Namespace }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "fm.labels" . | fromYaml) .Values.prometheusRule.labels | toYaml | nindent 4 }}
spec:
  groups:
    - name: {{ $name }}
      rules:
        - alert: FlinkMemoryWebhookDown
          expr: absent(up{ {{- $scope -}} } == 1)
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: No replica answers. FlinkDeployments cannot be changed, and Flink pods start unsized.
        - alert: FlinkMemoryWebhookErrors
          expr: sum(rate(flink_memory_reviews_total{ {{- $scope }},outcome="error"}[10m])) > 0
          labels: { severity: warning }
          annotations:
            summary: Reviews fail inside the webhook. Its log has the stack.
        - alert: FlinkMemoryWebhookRefusing
          expr: sum by (outcome) (rate(flink_memory_reviews_total{ {{- $scope }},outcome=~"refused|unauthorized"}[10m])) > 0
          # Longer than the window, so that one refusal, such as that of `helm test`, does not fire it.
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: Reviews keep being turned away, for overload (refused) or want of a client certificate (unauthorized).
        - alert: FlinkMemoryWebhookSlow
          expr: histogram_quantile(0.99, sum by (le) (rate(flink_memory_review_duration_seconds_bucket{ {{- $scope -}} }[10m]))) > 1
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: Reviews take over a second, most likely waiting for ConfigMaps.
        - alert: FlinkMemoryWebhookCertificateExpiring
          expr: min(flink_memory_certificate_expiry_timestamp_seconds{ {{- $scope -}} }) - time() < 5 * 86400
          for: 1h
          labels: { severity: warning }
          annotations:
            summary: A certificate expires within five days and has not been renewed.
{{- end }}
{{- end }}
