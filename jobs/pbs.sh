#!/bin/bash
# An example to edit; 'ptselfing job' fills one in for your data. Submit this with qsub (PBS Professional or OpenPBS).
#PBS -N ptselfing
#PBS -S /bin/bash
#PBS -l select=1:ncpus=32:mpiprocs=32:mem=10000mb
#PBS -l walltime=04:00:00
#PBS -j oe
#PBS -r y

# PBS gives no warning of the time limit, so --max-time stops the run ahead of it. TERM means that the job was deleted.
ended=
trap 'ended=yes' TERM

script=$(realpath "$0")
source ~/ptselfing-env/bin/activate
cd /path/to/project || exit 2

# The same command resumes the run, so it must never delete what it finds.
command=(
  mpirun -n 32
  ptselfing run
  --max-time=14100
  --config=snps.toml
  --threads=1
)

"${command[@]}"
status=$?

# 75 means stopped with a checkpoint.
if [ -z "$ended" ] && [ "$status" -eq 75 ]; then
  round=$((${PTSELFING_ROUND:-0} + 1))
  if [ "$round" -le 50 ]; then
    echo "Submitting the job again." >&2
    # What was given on qsub's command line is not in this script, so ask PBS for it.
    attribute() { qstat -f "$PBS_JOBID" 2>/dev/null | sed -n "s/^ *$1 = //p"; }
    account=$(attribute Account_Name) project=$(attribute project)
    again=(-v "PTSELFING_ROUND=$round")
    [ -z "$PBS_O_QUEUE" ] || again+=(-q "$PBS_O_QUEUE")
    [ -z "$account" ] || again+=(-A "$account")
    [ "${project:-_pbs_project_default}" = _pbs_project_default ] || again+=(-P "$project")
    qsub "${again[@]}" "$script" && exit 75
  fi
  echo "The job was not submitted again. Submit this script to go on." >&2
fi
exit "$status"
