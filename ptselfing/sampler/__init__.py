"""The compiled kernels and a replica's state. Nothing here knows of MPI or Zarr."""
