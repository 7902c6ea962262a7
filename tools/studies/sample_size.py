"""What a sample of each size can tell, under the default models: the table of docs/sampling.md.

From the checkout, with or without mpirun: python -m tools.studies.sample_size
"""

import argparse
import itertools

import numpy as np

from ptselfing.model.mating import SELFING
from ptselfing.posterior.diagnostics import describe
from ptselfing.posterior.evidence import selfing_bayes_factor
from ptselfing.posterior.intervals import shows_selfing, with_interval
from ptselfing.sampler.record import LOG_NO_SELFING
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tools.harness.markdown import table
from tools.harness.ranks import map_over_ranks
from tools.harness.sampling import GENOMIC, ROBUST, sample_at, sample_tempered, start_sampler

INDIVIDUALS = (10, 20, 50, 100)
RATES = (0.0, 0.2, 0.5, 0.9)
MARKERS = {  # θ = 3 gives a gene diversity of 0.75, as is usual for microsatellites
    **{f"{loci} microsatellites": {"loci": loci, "theta": 3.0} for loci in (5, 10, 20)},
    "1,000 SNPs": {"loci": 1000, "snps": True, "chromosomes": 10, "min_allele_frequency": 0.05},
}


def measure(task):
    """The ends of the interval that a run would print, and whether it would tell the rate from 0."""
    key, (individuals, markers, rate) = task
    scenario = Scenario(individuals=individuals, selfing_rate=rate, missing=0.05, **MARKERS[markers])
    panel = simulate_panel(scenario, np.random.default_rng(key))[0]
    if scenario.snps:
        draws = sample_tempered(panel, GENOMIC, 200, chains=1, rungs=4, warmup=60, key=key).draws
    else:
        draws = sample_at(start_sampler(panel, ROBUST, 3, key), 1, 200, warmup=60)[0]
    estimate = with_interval("selfing_rate", describe(draws.scalars[..., SELFING]))
    return *estimate["interval95"], shows_selfing(selfing_bayes_factor(draws.scalars[..., LOG_NO_SELFING]))


def row(found):
    """From (rates, samples, 3), in the order of RATES."""
    low, high, shown = np.moveaxis(found, 2, 0)
    typical = [
        f"{np.median(own_low):.2f} to {np.median(own_high):.2f}" for own_low, own_high in zip(low, high, strict=True)
    ]
    return [f"{np.median(high[0]):.2f}", f"{shown[1].mean():.0%}", *typical[1:]]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=40, help="a cell (default: %(default)s)")
    samples = parser.parse_args(arguments).samples
    designs = list(itertools.product(INDIVIDUALS, MARKERS))
    cells = [(*design, rate) for design in designs for rate in RATES for _ in range(samples)]
    if not (results := map_over_ranks(measure, list(enumerate(cells)))):
        return
    found = np.reshape(results, (len(designs), len(RATES), samples, 3))
    header = ["individuals", "loci", "upper bound if s = 0", "s = 0.2 told from 0", *(f"s = {s}" for s in RATES[1:])]
    print(table(header, [[*design, *row(own)] for design, own in zip(designs, found, strict=True)]))
    rates = np.array(RATES[1:])[:, None]
    covered = (found[:, 1:, :, 0] <= rates) & (rates <= found[:, 1:, :, 1])
    print(f"\nIntervals that hold a rate above 0: {covered.mean():.1%}.", end=" ")
    print(f"Samples without selfing that are told from 0: {found[:, 0, :, 2].mean():.1%}.")


if __name__ == "__main__":
    main()
