# Both hooks read the whole repository: a workload's ConfigMap may be in a file that the commit does not touch, and a
# template that is named on the command line would be an error.
- id: flink-memory-check
  name: Check Flink memory
  description: Fails on Apache Flink memory settings that cannot run.
  entry: flink-memory check .
  language: node
  files: (?i)(\.(ya?ml|json|tpl)|Kustomization)$
  pass_filenames: false
- id: flink-memory-fix
  name: Fix Flink memory
  description: Applies the least invasive fix to Apache Flink memory settings that cannot run.
  entry: flink-memory fix --write .
  language: node
  files: (?i)(\.(ya?ml|json)|Kustomization)$
  pass_filenames: false
