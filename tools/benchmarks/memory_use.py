"""Compare the memory estimate with each rank's peak resident set. On Linux: python -m tools.benchmarks.memory_use"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ptselfing.analysis.memory import estimate_memory
from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf
from tools.harness.commands import MPIRUN
from tools.harness.markdown import table

CASES = ((60, 40, False, 1), (200, 20_000, False, 2), (200, 100_000, True, 2), (400, 300_000, True, 1))
MEASURED = """
import atexit, pathlib
from ptselfing.cli import main
from ptselfing.parallel.launcher import launch

peak = lambda: pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
atexit.register(lambda: print(f"rank {launch().rank} peak {peak()}\\n", end=""))
main()
"""


def main():
    rows = []
    for individuals, loci, snps, ranks in CASES:
        panel = simulate_from_model(individuals, loci, 0.5, 1.0, np.random.default_rng(1), snps=snps)[0]
        with tempfile.TemporaryDirectory() as folder:
            write_vcf(panel, Path(folder, "panel.vcf"))
            command = [*[MPIRUN, "-n", str(ranks)] * (ranks > 1), sys.executable, "-c", MEASURED]
            command += ["run", "panel.vcf", "--warmup=0", "--draws=8"]
            output = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
        for rank, peak in sorted(re.findall(r"rank (\d+) peak (\d+)", output)):
            estimate = estimate_memory(panel, ranks=ranks)[min(int(rank), 1)]
            size = f"{individuals} × {loci:,} {'SNPs' if snps else 'multiallelic loci'}"
            rows.append([size, f"{rank} of {ranks}", int(peak) // 1024, estimate // 2**20])
    print(table(["panel", "rank", "peak, MB", "estimate, MB"], rows))


if __name__ == "__main__":
    main()
