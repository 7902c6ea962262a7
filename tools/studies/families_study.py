"""Bias and coverage on families from the forward simulator, which shares no code with the likelihood.

python -m tools.studies.families_study [REPLICATES]
"""

import itertools
import sys

import numpy as np

from ptselfing.analysis.choose_model import choose_model, reads_of
from ptselfing.genotypes.panel import Panel
from ptselfing.settings import Settings
from ptselfing.simulate.files import simulate_to_files
from tools.harness.markdown import table
from tools.harness.sampling import sample_tempered

DESIGNS = {
    "30 × 8, 10 microsatellites": {"seeds": 8, "loci": 10, "theta": 4, "population_size": 600},
    "30 × 4, 2,000 SNPs at 5×": {"seeds": 4, "loci": 2000, "snps": True, "depth": 5},
}
COLUMNS = ("families", "seeds' rate", "τ", "selfed", "mean error", "RMS error", "covered", "median τ", "τ covered")


def simulate(seed: int, design: str, selfing: float, tau: float) -> tuple[Panel, float]:
    """With the fraction of its seeds that are selfed."""
    scenario = {"families": 30, "zygote_selfing": selfing, "tau": tau, "wrong_calls": 0.01, **DESIGNS[design]}
    panel, truth = simulate_to_files(seed=seed, **scenario)[:2]
    return panel, truth["populations"]["all"]["sample_zygote_selfing"]


def estimate(panel: Panel, seed: int) -> np.ndarray:
    """The 2.5%, 50% and 97.5% points of the seeds' rate and of τ, by one untempered chain of the default model."""
    model = choose_model(Settings(), panel.n_loci, families=reads_of(panel)).model
    draws = sample_tempered(panel, model, 1000, chains=1, rungs=1, warmup=150, key=seed).draws
    named = model.parameters(np.moveaxis(draws.scalars, 2, 0))
    return np.array([np.quantile(named[name], (0.025, 0.5, 0.975)) for name in ("zygote_selfing", "tau")])


def main(replicates: int) -> None:
    rows, covered = [], []
    for cell, (design, selfing, tau) in enumerate(itertools.product(DESIGNS, (0.05, 0.5, 0.9), (0.3, 1.0))):
        seeds = range(1000 * cell, 1000 * cell + replicates)
        panels, selfed = zip(*(simulate(seed, design, selfing, tau) for seed in seeds), strict=True)
        found = np.array(list(map(estimate, panels, seeds)))
        errors = found[:, 0, 1] - selfing
        covered.append(((found[..., 0] <= (selfing, tau)) & (found[..., 2] >= (selfing, tau))).mean(axis=0))
        error = f"{errors.mean():+.3f} ± {errors.std(ddof=1) / replicates**0.5:.3f}"
        of_seeds = f"{np.mean(selfed):.3f}", error, f"{np.sqrt((errors**2).mean()):.3f}", f"{covered[-1][0]:.0%}"
        rows.append([design, selfing, tau, *of_seeds, f"{np.median(found[:, 1, 1]):.2f}", f"{covered[-1][1]:.0%}"])
        print(*rows[-1], file=sys.stderr, flush=True)
    print(table(COLUMNS, rows))
    print("In all, {:.1%} of intervals cover the seeds' rate, and {:.1%} cover τ.".format(*np.mean(covered, axis=0)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
