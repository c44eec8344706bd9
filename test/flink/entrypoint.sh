#!/usr/bin/env bash
# Stands in for the official image's entrypoint: puts the variables into the configuration file, then starts the role.
# A write that fails does not stop it. Set FLINK_ENTRYPOINT to the image's own script to test through that instead.
conf=$FLINK_HOME/conf
bin=$FLINK_HOME/bin

own=("jobmanager.rpc.address: ${JOB_MANAGER_RPC_ADDRESS:-$HOSTNAME}")
[ -z "$TASK_MANAGER_NUMBER_OF_TASK_SLOTS" ] || own+=("taskmanager.numberOfTaskSlots: $TASK_MANAGER_NUMBER_OF_TASK_SLOTS")

# From 1.19, Flink's own tool rewrites the file. Each line loses all its white space on the way there.
rewrite() {
  local line value options=()
  while read -r line; do
    line=${line//[[:space:]]/}
    [[ $line == *:* ]] && value=${line#*:} || value=
    [[ $value != *\$* ]] || value=$(envsubst <<<"$value")
    [ -z "$line" ] || options+=("-D${line%%:*}=$value")
  done < <(printf '%s\n' "${own[@]}" "$FLINK_PROPERTIES")
  "$bin/config-parser-utils.sh" "$conf" "$bin" "$FLINK_HOME/lib" "${options[@]}"
}

# Before that, the variable is appended as it is, and variables are substituted in the whole file.
append() {
  local file=$conf/flink-conf.yaml
  printf '%s\n' "${own[@]}" "$FLINK_PROPERTIES" >>"$file"
  envsubst <"$file" >"$file.new" && mv "$file.new" "$file"
}

# Outside a mount namespace root can write anywhere, so READ_ONLY_CONF acts out a read-only mount.
if [ -z "$READ_ONLY_CONF" ]; then
  if [ -f "$bin/config-parser-utils.sh" ]; then rewrite; else append; fi
fi

case $1 in
  jobmanager | taskmanager | standalone-job) exec "$bin/$1.sh" start-foreground "${@:2}" ;;
  *) exec "$@" ;;
esac
