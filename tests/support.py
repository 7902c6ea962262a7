"""Marks and limits that many tests share."""

import os
import shutil
from pathlib import Path

import pytest

from tools.harness.commands import MPIRUN

needs_mpi = pytest.mark.skipif(MPIRUN is None and not os.environ.get("CI"), reason="no mpirun")
needs_r = pytest.mark.skipif(not shutil.which("Rscript") and not os.environ.get("CI"), reason="no Rscript")
needs_linux = pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="no /proc")

# Over the few hundred comparisons of the suite, a right sampler exceeds this with a chance well under 1%.
Z_LIMIT = 4.5
