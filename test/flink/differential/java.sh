#!/usr/bin/env bash
# Stands in for `java` in a container: sends its command line, configuration files and environment to the suite, and
# prints the answer. The files travel too, since the suite cannot see this mount namespace.
previous=
for word; do
  [[ $previous != --configDir && $previous != -c ]] || conf=${conf:-$word}
  previous=$word
done

exec 8<>"/dev/tcp/127.0.0.1/$SUITE_PORT"
{
  printf 'arg:%s\0' "$@"
  for name in flink-conf.yaml config.yaml; do
    [ -n "$conf" ] && [ -f "$conf/$name" ] || continue
    mapfile -d '' text <"$conf/$name"
    printf 'file:%s=%s\0' "$name" "${text[0]}"
  done
  if [[ $* == *BashJavaUtils* ]]; then
    # It reads only these, and the whole environment would cost a process for each call.
    printf 'FLINK_TM_HEAP=%s\0FLINK_JM_HEAP=%s\0' "$FLINK_TM_HEAP" "$FLINK_JM_HEAP"
  else
    env -0
  fi
  printf 'end\0'
} >&8
exec cat <&8
