#!/usr/bin/env bash
# Usage: package-chart.sh TAG IMAGE_REPOSITORY FOLDER
# Packages the chart for a release, with the released image as its default, and prints the archive's path.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
tag=${1:?name the tag} image=${2:?name the image repository} folder=${3:?name the folder to write to}
helm=$("$root/test/toolchain/go-tool.sh" helm)

version=${tag#v}
for field in version appVersion; do
  grep -qxF "$field: $version" "$root/charts/flink-memory-webhook/Chart.yaml" ||
    { echo "the tag is $tag, but Chart.yaml's $field is not $version" >&2; exit 1; }
done
[[ $image =~ ^[a-z0-9][a-z0-9._:/-]*$ ]] || { echo "$image is not an image repository in lower case" >&2; exit 1; }

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -R "$root/charts/flink-memory-webhook/." "$root/LICENSE" "$copy"
sed "s|^  repository: .*|  repository: $image|" "$root/charts/flink-memory-webhook/values.yaml" >"$copy/values.yaml"
"$helm" package "$copy" --destination "$folder" >&2
echo "$folder/flink-memory-webhook-$version.tgz"
