"""What an MPI launcher says of this process, before any MPI library is loaded.

Slurm's variables are inherited by whatever a task starts, even by the steps and jobs that it submits. So they count
only once this process is known to be a task of the step that they describe.
"""

import os
import stat
from pathlib import Path
from typing import NamedTuple

_OPEN_MPI = "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"
_PMI = "PMI_RANK", "PMI_SIZE"  # Hydra (MPICH, Intel MPI), and srun --mpi=pmi2
_MVAPICH = "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"
_SRUN = "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"


class Launch(NamedTuple):
    rank: int
    size: int | None  # None if only MPI can tell


def launch() -> Launch:
    for rank, size in (_OPEN_MPI, _PMI, _MVAPICH, _SRUN):
        if os.environ.get(rank, "").isdecimal() and os.environ.get(size, "").isdecimal():
            if ((rank, size) == _PMI and _pmi_is_slurms()) or ((rank, size) == _SRUN and not _is_slurm_task()):
                continue
            return Launch(int(os.environ[rank]), int(os.environ[size]))
    if os.environ.get("PMIX_RANK", "").isdecimal():
        is_slurms = os.environ.get("PMIX_NAMESPACE", "").startswith("slurm.pmix.")
        if not is_slurms or _is_slurm_task():
            return Launch(int(os.environ["PMIX_RANK"]), None)
    return Launch(0, 1)


def forget_inherited_pmi() -> None:
    """An outer step's variables would have the MPI library talk to a socket that this process does not have."""
    descriptor = os.environ.get("PMI_FD", "")
    if _pmi_is_slurms() and descriptor.isdecimal() and not _is_socket(int(descriptor)):
        for name in ("PMI_FD", "PMI_JOBID", *_PMI):
            os.environ.pop(name, None)


def _pmi_is_slurms() -> bool:
    """Hydra passes on an outer step's PMI_JOBID, but adds a variable of its own."""
    return {"PMI_JOBID", *_SRUN} <= os.environ.keys() and "MPI_LOCALNRANKS" not in os.environ


def _is_slurm_task() -> bool:
    """Not if this was typed in the shell of `srun --pty` or salloc, or is a plain command of a batch script."""
    task = os.environ.get("SLURM_TASK_PID", "")
    if os.environ.get("SLURM_PROCID") != "0" or not task.isdecimal():
        return True
    try:
        # Only a task with a terminal leads a session, and only an interactive shell gives commands their own groups.
        if "SLURM_PTY_PORT" in os.environ and os.getsid(int(task)) == int(task) != os.getpgrp():
            return False
        parent = int(Path(f"/proc/{task}/stat").read_bytes().rpartition(b")")[2].split()[1])
        title = Path(f"/proc/{parent}/cmdline").read_bytes()
    except OSError:  # a container or /proc hides it
        return not ("SLURM_PTY_PORT" in os.environ and os.isatty(0))
    return not (title.startswith(b"slurmstepd: [") and b".batch" in title)


def _is_socket(descriptor: int) -> bool:
    try:
        return stat.S_ISSOCK(os.fstat(descriptor).st_mode)
    except OSError:
        return False
