#!/bin/bash
# An example to edit; 'ptselfing job' fills one in for your data. Submit this with sbatch.
#SBATCH --job-name=ptselfing
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=1
#SBATCH --mem=1000M
#SBATCH --time=04:00:00
#SBATCH --array=0-2
#SBATCH --output=ptselfing-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

# Slurm sends this script USR1 ahead of the time limit, and TERM when the job is cancelled or pre-empted.
warned= ended= run=
trap 'warned=yes; [ -z "$run" ] || kill -USR1 "$run"' USR1
trap 'ended=yes; [ -z "$run" ] || kill -USR1 "$run"' TERM

export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK
export SLURM_KILL_BAD_EXIT=1  # or srun would wait for ever once a rank had died
source ~/ptselfing-env/bin/activate
cd /path/to/project || exit 2

# One task a population, each with its own folder.
populations=(
  north
  south
  island
)
folders=(
  results/north
  results/south
  results/island
)

# The same command resumes the run, so it must never delete what it finds.
command=(
  ptselfing run
  "--population=${populations[SLURM_ARRAY_TASK_ID]}"
  "--output=${folders[SLURM_ARRAY_TASK_ID]}"
  "${populations[@]/#/--array-population=}"
  --config=microsatellites.toml
  --threads=1
)

"${command[@]}" &
run=$!
while kill -0 "$run" 2>/dev/null; do wait "$run"; done  # each signal interrupts the wait
wait "$run"
status=$?

# 75 means stopped with a checkpoint. A warning that comes in the first moments kills the command instead.
if [ -z "$ended" ] && { [ "$status" -eq 75 ] || { [ -n "$warned" ] && [ "$status" -gt 2 ]; }; }; then
  if [ "${SLURM_RESTART_COUNT:-0}" -lt 50 ]; then
    echo "Requeueing the job." >&2
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" && exit 75
  fi
  echo "The job was not requeued. Submit this script again to go on." >&2
fi
exit "$status"
