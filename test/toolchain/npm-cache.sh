#!/usr/bin/env bash
# Usage: npm-cache.sh FOLDER
# Prints an npm cache that holds all of that project's lock file, so that an image can be built without a network.
# shellcheck source=test/toolchain/cache.sh
. "$(dirname "$0")/cache.sh"

project=$(cd "${1:?name a project folder}" && pwd)

build() {
  need npm "The image's packages"
  mkdir project
  cp "$project/package.json" "$project/package-lock.json" project/
  (cd project && npm ci --silent --ignore-scripts --no-audit --cache ../cache)
  mv cache/_cacache .
  rm -rf project cache
}

cached "npm-cache-$(cksum <"$project/package-lock.json" | cut -d ' ' -f 1)" build
