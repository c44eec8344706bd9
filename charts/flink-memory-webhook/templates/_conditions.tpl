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

{{/* Takes the path of a map and a test: whether the update changes a `key` that passes it. `pair` is new, then old. */}}
{{- define "fm.differ" -}}
{{- $maps := printf "[%s.orValue({}), %s.orValue({})]" (printf "object.%s" .path) (printf "oldObject.%s" .path) -}}
[{{ $maps }}].exists(pair, pair[0] != pair[1] && pair.exists(map, map.exists(key,
  !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && {{ .keys }})))
{{- end -}}

{{- define "fm.annotationsChanged" -}}
{{ include "fm.differ" (dict "path" "metadata.?annotations" "keys" "key.startsWith('flink-memory/')") }}
{{- end -}}

{{- define "fm.deploymentChanged" -}}
!has(object.metadata.deletionTimestamp) &&
object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
(request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
{{ include "fm.annotationsChanged" . }})
{{- end -}}

{{/*
Takes the path of a FlinkDeployment's spec. False for what must work while the webhook is down: a change to `job` or to
replicas, and a replace that only drops the keys that our record lists.
*/}}
{{- define "fm.specChanged" -}}
{{- $record := "oldObject.metadata.?annotations[?'flink-memory/injected'].orValue('')" -}}
{{- $ours := printf `%s.contains('"' + (key.endsWith('.env.JVM_ARGS') ? '#JVM_ARGS' : key) + '":')` $record -}}
{{ include "fm.differ" (dict "path" . "keys" "!(key in ['job', 'template', 'flinkConfiguration', 'jobManager', 'taskManager'])") }} ||
{{ include "fm.differ" (dict "path" (printf "%s.?jobManager" .) "keys" "key != 'replicas'") }} ||
{{ include "fm.differ" (dict "path" (printf "%s.?taskManager" .) "keys" "key != 'replicas'") }} ||
{{ include "fm.differ" (dict "path" (printf "%s.?flinkConfiguration" .) "keys" (printf "(key in pair[0] || !%s)" $ours)) }}
{{- end -}}

{{/* Takes the same path. */}}
{{- define "fm.suspends" -}}
(object.{{ . }}.?job.?state.orValue('') == 'suspended' && oldObject.{{ . }}.?job.?state.orValue('') != 'suspended')
{{- end -}}

{{/* The requests that wait for the webhook. Other updates are sent to it too, but go ahead without it. */}}
{{- define "fm.mayChangeMemory" -}}
{{- $annotations := "key.startsWith('flink-memory/') && (key in pair[0] || !(key in ['flink-memory/plan', 'flink-memory/injected']))" -}}
request.operation == 'CREATE' ||
(!{{ include "fm.suspends" "?spec" }} &&
!{{ include "fm.suspends" "?spec.?template.?spec" }} &&
({{ include "fm.differ" (dict "path" "metadata.?annotations" "keys" $annotations) }} ||
{{ include "fm.specChanged" "?spec" }} ||
{{ include "fm.specChanged" "?spec.?template.?spec" }}))
{{- end -}}

{{/*
A memory key at the start of a line, flat or nested. CEL cannot decode `binaryData`, so under Flink's two file names
it looks for "manager.memory" in each of the three ways that base64 spells it.
*/}}
{{- define "fm.holdsMemoryKeys" -}}
!has(object.metadata.ownerReferences) &&
([object.?data.orValue({})].exists(data, data.exists(key, size(data[key]) < 100000 && data[key].contains('manager') &&
  data[key].matches(r'(?m)^\s*(task|job)manager\.(memory[.:]|heap\.)|^(task|job)manager:.*\n(([ #].*)?\n)*? +memory(\.|: *[\r\n#{])'))) ||
['flink-conf.yaml', 'config.yaml'].exists(key,
  object.?binaryData[?key].orValue('').matches('bWFuYWdlci5tZW1vcn|1hbmFnZXIubWVtb3J5|tYW5hZ2VyLm1lbW9ye')))
{{- end -}}

{{/* Applying a pod's manifest again would take its injections out, which Kubernetes refuses. */}}
{{- define "fm.podCreatedOrReapplied" -}}
request.operation == 'CREATE' ||
('flink-memory/injected' in oldObject.metadata.?annotations.orValue({}) &&
(object.spec != oldObject.spec ||
{{ include "fm.annotationsChanged" . }}))
{{- end -}}
