name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  ci:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: ci
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@v4
      - uses: azure/setup-helm@v4
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3
      # Helm pushes with Docker's credentials too.
      - uses: docker/login-action@v3
        with:
          registry: ghcr.io
          username: ${{ github.actor }}
          password: ${{ secrets.GITHUB_TOKEN }}
      # First, so that a tag which is not the chart's version publishes nothing.
      - name: Package the chart
        id: release
        run: |
          registry="ghcr.io/${GITHUB_REPOSITORY_OWNER,,}"
          chart=$(scripts/package-chart.sh "$GITHUB_REF_NAME" "$registry/flink-memory-webhook" "$RUNNER_TEMP")
          {
            echo "chart=$chart"
            echo "charts=oci://$registry/charts"
            echo "image=$registry/flink-memory-webhook:${GITHUB_REF_NAME#v}"
          } >>"$GITHUB_OUTPUT"
      - uses: docker/build-push-action@v6
        with:
          context: .
          platforms: linux/amd64,linux/arm64
          push: true
          tags: ${{ steps.release.outputs.image }}
          labels: |
            org.opencontainers.image.source=${{ github.server_url }}/${{ github.repository }}
            org.opencontainers.image.revision=${{ github.sha }}
      # Last, so that no published chart names an image that is not there.
      - name: Push the chart
        env:
          CHART: ${{ steps.release.outputs.chart }}
          CHARTS: ${{ steps.release.outputs.charts }}
        run: helm push "$CHART" "$CHARTS"
