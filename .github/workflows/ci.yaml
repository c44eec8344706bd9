name: ci

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      # The upgrade test builds an earlier release from the history.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/setup-go@v5
        with:
          go-version: "1.26"
          cache: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/cache@v4
        with:
          path: ~/.cache/flink-memory-webhook
          key: toolchain-${{ hashFiles('test/toolchain/*') }}
      # .ci/run installs what is missing with apt-get, and the container tests set memory limits. Both need root.
      - run: sudo --preserve-env env "PATH=$PATH" "HOME=$HOME" bash .ci/run
      - name: Give the cache back to the runner's user
        run: sudo chown -R "$USER" ~/.cache/flink-memory-webhook

  kind:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 26
      - uses: helm/kind-action@v1
        with:
          install_only: true
      - uses: azure/setup-helm@v4
      - uses: azure/setup-kubectl@v4
      - run: make e2e-kind
