#!/usr/bin/env bash
# The second step of action.yml: runs `flink-memory check` with the action's inputs.
set -euo pipefail

args=()

add_lines() {
  local prefix=$1 line
  while read -r line; do
    if [[ -n $line ]]; then args+=("$prefix$line"); fi
  done <<<"${2//$'\r'/}"
}

add_switch() {
  case $2 in
    true) args+=("--$1") ;;
    false | "") ;;
    *)
      echo "::error::The input $1 must be true or false."
      exit 2
      ;;
  esac
}

add_switch render "$INPUT_RENDER"
add_switch strict "$INPUT_STRICT"
add_lines --exclude= "$INPUT_EXCLUDE"
add_lines --values= "$INPUT_VALUES"
add_lines --operator-config= "$INPUT_OPERATOR_CONFIG"
args+=(--)
add_lines "" "${INPUT_PATHS:-.}"

check() {
  node "$RUNNER_TEMP/flink-memory/cli.mjs" check "--output=$1" "${args[@]}" </dev/null
}

# Notes and errors quote file names and Helm's messages, which the runner must not take for its own commands.
token=$(node -p 'crypto.randomUUID()')
echo "::stop-commands::$token"
status=0
{ annotations=$(check github 2>&3) || status=$?; } 3>&1
if [[ -n $INPUT_SARIF_FILE ]]; then
  sarif=$(check sarif 2>/dev/null) || true
  { mkdir -p -- "$(dirname -- "$INPUT_SARIF_FILE")" && printf '%s\n' "$sarif" >"$INPUT_SARIF_FILE"; } 2>&1 || status=2
fi
echo "::$token::"
printf '%s\n' "$annotations"
exit "$status"
