"""The genomic model on genomes that share none of its assumptions: see pedigree_genomes.py.

From the checkout, with or without mpirun: python -m tools.studies.pedigree_study
"""

import argparse
import itertools

import numpy as np
from scipy import stats

from tools.harness.markdown import table
from tools.harness.ranks import map_over_ranks
from tools.harness.sampling import GENOMIC, WITHOUT_BASELINES, estimate_of, sample_tempered
from tools.studies.pedigree_genomes import call_genotypes, simulate_genomes

RATES = (0.0, 0.15, 0.4, 0.7, 0.9, 0.98)
# Each population, and the depths at which its genomes are read, by the name of the row.
POPULATIONS = (
    ({}, {"clean": None, "15×": 15, "5×": 5, "2×": 2}),
    ({"adults": 300}, {"300 adults": None}),
    ({"demes": 3}, {"three demes, pooled": None}),
)
ROWS = [name for _, depths in POPULATIONS for name in depths]


def study(task):
    """For each row: the two models' errors against the estimate from the true T, and what is covered or claimed."""
    seed, rate = task
    found = []
    for population, depths in POPULATIONS:
        genomes = simulate_genomes(rate, seed, **population)
        known = stats.beta(1 + genomes.generations.sum(), 1 + genomes.generations.size)
        for depth in depths.values():
            panel = call_genotypes(genomes, depth, seed)
            ours = estimate_of(sample_tempered(panel, GENOMIC, 200, chains=1, rungs=4, warmup=80, key=seed).draws)
            plain = estimate_of(
                sample_tempered(panel, WITHOUT_BASELINES, 60, chains=1, rungs=3, warmup=60, key=seed).draws
            )
            errors = ours.median - known.median(), plain.median - known.median()
            covered = ours.low < rate < ours.high, 0.025 < known.cdf(rate) < 0.975
            found.append([*errors, *covered, ours.log10_bayes_factor > np.log10(20)])
    return found


def results_table(results):
    """From (rates, panels, rows, 5)."""
    rows = []
    for name, own in zip(ROWS, np.moveaxis(results, 2, 0), strict=True):
        ours, plain = ([f"{error:+.3f}" for error in own[..., model].mean(axis=1)] for model in (0, 1))
        coverage = f"{own[1:, :, 2].mean():.0%} ({own[1:, :, 3].mean():.0%})"
        rows += [[name, "default", *ours, coverage, f"{own[0, :, 4].sum():.0f}"], ["", "no baselines", *plain, "", ""]]
    header = ["panel", "model", *(f"s = {rate:g}" for rate in RATES), "coverage (true T)", "false evidence"]
    worst = (results[..., 0].std(axis=1, ddof=1) / results.shape[1] ** 0.5).max()
    return f"{table(header, rows)}\n\nThe largest standard error in the default's rows is {worst:.3f}."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=int, default=20, help="a cell (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="of the first panel")
    options = parser.parse_args()
    rates = [rate for rate, _ in itertools.product(RATES, range(options.panels))]
    if results := map_over_ranks(study, list(enumerate(rates, options.seed))):
        print(results_table(np.reshape(results, (len(RATES), options.panels, len(ROWS), -1))))


if __name__ == "__main__":
    main()
