"""The robust model beside the paper's, g2 and the RMES-style likelihood, on microsatellites with faulty loci.

From the checkout, with or without mpirun: python -m tools.studies.robust_study
"""

import argparse
import itertools

import numpy as np

from ptselfing.baselines.g2 import g2
from ptselfing.baselines.heterozygosity_likelihood import heterozygosity_likelihood
from ptselfing.baselines.tally import Tally
from ptselfing.model.specification import Model
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tools.harness.markdown import table
from tools.harness.ranks import map_over_ranks
from tools.harness.sampling import ROBUST, estimate_of, sample_at, start_sampler

SIZES = ((30, 10), (70, 32))
RATES = (0.0, 0.2, 0.5, 0.9)
THETA = 3.0  # a gene diversity of 0.75, as is usual for microsatellites
FAULTS = {
    "clean": {},
    "nulls at 30%": {"null_alleles": 0.3},
    "nulls at 80%": {"null_alleles": 0.8},
    "one duplicated": {"duplicated_loci": 1},
}
METHODS = ("robust", "paper's", "g2", "likelihood")


def study(task):
    """For each method: its error, whether its interval covers s, and whether its Bayes factor is over 20."""
    key, ((individuals, loci), fault, rate) = task
    scenario = Scenario(individuals=individuals, loci=loci, theta=THETA, selfing_rate=rate, **FAULTS[fault])
    panel = simulate_panel(scenario, np.random.default_rng(key))[0]
    found = []
    for model, chains, sweeps in ((ROBUST, 3, 200), (Model(), 2, 120)):
        own = estimate_of(sample_at(start_sampler(panel, model, chains, key), 1, sweeps, warmup=sweeps // 3)[0])
        found.append([own.median - rate, own.low < rate < own.high, own.log10_bayes_factor > np.log10(20)])
    tally = Tally.of(panel)
    for own in (g2(tally, resamples=200), heterozygosity_likelihood(tally)):
        low, high = own.selfing_rate_interval or (np.nan, np.nan)
        found.append([np.nan if own.selfing_rate is None else own.selfing_rate - rate, low <= rate <= high, np.nan])
    return found


def size_table(results):
    """From (faults, rates, panels, methods, 3)."""
    rows = []
    for fault, by_fault in zip(FAULTS, results, strict=True):
        for method, own in zip(METHODS, np.moveaxis(by_fault, 2, 0), strict=True):
            rms = np.sqrt(np.nanmean(own[..., 0] ** 2, axis=1))
            cells = [
                f"{error:.3f} ({covered:.0%})" for error, covered in zip(rms, own[..., 1].mean(axis=1), strict=True)
            ]
            evidence = own[0, :, 2].mean()
            cells[0] = f"{rms[0]:.3f}" + ("" if np.isnan(evidence) else f" [{evidence:.0%}]")
            rows.append([fault if method == METHODS[0] else "", method, *cells, f"{np.sqrt(np.mean(rms**2)):.3f}"])
    return table(["panel", "method", *(f"s = {rate:g}" for rate in RATES), "all"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=int, default=100, help="a cell (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the first panel")
    options = parser.parse_args()
    print("RMS error (coverage of the 95% interval) [panels with a Bayes factor over 20]")
    for index, size in enumerate(SIZES):
        cells = [(size, *cell) for cell in itertools.product(FAULTS, RATES) for _ in range(options.panels)]
        if results := map_over_ranks(study, list(enumerate(cells, options.seed + index * 10**6))):
            print(f"\n{size[0]} individuals × {size[1]} loci, {options.panels} panels a cell\n")
            print(
                size_table(np.reshape(results, (len(FAULTS), len(RATES), options.panels, len(METHODS), 3))), flush=True
            )


if __name__ == "__main__":
    main()
