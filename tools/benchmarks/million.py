"""Run 1,000 individuals × 1,000,000 SNPs on two ranks, stop at a checkpoint, and resume; beside an earlier commit.

It needs 6 GB of memory and ten minutes. From a git checkout: python -m tools.benchmarks.million [EXISTING.vcf.gz]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from ptselfing.simulate.write import write_vcf
from ptselfing.storage.store import Store
from tools.benchmarks.benchmark import warm_sampler
from tools.benchmarks.checkouts import checkouts
from tools.benchmarks.panels import simulated
from tools.benchmarks.timing import best_time, yardstick
from tools.harness.sampling import GENOMIC


def prepare(folder):
    """Time a sweep, and give the file to run."""
    panel = simulated(1000, 1_000_000)
    sampler = warm_sampler(panel, GENOMIC)
    seconds = best_time(lambda scan: sampler.sweep(scan, np.ones(1)), 3)
    print(f"a sweep of one replica: {seconds:.2f} s, {seconds / yardstick(panel.calls.size):.2f} Y", flush=True)
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else folder / "million.vcf.gz"
    if len(sys.argv) == 1:
        write_vcf(panel, data)
    return data


def stop_and_resume(checkout, data, folder):
    run = ("run", data, "-o", folder, "--warmup", 4, "--draws", 8)
    for name, extra, status in (("stopped", ("--max-time", 1), 75), ("resumed", (), 0)):
        job = checkout.measure(*run, *extra, ranks=2, status=status)
        store, checkpoint = Store(folder / "all.zarr"), max(folder.glob("*/*.checkpoint"))
        print(
            f"{checkout.name}, {name}: {job.seconds:.0f} s, to scan {store.progress['scans']}; "
            f"peaks {' and '.join(f'{peak / 1e9:.2f} GB' for peak in sorted(job.peaks)[::-1])}; "
            f"checkpoint {checkpoint.stat().st_size / 1e9:.1f} GB",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        data = prepare(Path(scratch))
        for checkout in checkouts()[::-1]:
            stop_and_resume(checkout, data, Path(scratch, checkout.name))
