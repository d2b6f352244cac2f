# A server for this machine alone: docker compose -f deploy/compose.yaml up --build
# To open it to the network, add compose.tls.yaml.
services:
  pdeinv:
    build: ..
    image: pdeinv
    # Inside the container it listens on every address; the port below is loopback only.
    command: ["--insecure"]
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["state:/var/lib/pdeinv"]
    restart: unless-stopped
    # Time for running jobs to write their checkpoints.
    stop_grace_period: 2m
    read_only: true
    tmpfs: [/tmp]  # For mpirun.
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  state:
