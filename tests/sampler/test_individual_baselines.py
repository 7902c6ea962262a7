"""The genomic model's baselines: against enumeration, their covariates against plain code, and on real panels."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from ptselfing.analysis.populations import list_populations
from ptselfing.baselines.tally import Tally
from ptselfing.covariates import local_diversity
from ptselfing.covariates.measure import measure_individuals
from ptselfing.genotypes.read import read_panel
from ptselfing.model.genomic import NODES
from ptselfing.model.parameters import PARAMETER_SLOTS, SLOTS
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.posterior.evidence import selfing_bayes_factor
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.record import LOG_NO_SELFING
from ptselfing.sampler.tiles import pack
from ptselfing.settings import Settings
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tests.reference.enumeration import exact_posterior
from tests.reference.monte_carlo import z_score
from tests.reference.weights import node_weights
from tests.sampler.test_exactness import PANELS
from tests.sampler.test_genomic_model import quadrature
from tests.support import Z_LIMIT
from tools.harness.sampling import GENOMIC, WITHOUT_BASELINES, estimate_of, panel_of, sample_at, sample_tempered

ALLELES = PANELS["two slots"]
COVARIATES = {"depth": np.array([0.15, 0.4, 1.0, 0.7]), "call_rate": np.array([0.6, 1.0, 0.3, 0.9])}
FREE = ("selfing_rate", "false_heterozygosity", "depth_slope", "baseline_scatter")
FIXED = {"call_rate_slope": 0.5, "paralog_share": 0.5}
MODEL = Model(
    "generic",
    "genomic",
    dict(
        zip(
            FREE,
            map(Prior.parse, ("uniform(0,1)", "beta(2,2) below 0.3", "switch(0,1)", "uniform(0.2,0.6)")),
            strict=True,
        )
    )
    | {name: Prior.fixed(value) for name, value in FIXED.items()},
)


@functools.cache
def enumerate_baselines(beta, has_selfing=True):
    slopes = [(0, 1 / 3), (1, 1 / 3), *((slope, 1 / 60) for slope in np.arange(0.025, 1, 0.05))]
    between = (0.26 * 0.45) ** 0.5  # the scatter acts as 0.26 below this, and as 0.45 above
    scatters = [((low + high) / 2, (high - low) / 0.4) for low, high in ((0.2, between), (between, 0.6))]
    selfing = quadrature(10, stats.uniform()) if has_selfing else [(0, 1)]
    grid = np.array(list(itertools.product(selfing, quadrature(4, stats.beta(2, 2), 0.3), slopes, scatters)))
    values = np.ones((len(grid), PARAMETER_SLOTS))
    values[:, [SLOTS[name] for name in FREE]] = grid[..., 0]
    values[:, [SLOTS[name] for name in FIXED]] = list(FIXED.values())
    inbreeding = MODEL.build_inbreeding(COVARIATES)
    baselines = COVARIATES["depth"][:, None] ** grid[:, 2, 0] * COVARIATES["call_rate"][:, None] ** 0.5
    weights = [[node_weights(inbreeding, h[0], h, b) for h, b in zip(values, own, strict=True)] for own in baselines]
    return values, exact_posterior(ALLELES, NODES, weights, grid[..., 1].prod(axis=1), beta)


def sample(beta, covariates=COVARIATES, model=MODEL):
    sampler = Sampler(pack(panel_of(ALLELES)), model, model.build_inbreeding(covariates), 1, range(16))
    sampler.scatter()
    return sample_at(sampler, beta, sweeps=800)


def worst_z(beta, draws, nodes):
    values, exact = enumerate_baselines(beta)
    slope = SLOTS["depth_slope"]
    scores = [z_score(draws.scalars[..., SLOTS[name]], exact.mass @ values[:, SLOTS[name]]) for name in FREE]
    scores += [z_score(draws.scalars[..., slope] == end, exact.mass @ (values[:, slope] == end)) for end in (0, 1)]
    scores += [z_score(NODES[nodes[..., k]], own @ NODES) for k, own in enumerate(exact.node_probabilities)]
    return np.abs(scores).max()


def test_posterior_generations_and_bayes_factor_equal_enumeration():
    draws, nodes = sample(1)
    assert worst_z(1, draws, nodes) < Z_LIMIT
    (values, free), (_, none) = enumerate_baselines(1), enumerate_baselines(1, has_selfing=False)
    factor = selfing_bayes_factor(draws.scalars[..., LOG_NO_SELFING])
    assert abs(factor["log10"] - (free.log_evidence - none.log_evidence) / np.log(10)) < Z_LIMIT * factor["log10_mcse"]
    total = draws.generations.sum(axis=2, dtype=float)  # given the four T, s is Beta(1 + ΣT, 5)
    assert abs(z_score((1 + total) / (6 + total), free.mass @ values[:, 0])) < Z_LIMIT


def test_a_warm_rung_equals_enumeration():
    assert worst_z(0.4, *sample(0.4)) < Z_LIMIT


def test_enumeration_catches_a_planted_bug():
    assert worst_z(1, *sample(1, COVARIATES | {"depth": COVARIATES["depth"] ** 0.7})) > Z_LIMIT
    uncut = replace(MODEL, priors={**MODEL.priors, "false_heterozygosity": Prior("beta", 2, 2, cutoff=0.33)})
    assert worst_z(1, *sample(1, model=uncut)) > Z_LIMIT


def plain_local_diversity(alleles, k):
    """From (loci, individuals, 2) with no half-missing call."""
    called = alleles[..., 0] >= 0
    doses = (alleles[..., None] == np.arange(alleles.max() + 1)).mean(axis=2)
    frequency = doses.sum(axis=1) / called.sum(axis=1, keepdims=True)
    varies = frequency.max(axis=1) < 1
    both = called[:, [k]] & called & varies[:, None]
    same = doses[:, [k]] * doses * both[..., None]
    differing = (both - same.sum(axis=2)).sum(axis=0)
    distance = differing / ((1 - (frequency**2).sum(axis=1)) @ both)
    is_homozygous = alleles[..., 0] == alleles[..., 1]
    opposite = (both & is_homozygous & is_homozygous[:, [k]] & (same.sum(axis=2) == 0)).sum(axis=0)
    nearest = np.argsort(np.where((distance > 0.04) & (opposite > 0.05 * differing), distance, np.inf))[:3]
    homozygotes = same[:, nearest].sum(axis=1)

    def loss(q):
        return -differing[nearest].sum() * np.log(q) - (homozygotes * np.log(1 - q * (1 - frequency))).sum()

    return optimize.minimize_scalar(loss, bounds=(0, 1), method="bounded").x


@pytest.mark.parametrize("snps", [True, False])
def test_local_diversity_equals_its_plain_twin(snps):
    scenario = Scenario(individuals=24, loci=500, snps=snps, selfing_rate=0.3, populations=3, fst=0.4, missing=0.1)
    panel = simulate_panel(scenario, np.random.default_rng(1))[0]
    found = measure_individuals(Tally.of(panel))["local_diversity"]
    assert found == pytest.approx([plain_local_diversity(panel.alleles(), k) for k in range(24)], abs=0.002)
    assert 0.3 < found.min() < found.max() < 0.8


def test_members_of_one_selfed_line_are_not_neighbours():
    rng = np.random.default_rng(1)
    alleles = np.repeat(rng.integers(2, size=(2000, 8, 1)), 5, axis=1).repeat(2, axis=2)
    errors = rng.random(alleles.shape[:2]) < 0.03  # enough to pass the test of distance alone
    alleles[errors, 0] = 1 - alleles[errors, 1]
    assert measure_individuals(Tally.of(panel_of(alleles)))["local_diversity"].min() > 0.9


def test_a_large_sample_searches_only_some_candidates(monkeypatch):
    scenario = Scenario(individuals=600, loci=400, snps=True, selfing_rate=0, populations=3, fst=0.5)
    tally = Tally.of(simulate_panel(scenario, np.random.default_rng(1))[0])
    every = measure_individuals(tally)["local_diversity"]
    monkeypatch.setattr(local_diversity, "_MOST_PAIRS", 1)
    some = measure_individuals(tally)["local_diversity"]
    assert 0 < np.abs(some - every).mean() < 0.05


def median_of(panel, model=GENOMIC):
    return estimate_of(sample_tempered(panel, model, 100, chains=1, rungs=4, warmup=80).draws).median


def populations(public_data, file, **settings):
    settings = Settings(data=public_data / file, **settings)
    return {own.name: own.panel() for own in list_populations(read_panel(settings.data), settings)}


@pytest.mark.parametrize(
    "file", ["wrens.vcf.gz", "jays.vcf.gz", "rats_arlequin.arp", "dart_2row.csv", "kgd_pedigree.vcf.gz"]
)
def test_pooled_animals_give_a_low_rate(public_data, file):
    assert median_of(populations(public_data, file, pool=True)["all"]) < 0.1


def test_seeds_read_at_low_depth_give_a_low_rate_only_with_baselines(public_data):
    sites = populations(public_data, "macrov2.vcf.gz", popmap=public_data / "macrov2_by_generation.popmap")
    assert max(median_of(sites[f"off{site}"]) for site in (1, 3, 5, 6, 7)) < 0.15
    assert median_of(sites["off5"], WITHOUT_BASELINES) > 0.4


@pytest.mark.parametrize("file", ["boechera_150.vcf", "boechera_6000.vcf.gz"])
def test_a_selfer_stays_a_selfer(public_data, file):
    assert median_of(read_panel(public_data / file)) > 0.97
