#!/usr/bin/env bash
# Stands in for an image's entrypoint: puts the variables into the configuration file, then starts the role.
# Set FLINK_ENTRYPOINT to the official image's script to run the suite through that instead.
conf=$FLINK_HOME/conf
bin=$FLINK_HOME/bin

if [ -n "$FLINK_MODE" ]; then
  for name in "${!FLINK_CFG_@}"; do
    echo "$(sed 's/^FLINK_CFG_//; s/__/-/g; s/_/./g' <<<"$name" | tr '[:upper:]' '[:lower:]'): ${!name}" >>"$conf/config.yaml"
  done
  set -- "$FLINK_MODE"
elif [ -n "$FLINK_PROPERTIES" ] && [ -z "$READ_ONLY_CONF" ]; then
  if [ -f "$bin/config-parser-utils.sh" ]; then
    mapfile -t options < <(tr -d ' \t' <<<"$FLINK_PROPERTIES" | sed '/^$/d; s/:/=/; s/^/-D/')
    "$bin/config-parser-utils.sh" "$conf" "$bin" "$FLINK_HOME/lib" "${options[@]}"
  else
    echo "$FLINK_PROPERTIES" >>"$conf/flink-conf.yaml"
  fi
fi

case $1 in
  jobmanager | taskmanager | standalone-job) exec "$bin/$1.sh" start-foreground "${@:2}" ;;
  *) exec "$@" ;;
esac
