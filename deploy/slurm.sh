#!/usr/bin/env bash
# One job on a Slurm allocation, with a rank in each task:
#   sbatch [SBATCH_OPTION...] deploy/slurm.sh job.yaml result [PDEINV_RUN_OPTION...]
# If it is cancelled, killed or out of time, requeue it or submit it again, and it carries on.
# pdeinv must be on the PATH, and at the same place on every node.
#SBATCH --job-name=pdeinv
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem=120G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
job=${1:?name the job file}
out=${2:?name the directory for the results}

ranks=()
((${SLURM_NTASKS:-1} == 1)) || ranks=(--ranks "$SLURM_NTASKS")
exec pdeinv run "$job" --out "$out" "${ranks[@]}" "${@:3}"
