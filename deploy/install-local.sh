#!/usr/bin/env bash
# Builds the image, loads it into a local cluster named tidemark, installs the chart and tests it.
# Usage: install-local.sh kind|minikube [flags for helm upgrade]
set -euo pipefail
cd "$(dirname "$0")/.."

tool=${1:-}
[[ $tool == kind || $tool == minikube ]] || { echo "Usage: $0 kind|minikube [flags for helm upgrade]" >&2; exit 2; }
shift
for program in docker helm "$tool"; do
  command -v "$program" >/dev/null || { echo "$program is not installed, and make $tool needs it." >&2; exit 1; }
done

docker build --file deploy/Dockerfile ${BASE:+--build-arg "BASE=$BASE"} --tag tidemark:local .
# A tag for each build, so that running this again replaces the pods.
id=$(docker image inspect --format '{{.Id}}' tidemark:local)
tag=local-${id:7:12}
docker tag tidemark:local "tidemark:$tag"

if [[ $tool == kind ]]; then
  context=kind-tidemark
  values=(--values deploy/kind/values.yaml)
  grep -qx tidemark <<<"$(kind get clusters)" || kind create cluster --name tidemark --config deploy/kind/cluster.yaml
  kind load docker-image --name tidemark "tidemark:$tag"
else
  context=tidemark
  values=(--set monitoring.bundled.enabled=true)
  minikube --profile tidemark status >/dev/null || minikube --profile tidemark start
  minikube --profile tidemark image load "tidemark:$tag"
fi

# The context is always named, so that this never touches whichever cluster is the current one.
helm upgrade --install tidemark helm/tidemark --kube-context "$context" --wait --timeout 10m \
  "${values[@]}" --set-string "image.tag=$tag" "$@"
helm test tidemark --kube-context "$context" --logs

if [[ $tool == kind ]]; then
  cat <<'END'

These need no port-forward:
  Grafana  http://127.0.0.1:30300
  Status   http://127.0.0.1:30910
  MySQL    127.0.0.1:30883
  gRPC     127.0.0.1:30884
END
fi
