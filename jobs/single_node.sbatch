#!/usr/bin/env bash
# Runs a whole study in one job, with a worker for each of its cores. Give it the arguments of `naadsm-dist run`:
#
#   sbatch --cpus-per-task=32 jobs/single_node.sbatch experiment=policies output.path=study.zarr
#
# It carries on when it is requeued, or submitted again after its time limit.
# naadsm-dist must be on the PATH from which it is submitted.
#
#SBATCH --job-name=naadsm-dist
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --propagate=NONE
exec naadsm-dist run "cluster.workers=${SLURM_CPUS_PER_TASK:?submit this script with sbatch}" "$@"
