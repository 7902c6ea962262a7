"""The present code and an earlier commit, so that one run of the benchmark can time both."""

import functools
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

from tools.harness.commands import EXAMPLE, ROOT
from tools.harness.measure import measure_command

EARLIER = "b50323a"


class Checkout(NamedTuple):
    name: str
    root: Path
    harness: str  # its own module that starts and runs a sampler

    def measure(self, *arguments, **options):
        """A ptselfing command. Both checkouts use the libraries that are installed."""
        return measure_command(*arguments, env={"PYTHONPATH": str(self.root)}, **options)

    def sampler_costs(self):
        script, environment = Path(__file__).with_name("sampler_costs.py"), os.environ | {"PYTHONPATH": str(self.root)}
        return json.loads(subprocess.check_output([sys.executable, script, self.harness], env=environment))


@functools.cache
def checkouts():
    """The earlier and the present, with their kernels compiled. The earlier is kept, and so are its kernels."""
    earlier = ROOT / ".benchmarks" / EARLIER
    if not earlier.exists():
        archive = subprocess.check_output(["git", "archive", EARLIER], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(earlier.with_suffix(".part"), filter="data")
        earlier.with_suffix(".part").rename(earlier)
    both = Checkout(EARLIER, earlier, "tests.support"), Checkout("present", ROOT, "tools.harness.sampling")
    for checkout in both:
        with tempfile.TemporaryDirectory() as folder:
            checkout.measure("run", EXAMPLE, "-o", folder, "--warmup", 2, "--draws", 10)
    return both
