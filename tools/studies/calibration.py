"""Simulation-based calibration of the paper's model and the robust one.

From the checkout: [mpirun -n N] python -m tools.studies.calibration

Parameters are drawn from the prior, and a panel from them. If the sampler is right, each true value has a uniform rank
among its posterior draws. The exit status is 1 if ranks are not uniform, or if a planted bug goes unnoticed.
"""

import argparse
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from ptselfing.genotypes.panel import MISSING
from ptselfing.model import faults
from ptselfing.model.mating import SELFING
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.simulate.model import simulate_from_model
from tools.harness.markdown import table
from tools.harness.ranks import map_over_ranks
from tools.harness.sampling import panel_of, sample_at, start_sampler

# The last two are picked by the genotypes, so a sampler that ignored those and drew from the prior would fail.
QUANTITIES = ("s", "θ*, first locus", "θ*, mean", "T, first individual", "θ*, most alleles", "T, most heterozygous")
FAULT_QUANTITIES = ("faulty loci", "fault, most heterozygous locus", "fault, least heterozygous locus")
BUGS = ("draws from a warm rung", "missing calls as an allele", "rate for scale in the prior of θ*")
ROBUST_BUG = "no locus may gain"
MISSING_SHARE = 0.05
REPLICAS, DRAWS_EACH, THINNING = 7, 7, 6
RANKS, BINS = REPLICAS * DRAWS_EACH + 1, 10
LEAST_P = 1e-3  # of each quantity


class Study(NamedTuple):
    individuals: int
    loci: int
    bug: str | None = None
    seed: int = 1
    inbreeding: str = "selfing"


def draw_thetas(model, loci, rng):
    """From the Dirichlet process: a locus opens a class, or joins that of an earlier locus."""
    thetas, alpha = [], model.concentration.first
    for locus in range(loci):
        opens = rng.random() < alpha / (alpha + locus)
        thetas.append(rng.gamma(model.theta_base.first, model.theta_base.second) if opens else rng.choice(thetas))
    return np.array(thetas)


def draw_changes(loci, rng):
    """Each locus's gain, or its loss with a minus sign, from the robust model's prior."""
    while ((kinds := rng.choice(3, loci, p=rng.dirichlet([2, 1, 0.25]))) == 2).sum() > loci / 4:
        pass
    loss, gain = (np.floor(20 * np.array([rng.beta(1, 3, loci), rng.random(loci)])) + 0.5) / 20
    return np.choose(kinds, [0, -loss, gain]).round(3)


def faulty_alleles(thetas, generations, change, rng):
    """(loci, individuals, 2), by Hoppe's urn."""
    alleles = np.empty((thetas.size, generations.size, 2), int)
    for locus, (theta, own) in enumerate(zip(thetas, change, strict=True)):
        has_two = rng.random(generations.size) < max(own, 0) + (1 - abs(own)) * 0.5**generations
        ends, genes = np.cumsum(1 + has_two), [0]
        for count, uniform in enumerate(rng.random(ends[-1] - 1).tolist(), start=1):
            pick = int(uniform * (count + theta))
            genes.append(genes[pick] if pick < count else max(genes) + 1)
        alleles[locus] = np.array(genes)[np.stack([ends - 1 - has_two, ends - 1], axis=1)]
    return alleles


def rank_of(truth, draws, rng):
    """Ties, which are common for T, are broken at random."""
    return int((draws < truth).sum() + rng.integers((draws == truth).sum() + 1))


