#!/usr/bin/env bash
# Stands in for the entrypoint of Bitnami's image. Unlike the official one, it stops at a write that fails.
set -e
file=$FLINK_HOME/conf/config.yaml

put() {
  local text
  if grep -q "^$1:" "$file"; then
    text=$(sed "s|^$1:.*|$1: $2|" "$file")
    echo "$text" >"$file"
  else
    echo "$1: $2" >>"$file"
  fi
}

[ ! -d "$FLINK_HOME/conf.default" ] || cp -fr "$FLINK_HOME/conf.default/." "$FLINK_HOME/conf"

# The variables count only when the command is the image's own.
if [ "$1" = "${0%/*}/run.sh" ]; then
  put taskmanager.numberOfTaskSlots "${FLINK_TASK_MANAGER_NUMBER_OF_TASK_SLOTS:-2}"
  [ -z "$FLINK_PROPERTIES" ] || echo "$FLINK_PROPERTIES" >>"$file"
  for name in "${!FLINK_CFG_@}"; do
    key=${name#FLINK_CFG_}
    key=${key//__/-}
    key=${key//_/.}
    put "${key,,}" "${!name}"
  done
  envsubst <"$file" >"$file.new" && mv "$file.new" "$file"
fi
exec "$@"
