name: Flink memory check
description: Finds Apache Flink memory settings that cannot run, and marks the lines that cause them.
branding:
  icon: check-circle
  color: orange

inputs:
  paths:
    description: Files and folders to check, one on each line.
    default: .
  exclude:
    description: Globs of files and folders to leave out, one on each line.
    default: ""
  render:
    description: Run the runner's helm and kustomize on charts and overlays (true or false).
    default: "false"
  values:
    description: With render, files of values for the charts, one on each line.
    default: ""
  operator-config:
    description: A file with the Flink operator's ConfigMap or its configuration.
    default: ""
  strict:
    description: Fail on warnings too (true or false).
    default: "false"
  sarif-file:
    description: Also write the findings and their fixes to this file, as SARIF.
    default: ""

runs:
  using: composite
  steps:
    - name: Build flink-memory
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        npm ci --include=dev --ignore-scripts --no-audit --no-fund
        node scripts/build.mjs "$RUNNER_TEMP/flink-memory"
    - name: Check
      shell: bash
      # Inputs reach the script as variables. Written into it, they would run as commands.
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_EXCLUDE: ${{ inputs.exclude }}
        INPUT_RENDER: ${{ inputs.render }}
        INPUT_VALUES: ${{ inputs.values }}
        INPUT_OPERATOR_CONFIG: ${{ inputs.operator-config }}
        INPUT_STRICT: ${{ inputs.strict }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action.sh"
