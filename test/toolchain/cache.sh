# shellcheck shell=bash
# Shared by the scripts in this folder. Each prints the path of what it provides, and nothing else, on stdout.
set -euo pipefail

CACHE="${FLINK_MEMORY_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/flink-memory-webhook}"

need() {
  command -v "$1" >/dev/null || { echo "$2 needs '$1' on PATH" >&2; exit 1; }
}

# cached NAME BUILDER: runs BUILDER in a scratch folder once, and prints the finished folder.
# The rename comes last, so an interrupted build is never taken for a whole one.
cached() {
  set -e # Command substitution turns it off.
  local target="$CACHE/$1" scratch
  if [ ! -d "$target" ]; then
    mkdir -p "$CACHE"
    scratch=$(mktemp -d "$target.partial.XXXXXX")
    echo "Building $1 (kept in $CACHE)" >&2
    (cd "$scratch"; "$2") >&2
    chmod 755 "$scratch"
    if [ -d "$target" ]; then rm -rf "$scratch"; else mv "$scratch" "$target"; fi
  fi
  echo "$target"
}
