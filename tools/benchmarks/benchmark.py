"""Measure ptselfing's speed and memory, as ratios within one run, on an otherwise idle machine with two cores or more.

From the checkout: python -m tools.benchmarks.benchmark [PART...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ptselfing.model.specification import Model
from ptselfing.posterior.diagnostics import mixing
from ptselfing.posterior.folders import summarise
from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf
from tools.harness.commands import EXAMPLE, MPIRUN, PUBLIC_DATA
from tools.harness.measure import measure_command
from tools.harness.printed_kernel import run_printed_kernel
from tools.harness.sampling import GENOMIC, sample_at, sample_tempered, start_sampler, state_arrays

LARGE = 200, 100_000


def report(measure, value):
    print(f"| {measure} | {value} |", flush=True)


def best_time(work, repeats=9):
    times = []
    for repeat in range(repeats):
        started = time.perf_counter()
        work(repeat)
        times.append(time.perf_counter() - started)
    return min(times)


def yardstick(genotypes):
    """Y: the seconds that NumPy takes to draw one float64 for each genotype."""
    rng, uniforms = np.random.default_rng(1), np.empty(min(genotypes, 20_000_000))
    return best_time(lambda _: rng.random(out=uniforms)) * genotypes / uniforms.size


def simulated(individuals, loci, selfing_rate=0.5, theta=None):
    """SNPs, or with θ* microsatellites."""
    return simulate_from_model(individuals, loci, selfing_rate, theta or 1.0, np.random.default_rng(1), not theta)[0]


def warm_sampler(panel, model):
    sampler = start_sampler(panel, model, replicas=1)
    sample_at(sampler, 1, sweeps=1, warmup=10)
    return sampler


def sweep_in_yardsticks(panel, model):
    sampler = warm_sampler(panel, model)
    return best_time(lambda scan: sampler.sweep(scan, np.ones(1))) / yardstick(panel.calls.size)


def effective(draws):
    return mixing(np.atleast_2d(draws))["ess_bulk"]


def sweeps(folder):
    report("Y, a genotype", f"{yardstick(20_000_000) / 0.02:.2f} ns")
    base = sweep_in_yardsticks(simulated(*LARGE), GENOMIC)
    report("locus sweep, 200 × 100,000 SNPs, genomic model", f"{base:.2f} Y")
    report("the same at s = 0.97", f"{sweep_in_yardsticks(simulated(*LARGE, 0.97), GENOMIC):.2f} Y")
    microsatellites = simulated(200, 10_000, theta=2.0)
    for name, model in (("the paper's", Model()), ("genomic", GENOMIC)):
        cost = sweep_in_yardsticks(microsatellites, model)
        report(f"locus sweep, 200 × 10,000 microsatellites (θ* = 2), {name} model", f"{cost:.2f} Y")
    for more, shape in (("loci", (200, 1_000_000)), ("individuals", (2000, 100_000))):
        cost = sweep_in_yardsticks(simulated(*shape), GENOMIC)
        report(f"cost a genotype at ten times the {more}", f"{cost / base:.2f} times")
    sampler = warm_sampler(simulated(200, 3000), GENOMIC)
    seconds = best_time(lambda _: [sampler.scan(scan, np.array([[1.0, 0.9, 0.8]])) for scan in range(100)]) / 100
    report("population update, genomic model, 200 individuals", f"{seconds * 1e3:.2f} ms")


def mixing_and_baseline(folder):
    for rate in (0.5, 0.95, 0.99):
        rates = sample_at(start_sampler(simulated(70, 32, rate, 1.0), Model(), 4), 1, 5000)[0].scalars[..., 0]
        report(f"effective draws of s a sweep, 70 × 32, s = {rate}", f"{effective(rates) / rates.size:.2f}")
    for individuals, loci, long_run in ((70, 32, 400_000), (100, 1000, 60_000)):
        panel = simulated(individuals, loci, 0.95, 1.0)
        ours = effective_a_second(untempered_rates, panel)
        for jumps, proposals in ((False, "steps of one in T"), (True, "jumps in T as well")):
            run_printed_kernel(panel.alleles(), 1, 1, jumps=jumps)
            theirs = effective_a_second(printed_rates, panel, long_run // (1 + 3 * jumps), jumps)
            report(
                f"effective draws of s a CPU second, {individuals} × {loci:,}, s = 0.95, against the printed kernel "
                f"with {proposals}",
                f"{ours / theirs:,.0f} times ({ours:,.0f} against {theirs:,.3g})",
            )


def untempered_rates(panel):
    return sample_tempered(panel, Model(), 5000, rungs=1, warmup=500).draws.scalars[..., 0]


def printed_rates(panel, sweeps, jumps):
    return run_printed_kernel(panel.alleles(), sweeps, 1, jumps=jumps).selfing_rate[sweeps // 10 :]


def effective_a_second(sample, *arguments):
    started = time.process_time()
    rates = sample(*arguments)
    seconds = time.process_time() - started
    return effective(rates) / seconds


def small_jobs(folder):
    cold = measure_command("run", EXAMPLE, "-o", folder / "cold", env={"NUMBA_CACHE_DIR": str(folder / "cache")})
    warm = measure_command("run", EXAMPLE, "-o", folder / "warm", env={"NUMBA_CACHE_DIR": str(folder / "cache")})
    report("compiling, on the first run", f"{cold.seconds - warm.seconds:.0f} s")
    if not PUBLIC_DATA.is_dir():
        return
    bes = measure_command("run", PUBLIC_DATA / "bes_sim_s0.5.phase", "-o", folder / "bes", "--draws", 5000)
    found = summarise(folder / "bes")["populations"]["all"]["parameters"]["selfing_rate"]
    report(
        "effective draws of s a CPU second, BES's simulated sample, whole process",
        f"{found['ess_bulk'] / bes.cpu:,.0f}",
    )
    importing = [sys.executable, "-c", "import numba, zarr, xarray, matplotlib.pyplot"]
    imports = best_time(lambda _: subprocess.run(importing, check=True), 3)
    arguments = "run", PUBLIC_DATA / "schiedea_salicaria.phase", "-o", folder / "schiedea", "--overwrite"
    best = min((measure_command(*arguments) for _ in range(3)), key=lambda run: run.seconds)
    report(
        "Schiedea, start to summary, against importing numba, zarr, xarray and pyplot",
        f"{best.first_output / imports:.2f} times ({best.first_output:.1f} s; {best.seconds:.1f} s with the report)",
    )
    galba = measure_command("run", PUBLIC_DATA / "galba_gtrunchier.dat", "-o", folder / "galba", ranks=2)
    report("the 29 Galba populations, two ranks, start to summary", f"{galba.first_output:.0f} s")


def large_job(folder):
    panel = simulated(*LARGE)
    write_vcf(panel, folder / "large.vcf")
    job = measure_command("run", folder / "large.vcf", "-o", folder / "large", ranks=2)
    found = summarise(folder / "large")["populations"]["all"]
    report(
        "whole default job, 200 × 100,000 from a VCF, two ranks",
        f"{job.seconds / yardstick(panel.calls.size):,.0f} Y ({job.seconds:.0f} s, {found['draws']:,} draws a chain, "
        f"{'converged' if found['converged'] else 'NOT CONVERGED'})",
    )
    sampler = warm_sampler(panel, GENOMIC)
    state = sum(array.nbytes for array in state_arrays(sampler))
    report(
        "genotypes while sampling, once a node",
        f"{8 * sampler.locus_layer.tiles.homozygotes.nbytes / panel.calls.size:.1f} bits each",
    )
    report("memory a SNP a replica", f"{state / panel.n_loci:.0f} bytes")
    report(
        "peak memory of that job's ranks, 16 replicas each", " and ".join(f"{peak / 1e6:.0f} MB" for peak in job.peaks)
    )


def scaling(folder):
    def seconds(ranks, threads):
        command = [MPIRUN, "-n", str(ranks), sys.executable, "-m", "tools.benchmarks.timed_scans", str(threads)]
        return float(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ).stdout)

    alone, ranks, threads = np.min([[seconds(1, 1), seconds(2, 1), seconds(1, 2)] for _ in range(2)], axis=0)
    report("two ranks against one, sampling 200 × 100,000", f"{alone / ranks:.2f} times")
    report("two threads against one, the same", f"{alone / threads:.2f} times")


PARTS = {part.__name__: part for part in (sweeps, mixing_and_baseline, small_jobs, large_job, scaling)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    print("| measure | result |\n| --- | --- |")
    for name in parser.parse_args().parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
