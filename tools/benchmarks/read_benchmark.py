"""Time the reading of a VCF against cyvcf2's iteration over its genotypes, and measure its peak memory.

From the checkout: python -m tools.benchmarks.read_benchmark big.vcf.gz --individuals 1000 --loci 1000000
The file is simulated if it does not exist.
"""

import argparse
import gzip
import multiprocessing
import resource
import sys
import time
from pathlib import Path

import cyvcf2
import numpy as np

from ptselfing.genotypes.read import read_panel

CALLER_HEADER = (
    "##fileformat=VCFv4.2\n##contig=<ID=1>\n"
    + "".join(
        f'##FORMAT=<ID={key},Number={number},Type={"String" if key == "GT" else "Integer"},Description="">\n'
        for key, number in {"GT": 1, "AD": "R", "DP": 1, "GQ": 1, "PL": "G"}.items()
    )
    + '##FORMAT=<ID=GL,Number=G,Type=Float,Description="">\n'
)
FIELDS = {
    "AD": lambda n: f"{n},{n}",
    "DP": lambda n: f"{2 * n}",
    "GQ": lambda n: f"{3 * n}",
    "PL": lambda n: f"0,{3 * n},{40 * n}",
    "GL": lambda n: f"-0.00,{-0.3 * n:.2f},{-4 * n:.2f}",
}


def write(path, individuals, loci, keys):
    from ptselfing.simulate.model import simulate_from_model  # Numba must not count in the reader's memory
    from ptselfing.simulate.write import write_vcf

    rng = np.random.default_rng(1)
    panel = simulate_from_model(individuals, loci, 0.5, 1.0, rng, snps=True)[0]
    if not keys:
        return write_vcf(panel, path)
    calls = ("./.", "./0", "0/0", "./1", "0/1", "1/1")
    cells = np.array([[":".join([call, *(FIELDS[key](n) for key in keys)]) for n in range(1, 31)] for call in calls])
    with gzip.open(path, "wt", compresslevel=1) if path.suffix == ".gz" else path.open("w") as file:
        names = "\t".join(panel.individuals)
        file.write(f"{CALLER_HEADER}#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{names}\n")
        for position, codes in enumerate(panel.calls, 1):
            row = "\t".join(cells[codes, rng.integers(30, size=individuals)].tolist())
            file.write(f"1\t{position}\t.\tA\tC\t.\tPASS\t.\tGT:{':'.join(keys)}\t{row}\n")


def iterate(path):
    for variant in cyvcf2.VCF(str(path)):
        variant.genotype.array()


def measure(work, *arguments):
    started = time.process_time()
    work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.process_time() - started, peak


def in_fresh_process(work, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, (work, *arguments))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--individuals", type=int, default=200)
    parser.add_argument("--loci", type=int, default=100_000)
    parser.add_argument("--with-depths", action="store_true", help="write GT:AD:DP:GQ:PL, as variant callers do")
    parser.add_argument("--fields", nargs="+", choices=FIELDS, help="write just these beside GT")
    given = parser.parse_args()
    keys = given.fields or ["AD", "DP", "GQ", "PL"] * given.with_depths
    if not given.path.exists():
        in_fresh_process(write, given.path, given.individuals, given.loci, keys)
    ours, peak = in_fresh_process(read_panel, given.path)
    theirs, _ = in_fresh_process(iterate, given.path)
    print(f"ptselfing {ours:.2f} CPU s, peak {peak / 1e9:.2f} GB; cyvcf2 {theirs:.2f} CPU s; ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
