"""The cost of families: how a sweep grows with seeds and loci, and a whole job of 100 × 10 × 20,000 on two ranks.

About five minutes. From the checkout: python -m tools.benchmarks.families
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from ptselfing.analysis.choose_model import choose_model, reads_of
from ptselfing.posterior.summary import summarise_population
from ptselfing.settings import Settings
from ptselfing.simulate.files import simulate_to_files
from ptselfing.storage.store import Store
from tools.harness.markdown import table
from tools.harness.measure import measure_command
from tools.harness.sampling import start_sampler

SCENARIO = {"seed": 1, "snps": True, "zygote_selfing": 0.5, "tau": 0.3, "wrong_calls": 0.01}
SIZES = ((25, 10, 5000), (100, 10, 5000), (25, 40, 5000), (25, 10, 20_000), (100, 10, 20_000))


def sweep_seconds(families: int, seeds: int, loci: int) -> float:
    panel = simulate_to_files(families=families, seeds=seeds, loci=loci, **SCENARIO)[0]
    sampler = start_sampler(panel, choose_model(Settings(), loci, families=reads_of(panel)).model, 1)
    times = []
    for scan in range(6):
        started = time.process_time()
        sampler.sweep(scan, np.ones(1))
        times.append(time.process_time() - started)
    return min(times)


def growth() -> str:
    seconds, counts = np.array([sweep_seconds(*size) for size in SIZES]), np.prod(SIZES, axis=1)
    rows = [
        [*size, f"{count / counts[0]:.0f}", f"{own / seconds[0]:.1f}", f"{own * 1e9 / count:.0f}"]
        for size, count, own in zip(SIZES, counts, seconds, strict=True)
    ]
    return table(["families", "seeds each", "SNPs", "seeds × SNPs", "time of a sweep", "ns a seed's genotype"], rows)


def whole_job(folder: Path) -> str:
    data = folder / "families.vcf.gz"
    simulate_to_files(output=data, families=100, seeds=10, loci=20_000, **SCENARIO)
    job = measure_command("run", data, "--mothers", next(folder.glob("*.mothers")), "-o", folder / "out", ranks=2)
    store = Store(folder / "out" / "all.zarr")
    verdict = "converged" if summarise_population(store)["converged"] else "not converged"
    return f"100 × 10 × 20,000: {job.seconds:.0f} s, {job.cpu:.0f} CPU s; {verdict} at {store.draws} draws a chain."


if __name__ == "__main__":
    print(growth(), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        print(whole_job(Path(scratch)))
