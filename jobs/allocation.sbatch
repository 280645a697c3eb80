#!/usr/bin/env bash
# Runs a whole study in one job of several nodes, with a worker for each of its cores. It submits nothing more.
# Give it the arguments of `naadsm-dist run`:
#
#   sbatch --nodes=4 --ntasks-per-node=32 jobs/allocation.sbatch experiment=sensitivity output.path=study.zarr
#
# It carries on when it is requeued, or submitted again after its time limit.
# naadsm-dist must be on the PATH from which it is submitted.
#
#SBATCH --job-name=naadsm-dist
#SBATCH --nodes=2
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --propagate=NONE
exec naadsm-dist run cluster=slurm_allocation "$@"
