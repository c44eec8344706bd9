#!/usr/bin/env bash
# Runs the webhook's e2e tests in a new kind cluster, against the image that the Dockerfile builds.
set -euo pipefail
cd "$(dirname "$0")/../.."

cluster=flink-memory-e2e
kubeconfig=$(mktemp)
trap 'kind delete cluster --name "$cluster" --kubeconfig "$kubeconfig"; rm -f "$kubeconfig"' EXIT

docker build --tag flink-memory-webhook:e2e .
kind create cluster --name "$cluster" --config deploy/kind.yaml --kubeconfig "$kubeconfig" --wait 3m
kind load docker-image flink-memory-webhook:e2e --name "$cluster"
KIND_KUBECONFIG=$kubeconfig npx vitest run --project e2e test/e2e/webhook.test.ts
