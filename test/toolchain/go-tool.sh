#!/usr/bin/env bash
# Usage: go-tool.sh etcd|kube-apiserver|kubectl|helm|opa|actionlint
# Prints the tool's path: the one on PATH if it is recent enough, else one built from its Go module.
# shellcheck source=test/toolchain/cache.sh
. "$(dirname "$0")/cache.sh"

KUBERNETES=1.37.2
tool=${1:?name a tool}

build_kubernetes() {
  need go kube-apiserver
  go mod init build
  local upstream sibling
  upstream=$(go list -m -f '{{.GoMod}}' "k8s.io/kubernetes@v$KUBERNETES")
  go mod edit -require "k8s.io/kubernetes@v$KUBERNETES" \
    -tool k8s.io/kubernetes/cmd/kube-apiserver -tool k8s.io/kubernetes/cmd/kubectl
  # Kubernetes names its sibling modules at v0.0.0, which only its own checkout can resolve.
  awk '/=> \.\/staging/ { print $1 }' "$upstream" | while read -r sibling; do
    go mod edit -replace "$sibling=$sibling@v0.${KUBERNETES#1.}"
  done
  go mod tidy
  CGO_ENABLED=0 go build -o ./ -ldflags "-s -w -X k8s.io/component-base/version.gitVersion=v$KUBERNETES" tool
}

build_module() {
  need go "$tool"
  go mod init build
  go get "$package@$version"
  CGO_ENABLED=0 go build -mod=mod -ldflags '-s -w' -o "$tool" "$package"
}

# In-place resize, which the suite uses, is on by default from Kubernetes 1.33.
usable_on_path() {
  command -v "$tool" >/dev/null || return 1
  local reported
  case $tool in
    kubectl) reported=$(kubectl version --client 2>/dev/null) ;;
    kube-apiserver) reported=$(kube-apiserver --version) ;;
    *) return 0 ;;
  esac
  [[ $reported =~ v1\.([0-9]+) ]] && [ "${BASH_REMATCH[1]}" -ge 33 ]
}

if usable_on_path; then command -v "$tool"; exit; fi

case $tool in
  kubectl | kube-apiserver) package=k8s.io/kubernetes ;;
  etcd) package=go.etcd.io/etcd/server/v3 version=v3.7.4 ;;
  helm) package=helm.sh/helm/v4/cmd/helm version=v4.3.2 ;;
  opa) package=github.com/open-policy-agent/opa version=v1.22.4 ;;
  actionlint) package=github.com/rhysd/actionlint/cmd/actionlint version=v1.7.7 ;;
  *) echo "unknown tool: $tool" >&2; exit 2 ;;
esac

if [ "$package" = k8s.io/kubernetes ]; then
  folder=$(cached "kubernetes-$KUBERNETES" build_kubernetes)
else
  folder=$(cached "$tool-$version" build_module)
fi
echo "$folder/$tool"
