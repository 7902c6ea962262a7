"""Running ptselfing as a user would, and reading what it wrote."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import zarr

from ptselfing.analysis.job import run_job, with_crew
from ptselfing.parallel.signals import StopRequest
from ptselfing.settings import Settings
from tools.public_data import public_folder

ROOT = Path(__file__).resolve().parents[2]
PUBLIC_DATA = public_folder()
EXAMPLE = ROOT / "examples" / "example.vcf"
SCRIPTS = Path(sys.executable).parent
COMMAND = [str(SCRIPTS / "ptselfing")]
MPIRUN = shutil.which("mpirun", path=f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}")
# Open MPI's permissions; other launchers ignore them.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def run_here(**settings):
    """A whole job in this process, which saves the seconds that a new one takes to start."""
    with_crew(
        lambda crew: run_job(crew, Settings(**settings), None, lambda event: None, time.monotonic()), StopRequest()
    )


def command_line(*arguments, ranks=None, report=False):
    if arguments[0] == "run" and not report:  # drawing it would double the time of a short run
        arguments = (*arguments, "--no-report")
    return [*([MPIRUN, "-n", str(ranks)] if ranks else []), *COMMAND, *map(str, arguments)]


def ptselfing(*arguments, ranks=None, status=0, cwd=None, env=None, report=False):
    """Run the command as a user would, and check its exit status."""
    done = subprocess.run(
        command_line(*arguments, ranks=ranks, report=report),
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | MPI_ENVIRONMENT | (env or {}),
        stdin=subprocess.DEVNULL,
        timeout=600,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def summary_of(folder, population="all"):
    return json.loads(ptselfing("summary", folder, "--json").stdout)["populations"][population]


def stored_arrays(folder, population="all"):
    root = zarr.open_group(Path(folder) / f"{population}.zarr", mode="r")
    return {name: node[...] for name, node in root.members(max_depth=None) if isinstance(node, zarr.Array)}


def assert_same_draws(folder, other, population="all"):
    ours, theirs = stored_arrays(folder, population), stored_arrays(other, population)
    assert ours.keys() == theirs.keys()
    assert ours["posterior/selfing_rate"].size > 0
    for name, values in ours.items():
        np.testing.assert_array_equal(values, theirs[name], err_msg=name, strict=True)
