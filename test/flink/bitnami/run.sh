#!/usr/bin/env bash
# Stands in for the command of Bitnami's image, which hands Flink one empty argument when it has none.
export FLINK_CONF_DIR=$FLINK_HOME/conf
exec "$FLINK_HOME/bin/${FLINK_MODE:-jobmanager}.sh" start-foreground "${@:-}"
