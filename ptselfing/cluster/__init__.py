"""Job scripts for Slurm and PBS."""
