# A server for the network, with TLS and tokens:
#   docker compose -f deploy/compose.yaml -f deploy/compose.tls.yaml up --build
# deploy/secrets must hold ca.pem, server.pem, server.key and tokens, readable by user 10001.
services:
  pdeinv:
    command:
      - --tls-cert=/secrets/server.pem
      - --tls-key=/secrets/server.key
      - --tokens=/secrets/tokens
    environment:
      PDEINV_CA: /secrets/ca.pem
    ports: !override ["50051:50051"]
    volumes: ["./secrets:/secrets:ro"]
