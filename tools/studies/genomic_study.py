"""The error of the genomic model, the paper's model, F_IS and g2 on simulated SNP panels with faults.

From the checkout, with or without mpirun: python -m tools.studies.genomic_study
"""

import argparse
import itertools

import numpy as np
from scipy import stats

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.g2 import g2
from ptselfing.baselines.tally import Tally
from ptselfing.model.mating import SELFING
from ptselfing.model.specification import Model
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tools.harness.markdown import table
from tools.harness.ranks import map_over_ranks
from tools.harness.sampling import GENOMIC, sample_tempered

SIZE = 60, 3000
RATES = (0.05, 0.5, 0.9, 0.97)
FAULTS = {
    "clean": {},
    "5 chromosomes of 0.8 M": {"chromosomes": 5, "map_length": 4.0},
    "0.2% false heterozygotes": {"false_heterozygosity": 0.002},
    "2% paralogs": {"paralogs": 0.02},
    "other inbreeding of 0.3": {"other_inbreeding": 0.3},
    "all together": {
        "chromosomes": 10,
        "false_heterozygosity": 0.002,
        "dropout": 0.05,
        "missing": 0.1,
        "min_allele_frequency": 0.05,
    },
}


def study(task):
    """Four errors against the estimate from the true T, and whether the two models' intervals cover the true s."""
    key, ((individuals, loci), fault, rate) = task
    scenario = Scenario(individuals=individuals, loci=loci, snps=True, selfing_rate=rate, **FAULTS[fault])
    panel, truth = simulate_panel(scenario, np.random.default_rng(key))
    runs = (
        sample_tempered(panel, GENOMIC, draws=250, chains=1, rungs=4, warmup=100, key=key),
        sample_tempered(panel, Model(), draws=100, chains=1, rungs=1, warmup=50, key=key),
    )
    low, median, high = np.transpose(
        [np.quantile(run.draws.scalars[..., SELFING], (0.025, 0.5, 0.975)) for run in runs]
    )
    tally = Tally.of(panel)
    estimates = np.array([*median, f_is(tally).selfing_rate, g2(tally, resamples=20).selfing_rate], float)
    from_truth = stats.beta.median(1 + truth.generations.sum(), 1 + individuals)
    return [*(estimates - from_truth), *((low < rate) & (rate < high))]


def size_table(results):
    """From (faults, rates, panels, 6)."""
    rows = []
    for fault, own in zip(FAULTS, results, strict=True):
        for method, name in enumerate(("genomic", "paper's", "F_IS", "g2")):
            errors = [f"{error:+.3f}" for error in np.nanmean(own[..., method], axis=1)]
            coverage = f"{own[..., 4 + method].mean():.0%}" if method < 2 else ""
            rows.append([fault if method == 0 else "", name, *errors, coverage])
    worst = (results[..., 0].std(axis=2, ddof=1) / results.shape[2] ** 0.5).max()
    header = ["panel", "method", *(f"s = {rate}" for rate in RATES), "coverage"]
    return f"{table(header, rows)}\n\nThe largest standard error in the genomic rows is {worst:.3f}."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=int, default=20, help="a cell (default: %(default)s)")
    panels = parser.parse_args().panels
    cells = [(SIZE, *cell) for cell in itertools.product(FAULTS, RATES) for _ in range(panels)]
    if results := map_over_ranks(study, list(enumerate(cells))):
        print(f"{SIZE[0]} individuals × {SIZE[1]:,} SNPs, {panels} panels a cell\n")
        print(size_table(np.reshape(results, (len(FAULTS), len(RATES), panels, -1))))


if __name__ == "__main__":
    main()
