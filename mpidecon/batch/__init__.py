"""Job files: running their steps, submitting them to SLURM, and telling how far they are."""
