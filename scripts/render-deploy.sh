#!/usr/bin/env bash
# Usage: render-deploy.sh [FILE]
# Renders the chart with its default values, by default into deploy/webhook.yaml.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
helm=$("$root/test/toolchain/go-tool.sh" helm)

rendered=$("$helm" template flink-memory-webhook "$root/charts/flink-memory-webhook" \
  --namespace flink-memory --kube-version 1.30.0 --skip-tests)
{
  echo "# Rendered from the chart by \`make deploy\`. Change the chart, or patch this with kustomize."
  grep -v -e '^# Source: ' -e '^$' <<<"$rendered"
} >"${1:-$root/deploy/webhook.yaml}"
