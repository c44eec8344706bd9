#!/usr/bin/env bash
# Usage: flink-home.sh 1.20.5
# Prints a FLINK_HOME, put together from the two PyPI packages that carry Flink's distribution.
# shellcheck source=test/toolchain/cache.sh
. "$(dirname "$0")/cache.sh"

version=${1:?name a Flink version}
python=3.11
[[ $version =~ ^1\.1[0-9]\. ]] && python=3.8

build() {
  need python3 "Flink's distribution"
  local install=(python3 -m pip install --quiet --disable-pip-version-check --no-deps --no-compile)
  "${install[@]}" --target libraries "apache-flink-libraries==$version"
  # Asking for a wheel spares minutes of compiling; only its scripts and stock configuration are used.
  "${install[@]}" --target scripts --only-binary :all: --platform manylinux1_x86_64 \
    --python-version "$python" "apache-flink==$version"
  mkdir bin log
  cp -R libraries/pyflink/bin/. scripts/pyflink/bin/. bin/
  mv libraries/pyflink/lib scripts/pyflink/conf .
  mkdir plugins opt
  chmod +x bin/*
  rm -rf libraries scripts
}

cached "flink-home-$version" build
