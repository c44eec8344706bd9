{{/* CEL that the API server evaluates, so that only what concerns Flink's memory is sent to the webhook. */}}

{{/*
Takes the path of a pod or a pod template: whether it shows a sign of Flink.
An expression that costs CEL more than a million fails the request under `failurePolicy: Fail`, so each search has a
bound, and together they stay under that. What lies beyond a bound is not searched. The text of commands costs most,
three units a byte: where there is too much of it, only the words within an even share are read.
*/}}
{{- define "fm.runsFlink" -}}
{{- $words := "(c.?command.orValue([]) + c.?args.orValue([]))" -}}
[{{ . }}.?metadata.?annotations.orValue({})].exists(notes,
  'flink-memory/role' in notes || (size(notes) <= 2000 && notes.exists(key, key.startsWith('flink-memory/')))) ||
[{{ . }}.?spec.?containers.orValue([]) + {{ . }}.?spec.?initContainers.orValue([])].exists(all, size(all) <= 250 && (
  all.exists(c, size(c.?image.orValue('')) <= 512 && c.?image.orValue('').matches('(?i)flink|statefun')) ||
  (all.map(c, size(c.?env.orValue([]))).sum() <= 5000 &&
    all.exists(c, c.?env.orValue([]).exists(variable, variable.?name.orValue('') == 'FLINK_MODE'))) ||
  [all.map(c, size({{ $words }})).sum()].exists(count, count > 0 && count <= 2000 &&
    [all.map(c, {{ $words }}.map(word, size(word)).sum()).sum() <= 140000 ? 140000 : 140000 / count].exists(longest,
      all.exists(c, {{ $words }}.exists(word, size(word) <= longest && word.matches(
        r'(^|entrypoint\.sh\W+)((job|task)manager|standalone-job)($|[^\w.:-])|(manager|standalone-job|start-cluster)\.sh|org\.apache\.flink\.')))))))
{{- end -}}

{{/* The webhook's own pods never wait for it, whatever the failure policy. */}}
{{- define "fm.notOurs" -}}
request.namespace != {{ .Release.Namespace | quote }} ||
object.metadata.?labels[?'app.kubernetes.io/name'].orValue('') != {{ .Chart.Name | quote }}
{{- end -}}

{{/*
Takes the path of a map and a test: whether the update changes a `key` that passes it. `pair` is new, then old.
In a map that is too large to walk within CEL's cost limit, any change counts.
*/}}
{{- define "fm.differ" -}}
{{- $maps := printf "[%s.orValue({}), %s.orValue({})]" (printf "object.%s" .path) (printf "oldObject.%s" .path) -}}
[{{ $maps }}].exists(pair, pair[0] != pair[1] && pair.exists(map, size(map) > 2000 || map.exists(key,
  !(key in pair[0] && key in pair[1] && pair[0][key] == pair[1][key]) && {{ .keys }})))
{{- end -}}

{{- define "fm.annotationsChanged" -}}
{{ include "fm.differ" (dict "path" "metadata.?annotations" "keys" "key.startsWith('flink-memory/')") }}
{{- end -}}

{{- define "fm.changed" -}}
!has(object.metadata.deletionTimestamp) &&
(request.operation == 'CREATE' || object.?spec != oldObject.?spec ||
{{ include "fm.annotationsChanged" . }})
{{- end -}}

{{- define "fm.deploymentChanged" -}}
object.metadata.?labels[?'flink.apache.org/canary'].orValue('') != 'true' &&
{{ include "fm.changed" . }}
{{- end -}}

{{/* A Deployment or a Rollout was checked when it was applied, and its ReplicaSets have nobody to read an answer. */}}
{{- define "fm.standsAlone" -}}
!object.metadata.?ownerReferences.orValue([]).exists(owner, owner.?kind.orValue('') in ['Deployment', 'Rollout'])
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
['flink-conf.yaml', 'config.yaml'].exists(key, size(object.?binaryData[?key].orValue('')) < 140000 &&
  object.?binaryData[?key].orValue('').matches('bWFuYWdlci5tZW1vcn|1hbmFnZXIubWVtb3J5|tYW5hZ2VyLm1lbW9ye')))
{{- end -}}

{{/* Applying a pod's manifest again would take its injections out, which Kubernetes refuses. */}}
{{- define "fm.podCreatedOrReapplied" -}}
request.operation == 'CREATE' ||
('flink-memory/injected' in oldObject.metadata.?annotations.orValue({}) &&
(object.spec != oldObject.spec ||
{{ include "fm.annotationsChanged" . }}))
{{- end -}}
