"""Measure ptselfing's speed and memory beside an earlier commit's, on an otherwise idle machine with two cores or more.

From a git checkout: python -m tools.benchmarks.benchmark [PART...]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ptselfing.model.specification import Model
from ptselfing.posterior.diagnostics import mixing
from ptselfing.posterior.folders import summarise
from ptselfing.simulate.write import write_genepop, write_vcf
from tools.benchmarks.checkouts import EARLIER, checkouts
from tools.benchmarks.panels import LARGE, POPULATIONS, simulated, small_populations
from tools.benchmarks.timing import best_time, yardstick
from tools.harness.commands import EXAMPLE, MPIRUN, PUBLIC_DATA
from tools.harness.measure import measure_command
from tools.harness.printed_kernel import run_printed_kernel
from tools.harness.sampling import GENOMIC, sample_at, sample_tempered, start_sampler, state_arrays


def report(measure, value):
    """Of the present code alone."""
    print(f"| {measure} | | {value} | |", flush=True)


def compare(measure, earlier, present, more_is_better=False):
    figures = [f"{own:,.0f}" if own >= 100 else f"{own:.3g}" for own in (earlier, present)]
    gain = present / earlier if more_is_better else earlier / present
    print(f"| {measure} | {' | '.join(figures)} | {gain:.2f} |", flush=True)


def run_both(folder, data, *flags, ranks=2, repeats=1):
    """A whole job with each checkout's defaults, in turn: the fastest of each, and the summaries of its populations."""
    runs = [
        [own.measure("run", data, "-o", folder / own.name, "--overwrite", *flags, ranks=ranks) for own in checkouts()]
        for _ in range(repeats)
    ]
    jobs = [min(own, key=lambda job: job.seconds) for own in zip(*runs, strict=True)]
    return jobs, [list(summarise(folder / own.name)["populations"].values()) for own in checkouts()]


def compare_runs(summaries):
    """How much sampling the two jobs did, and what came of it."""
    measures = {
        "draws a chain": lambda own: own["draws"],
        "rungs": lambda own: own["tempering"]["rungs"],
        "effective draws of s": lambda own: own["parameters"]["selfing_rate"]["ess_bulk"],
    }
    for name, measure in measures.items():
        compare(f"its {name}", *(np.median(list(map(measure, own))) for own in summaries))
    if unconverged := sum(not own["converged"] for own in summaries[1]):
        report("its populations that DID NOT CONVERGE", unconverged)


def warm_sampler(panel, model):
    sampler = start_sampler(panel, model, replicas=1)
    sample_at(sampler, 1, sweeps=1, warmup=10)
    return sampler


def effective(draws):
    return mixing(np.atleast_2d(draws))["ess_bulk"]


def populations(folder):
    write_genepop(small_populations(), data := folder / "survey.gen")
    jobs, summaries = run_both(folder, data)
    compare(f"{POPULATIONS} small populations, two ranks, to the report, s", *(job.seconds for job in jobs))
    compare_runs(summaries)
    sizes = [
        sum(path.stat().st_size for path in (folder / own.name).rglob("*") if path.is_file()) for own in checkouts()
    ]
    compare(
        "its output a population, checkpoints and report included, MB", *(size / POPULATIONS / 1e6 for size in sizes)
    )
    alone = checkouts()[1].measure("run", data, "-o", folder / "alone", "--threads", 1)
    report(
        "that job on two ranks against one process",
        f"{alone.seconds / jobs[1].seconds:.2f} times ({alone.seconds:.0f} s; "
        f"{alone.cpu:.0f} CPU s alone and {jobs[1].cpu:.0f} on two)",
    )


def jays(folder):
    if (data := PUBLIC_DATA / "jays.vcf.gz").exists():
        jobs, summaries = run_both(folder, data, repeats=2)
        compare("the jays, 95 × 2,725 SNPs, two ranks, to the report, s", *(job.seconds for job in jobs))
        compare_runs(summaries)


def large_job(folder):
    panel = simulated(*LARGE)
    write_vcf(panel, folder / "large.vcf")
    (jobs, summaries), unit = run_both(folder, folder / "large.vcf"), yardstick(panel.calls.size)
    compare("200 × 100,000 from a VCF, two ranks, to the report, s", *(job.seconds for job in jobs))
    compare("the same, Y", *(job.seconds / unit for job in jobs))
    compare_runs(summaries)
    for rank, pick in enumerate((max, min)):
        compare(f"its peak memory on rank {rank}, MB", *(pick(job.peaks) / 1e6 for job in jobs))
    state = sum(array.nbytes for array in state_arrays(warm_sampler(panel, GENOMIC)))
    report("memory a SNP a replica", f"{state / panel.n_loci:.0f} bytes")


def sampler(folder):
    report("Y, a genotype", f"{yardstick(20_000_000) / 0.02:.2f} ns")
    rounds = [[checkout.sampler_costs() for checkout in checkouts()] for _ in range(2)]
    for measure in rounds[0][0]:
        is_rate = measure.startswith("effective")
        best = [(max if is_rate else min)(costs[measure] for costs in own) for own in zip(*rounds, strict=True)]
        compare(measure, *best, more_is_better=is_rate)


def small_jobs(folder):
    jobs, _ = run_both(folder, EXAMPLE, ranks=None, repeats=2)
    compare("the example, 60 × 40, one process, to the report, s", *(job.seconds for job in jobs))
    if (data := PUBLIC_DATA / "bes_sim_s0.5.phase").exists():
        jobs, summaries = run_both(folder, data, "--inbreeding", "selfing", "--draws", 5000, ranks=None)
        draws = [own["parameters"]["selfing_rate"]["ess_bulk"] for [own] in summaries]
        compare(
            "effective draws of s a CPU second, BES's simulated sample, the paper's model, whole process",
            *(own / job.cpu for own, job in zip(draws, jobs, strict=True)),
            more_is_better=True,
        )


def scaling(folder):
    def seconds(ranks, threads):
        command = [MPIRUN, "-n", str(ranks), sys.executable, "-m", "tools.benchmarks.timed_scans", str(threads)]
        return float(subprocess.check_output(command))

    def sweep_a_genotype(individuals, loci):
        warm = warm_sampler(simulated(individuals, loci), GENOMIC)
        return best_time(lambda scan: warm.sweep(scan, np.ones(1)), 5) / (individuals * loci)

    alone = seconds(1, 1)
    report("two ranks against one, sampling 200 × 100,000", f"{alone / seconds(2, 1):.2f} times")
    report("two threads against one, the same", f"{alone / seconds(1, 2):.2f} times")
    base = sweep_a_genotype(*LARGE)
    for more, shape in (("loci", (200, 1_000_000)), ("individuals", (2000, 100_000))):
        report(f"cost a genotype at ten times the {more}", f"{sweep_a_genotype(*shape) / base:.2f} times")


def printed_kernel(folder):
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


def compiling(folder):
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    cold, warm = (measure_command("run", EXAMPLE, "-o", folder / name, env=cache) for name in ("cold", "warm"))
    report("compiling, on the first run", f"{cold.cpu - warm.cpu:.0f} CPU s")


PARTS = {
    part.__name__: part
    for part in (populations, jays, large_job, sampler, small_jobs, scaling, printed_kernel, compiling)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    print(f"| measure | {EARLIER} | present | ratio |\n| --- | --- | --- | --- |")
    for name in parser.parse_args().parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
