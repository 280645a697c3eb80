"""Talk to SLURM through its commands. It lies below the store, since SLURM jobs can hold a store's lease."""
