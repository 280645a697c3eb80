#!/usr/bin/env bash
# Runs the driver as a job of its own, which submits the workers' jobs. Give it the arguments of `naadsm-dist run`:
#
#   sbatch jobs/driver.sbatch -m scenario.destruction.delay_days=1,3,5 output.path=study.zarr cluster.workers=64
#
# It requeues itself shortly before its time limit, and carries on after that or after pre-emption.
# naadsm-dist must be on the PATH from which it is submitted.
#
#SBATCH --job-name=naadsm-dist-driver
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=4G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
#SBATCH --propagate=NONE
set -u
most_requeues=50
out_of_time=false

naadsm-dist run cluster=slurm "$@" &
driver=$!
trap 'out_of_time=true; kill -TERM "$driver"' USR1
trap 'kill -TERM "$driver" 2>/dev/null' TERM INT

# A signal ends a wait early, while the driver is still cancelling its workers.
while kill -0 "$driver" 2>/dev/null; do wait "$driver"; done
wait "$driver"
status=$?

if $out_of_time && ((status != 0 && ${SLURM_RESTART_COUNT:-0} < most_requeues)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
