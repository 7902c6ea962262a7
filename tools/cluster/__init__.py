"""Trials of killed jobs, Slurm and several hosts."""
