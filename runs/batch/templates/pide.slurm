#!/bin/bash
# Solves one case in as many jobs as it takes:
#
#     sbatch --ntasks=64 --time=4:00:00 pide.slurm case.opts out/case [more options]
#
# In a job array, %a in either name stands for the task's index.
# Each job checkpoints before its time is up and puts itself back in the queue.
#SBATCH --job-name=pide
#SBATCH --ntasks=2
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# Load the modules that pide was built with here.
program=${PIDE_MPI:-pide_mpi}
read -ra launcher <<<"${PIDE_LAUNCHER:-mpirun}" # or, for example, "srun --mpi=pmix"
spare_seconds=${PIDE_SPARE_SECONDS:-120}        # for MPI to start and the checkpoint to be written

case_file=${1:?name the options file}
output=${2:?name the output folder}

# One task of an array has the job number of the whole array, so tasks go by their other name.
job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  case_file=${case_file//%a/$SLURM_ARRAY_TASK_ID}
  output=${output//%a/$SLURM_ARRAY_TASK_ID}
fi

summary() { sed -n "s/^  \"$1\": \"\?\([a-z0-9]*\).*/\1/p" "$output/summary.json" 2>/dev/null || true; }

end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e)
limit=()
[[ ! $end =~ ^[0-9]+$ ]] || limit=(-wall_limit $((end - $(date +%s) - spare_seconds)))
steps_before=$(summary steps)

# After scancel, wait for the checkpoint and stay out of the queue. A failed run ends the script too.
trap 'exit 0' TERM
"${launcher[@]}" "$program" -options_file "$case_file" -output "$output" -restart \
  -checkpoint_seconds 900 "${limit[@]}" "${@:3}"

[[ $(summary status) == paused ]] || exit 0
if [[ $(summary steps) == "${steps_before:-0}" ]]; then
  echo "This job took no step, so no other follows it." >&2
  exit 1
fi
scontrol requeue "$job"
