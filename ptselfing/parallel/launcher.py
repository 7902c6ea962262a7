"""What an MPI launcher says of this process, before any MPI library is loaded."""

import os
from typing import NamedTuple

# The variables for the rank and the job's size under Open MPI; Hydra (MPICH, Intel MPI); MVAPICH; srun.
_VARIABLES = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


class Launch(NamedTuple):
    rank: int
    size: int | None  # None if only MPI can tell


def launch() -> Launch:
    for rank, size in _VARIABLES:
        if rank == "SLURM_PROCID" and "SLURM_PTY_PORT" in os.environ:  # a command typed in the shell of `srun --pty`
            return Launch(0, 1)
        if os.environ.get(rank, "").isdigit() and os.environ.get(size, "").isdigit():
            return Launch(int(os.environ[rank]), int(os.environ[size]))
    if os.environ.get("PMIX_RANK", "").isdigit():
        return Launch(int(os.environ["PMIX_RANK"]), None)
    return Launch(0, 1)
