#!/usr/bin/env bash
# Usage: flink-python.sh 2.3.0
# Prints a folder with flink-python's jar alone, from Maven.
# shellcheck source=test/toolchain/cache.sh
. "$(dirname "$0")/cache.sh"

version=${1:?name a Flink version}

build() {
  need mvn "Flink's Python module"
  mvn --batch-mode --quiet dependency:copy -Dartifact="org.apache.flink:flink-python:$version" -DoutputDirectory="$PWD"
}

cached "flink-python-$version" build
