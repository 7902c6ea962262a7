"""Whether tempering matters: where other inbreeding mimics a generation of selfing, and on real pooled panels.

Each seed has its own simulated panel. From the checkout: python -m tools.studies.tempering_study
"""

import tempfile
from pathlib import Path

import numpy as np

from ptselfing.model.mating import SELFING
from ptselfing.posterior.folders import summarise
from ptselfing.sampler.weights import CHROMOSOMES, OTHER_INBREEDING
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from ptselfing.simulate.write import write_vcf
from tools.harness.commands import PUBLIC_DATA, run_here, stored_arrays
from tools.harness.markdown import table
from tools.harness.sampling import GENOMIC, sample_at, start_sampler

SCENARIO = Scenario(individuals=100, loci=3000, snps=True, selfing_rate=0.3, other_inbreeding=0.45)
FALSE_PEAK_FROM = 0.55
HEADER = [
    "seed",
    "from the true T",
    "default run",
    "converged",
    "untempered chains stuck",
    "R-hat",
    "converged",
    "held at the false peak",
]
REAL = {
    "wrens": "wrens.vcf.gz",
    "turtles": "dart_2row.csv",
    "rats": "rats_arlequin.arp",
    "Senecio": "senecio_unlinked.vcf.gz",
}
REAL_HEADER = ["pooled", "medians of 8 untempered chains", "default run", "peaks", "rungs", "barrier", "round trips"]


def study_real(name, folder):
    def run(**settings):
        run_here(data=PUBLIC_DATA / REAL[name], pool=True, output=folder, overwrite=True, **settings)
        return summarise(folder)["populations"]["all"]

    run(rungs=1, chains=8, draws=400)
    medians = np.median(stored_arrays(folder)["posterior/selfing_rate"], axis=1)
    found = run()
    rate, tempering = found["parameters"]["selfing_rate"], found["tempering"]
    return [
        name,
        f"{medians.min():.3f} to {medians.max():.3f}",
        "{:.3f} ({:.3f}, {:.3f})".format(rate["median"], *rate["central95"]),
        len(found["modes"]),
        tempering["rungs"],
        f"{tempering['barrier']:.1f}",
        tempering["round_trips"],
    ]


def study(seed, folder):
    panel, truth = simulate_panel(SCENARIO, np.random.default_rng(seed))
    write_vcf(panel, folder / "panel.vcf")

    def run(**settings):
        run_here(data=folder / "panel.vcf", output=folder, overwrite=True, seed=seed, threads=1, **settings)
        found = summarise(folder)["populations"]["all"]
        return found["parameters"]["selfing_rate"], "yes" if found["converged"] else "no"

    (tempered, converged), (plain, plain_converged) = run(), run(rungs=1, draws=1000)
    medians = np.median(stored_arrays(folder)["posterior/selfing_rate"], axis=1)
    stuck = ", ".join(f"{median:.2f}" for median in medians if median > FALSE_PEAK_FROM) or "none"
    selfed = truth.generations.sum()
    estimate = "{:.2f} ({:.2f}, {:.2f})".format(tempered["median"], *tempered["central95"])
    from_truth = f"{selfed / (selfed + panel.n_individuals):.2f}"
    return [
        seed,
        from_truth,
        estimate,
        converged,
        stuck,
        f"{plain['rhat']:.3f}",
        plain_converged,
        held_at_false_peak(panel, seed),
    ]


def held_at_false_peak(panel, seed, chains=8, sweeps=400):
    """How many untempered chains that start at s = 0.62 and f near 0 spend most of their first sweeps there."""
    sampler = start_sampler(panel, GENOMIC, chains, key=seed)
    sample_at(sampler, 1, sweeps=1, warmup=20)
    sampler.population.position[:, [SELFING, OTHER_INBREEDING, CHROMOSOMES]] = 0.62, 0.2, 0.1
    medians = np.median(sample_at(sampler, 1, sweeps, warmup=0)[0].scalars[..., SELFING], axis=1)
    return f"{(medians > FALSE_PEAK_FROM).sum()} of {chains}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(table(HEADER, [study(seed, Path(name)) for seed in range(1, 11)]), end="\n\n")
        print(table(REAL_HEADER, [study_real(panel, Path(name)) for panel in REAL]))
