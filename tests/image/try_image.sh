#!/usr/bin/env bash
# Builds the image `pdeinv`, and uses it as an operator and a client would.
set -euo pipefail
cd "$(dirname "$0")/../.."
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
# shellcheck source=tests/image/engine.sh
source tests/image/engine.sh

# The image's user is not ours, and must read the first and write in the others.
make_directories() {
  install -d -m 755 "$WORK/secrets"
  install -d -m 777 "$WORK/state" "$WORK/client"
  (
    cd "$WORK/secrets"
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost \
      -addext subjectAltName=DNS:localhost -keyout server.key -out server.pem 2>/dev/null
    cp server.pem ca.pem
    openssl rand -hex 24 >token
    echo "owner $(cat token)" >tokens
    chmod 644 ./*
  )
}

# expect TEXT COMMAND... checks what the command prints, whatever its exit status.
expect() {
  local output
  output=$("${@:2}" 2>&1) || true
  grep -qF -- "$1" <<<"$output" && return
  printf 'Expected "%s" from %s, but got:\n%s\n' "$1" "${*:2}" "$output" >&2
  return 1
}

serve() {
  local health
  start_server --tls-cert=/secrets/server.pem --tls-key=/secrets/server.key \
    --tokens=/secrets/tokens --log-level=warning &
  server=$!
  read -rd '' -a health < <(image_command Healthcheck.Test) || true
  until beside_server "${health[@]:1}" >/dev/null 2>&1; do
    kill -0 $server
    sleep 0.2
  done
}

stop() {
  stop_server
  wait "$server"
}

client() { beside_server pdeinv "$@" --server localhost:50051 --token-file /secrets/token; }

build_image
echo "Built in $SECONDS s."
make_directories
open_engine
trap 'set +e; close_engine; rm -rf "$WORK"' EXIT

expect "other machines can reach" start_server
serve
expect "uid=10001" beside_server id
expect "PDEINV_TOKEN" beside_server pdeinv list --server localhost:50051
client example elastic hill
client run hill/job.yaml --out hill/result --strict >/dev/null
client example ultrasound ring
client run ring/job.yaml --out ring/result --ranks 2 --strict >/dev/null
jobs=$(client list)
stop
serve
diff - <(client list) <<<"$jobs"
[[ $(grep -c succeeded <<<"$jobs") == 2 ]]
stop
echo "The image ran an elastic job and one on two ranks, with TLS and a token, and kept both."