def ranks_of_data_set(study, index):
    rng, model = (
        np.random.default_rng([study.seed, study.individuals, study.loci, index]),
        Model(inbreeding=study.inbreeding),
    )
    selfing_rate, thetas = rng.random(), draw_thetas(model, study.loci, rng)
    is_robust, change = study.inbreeding == "robust", np.zeros(study.loci)
    if is_robust:
        generations, change = rng.geometric(1 - selfing_rate, study.individuals) - 1, draw_changes(study.loci, rng)
        alleles = faulty_alleles(thetas, generations, change, rng)
    else:
        panel, generations = simulate_from_model(study.individuals, study.loci, selfing_rate, thetas, rng)
        alleles = panel.alleles()
    alleles[rng.random(alleles.shape[:2]) < MISSING_SHARE] = MISSING
    richest = np.argmax([np.unique(genes[genes != MISSING]).size for genes in alleles])
    most_heterozygous = (alleles[..., 0] != alleles[..., 1]).sum(axis=0).argmax()

    by_heterozygosity = (alleles[..., 0] != alleles[..., 1]).sum(axis=1).argsort(kind="stable")
    beta = 0.8 if study.bug == BUGS[0] else 1.0
    if study.bug == BUGS[1]:
        alleles[alleles == MISSING] = alleles.max() + 1
    if study.bug == BUGS[2]:
        model = replace(model, theta_base=Prior("gamma", model.theta_base.first, 1 / model.theta_base.second))
    sampler = start_sampler(panel_of(alleles), model, REPLICAS, key=int(rng.integers(2**62)))
    if study.bug == ROBUST_BUG:
        sampler.locus_layer.most_gaining = 0
    thinning = THINNING * (3 if is_robust else 1)  # faults and the selfing rate trade off, and mix more slowly
    draws, _ = sample_at(sampler, beta, (DRAWS_EACH - 1) * thinning + 1, warmup=150 if is_robust else 50)

    def quantities(s, theta, t):
        return s, theta[..., 0], theta.mean(axis=-1), t[..., 0], theta[..., richest], t[..., most_heterozygous]

    truths = quantities(selfing_rate, thetas, generations)
    drawn = quantities(draws.scalars[..., SELFING], draws.theta_star, draws.generations)
    if is_robust:
        truths, drawn = (
            (*others, np.count_nonzero(own, axis=-1), own[..., by_heterozygosity[-1]], own[..., by_heterozygosity[0]])
            for others, own in ((truths, change), (drawn, (faults.GAIN - faults.LOSS)[draws.fault].round(3)))
        )
    return [rank_of(truth, own[:, ::thinning], rng) for truth, own in zip(truths, drawn, strict=True)]


def histograms(ranks):
    """(quantities, BINS), from (data sets, quantities)."""
    return np.array([np.bincount(own * BINS // RANKS, minlength=BINS) for own in np.transpose(ranks)])


def p_values(ranks):
    """Of a χ² test of uniformity, for each quantity."""
    return stats.chisquare(histograms(ranks), axis=1).pvalue


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=1000, help="for each row (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--robust", action="store_true", help="the robust model, instead of the paper's")
    options = parser.parse_args()
    robust = [Study(30, 10, bug, options.seed, "robust") for bug in (None, ROBUST_BUG)]
    studies = (
        robust
        if options.robust
        else [Study(70, 32, None, options.seed), *(Study(10, 6, bug, options.seed) for bug in (None, *BUGS))]
    )
    tasks = [(study, index) for study in studies for index in range(options.data_sets)]
    if (ranks := map_over_ranks(lambda task: ranks_of_data_set(*task), tasks)) is None:
        return 0
    by_study = dict(zip(studies, np.reshape(ranks, (len(studies), options.data_sets, -1)), strict=True))

    names = QUANTITIES + FAULT_QUANTITIES * options.robust
    rows = [
        [f"{study.individuals} × {study.loci}", study.bug or "none", *(f"{p:.2g}" for p in p_values(own))]
        for study, own in by_study.items()
    ]
    print(f"p-values of uniform ranks, {options.data_sets} data sets a row\n")
    print(table(["panel", "planted bug", *names], rows))
    print(f"\nData sets in each tenth of the ranks, {rows[0][0]}\n")
    counts = zip(names, histograms(by_study[studies[0]]), strict=True)
    print(table(["quantity", *range(1, BINS + 1)], [[name, *own] for name, own in counts]))
    return int(any((p_values(own).min() < LEAST_P) != bool(study.bug) for study, own in by_study.items()))


if __name__ == "__main__":
    sys.exit(main())
