{{/* CEL that the API server evaluates, so that only what concerns Flink's memory is sent to the webhook. */}}

{{/* Takes the path of a pod or a pod template. True of every pod in which the webhook could find Flink. */}}
{{- define "fm.runsFlink" -}}
{{ . }}.?metadata.?annotations.orValue({}).exists(key, key.startsWith('flink-memory/')) ||
[{{ . }}.?spec.?containers.orValue([]), {{ . }}.?spec.?initContainers.orValue([])].exists(list, list.exists(c,
  c.?image.orValue('').matches('(?i)flink|statefun') ||
  c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE') ||
  [c.?command.orValue([]), c.?args.orValue([])].exists(words, words.exists(word, word.matches(
    r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))
{{- end -}}

{{/* The webhook's own pods never wait for it, whatever the failure policy. */}}
{{- define "fm.notOurs" -}}
request.namespace != {{ .Release.Namespace | quote }} ||
object.metadata.?labels[?'app.kubernetes.io/name'].orValue('') != {{ .Chart.Name | quote }}
{{- end -}}

{{/* Takes two maps and a test of `key`: whether they differ in a key that passes it. */}}
{{- define "fm.differ" -}}
{{- $maps := printf "[%s.orValue({}), %s.orValue({})]" (printf "object.%s" .path) (printf "oldObject.%s" .path) -}}
[{{ $maps }}].exists(pair, pair.exists(map, map.exists(key,
  {{ .keys }} && !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]))))
{{- end -}}

{{- define "fm.annotationsChanged" -}}
{{ include "fm.differ" (dict "path" "metadata.?annotations" "keys" "key.startsWith('flink-memory/')") }}
{{- end -}}

{{/* Finalizers, labels, and `job` (suspending, rescaling) hold no memory, and must work while the webhook is down. */}}
{{- define "fm.deploymentChanged" -}}
!has(object.metadata.deletionTimestamp) &&
object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
(request.operation == 'CREATE' ||
{{ include "fm.annotationsChanged" . }} ||
{{ include "fm.differ" (dict "path" "?spec" "keys" "!(key in ['job', 'template'])") }} ||
{{ include "fm.differ" (dict "path" "?spec.?template.?spec" "keys" "key != 'job'") }})
{{- end -}}

{{/* Applying a pod's manifest again would take its injections out, which Kubernetes refuses. */}}
{{- define "fm.podCreatedOrReapplied" -}}
request.operation == 'CREATE' ||
('flink-memory/injected' in oldObject.metadata.?annotations.orValue({}) &&
(object.spec != oldObject.spec ||
{{ include "fm.annotationsChanged" . }}))
{{- end -}}
