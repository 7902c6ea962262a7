"""The launcher, MPI and signals."""
