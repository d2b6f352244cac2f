#!/usr/bin/env bash
# One job on a Slurm allocation: sbatch deploy/slurm.sh job.yaml result
# It has not been run on a cluster. If time runs out, submit it again, and it carries on.
#SBATCH --job-name=pdeinv
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem=120G
#SBATCH --time=12:00:00
set -euo pipefail
job=${1:?name the job file}
out=${2:?name the directory for the results}

mkdir -p "$out"
socket=$(mktemp -d)/socket
export PDEINV_SERVER=unix:$socket SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK

# Under Slurm the server starts its workers with srun. They must be at the same path on every node.
pdeinv-server --listen "$PDEINV_SERVER" --state-dir "$out/state" --max-ranks "$SLURM_NTASKS" \
  --rank-threads "$SLURM_CPUS_PER_TASK" --rank-memory "$((SLURM_MEM_PER_NODE * 7 / 10))MiB" &
server=$!
trap 'kill "$server"; wait "$server"' EXIT
until [[ -S $socket ]]; do
  kill -0 "$server"
  sleep 0.2
done

id=$(pdeinv submit "$job" --ranks "$SLURM_NTASKS" --request-id slurm)
pdeinv watch "$id"
pdeinv fetch "$id" --out "$out"
