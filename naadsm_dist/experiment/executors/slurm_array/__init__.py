"""Run a study with no driver: a SLURM job array runs the blocks, and a job that waits for it finishes the store."""
