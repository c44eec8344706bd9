apiVersion: v2
name: flink-memory-webhook
description: Sizes Apache Flink from its container, and refuses memory configurations that cannot run
type: application
version: 0.1.0
appVersion: 0.1.0
# matchConditions, which keep other pods away from the webhook, are stable from 1.30.
kubeVersion: ">=1.30.0-0"
keywords: [flink, memory, admission-webhook]
