"""The collapsed sampler against enumeration of the paper's likelihood, and against the paper's own kernel."""

import numpy as np
import pytest

from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.posterior.evidence import log_evidence
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.record import RATE_CLASSES, THETA_STAR_MEAN
from ptselfing.simulate.model import simulate_from_model
from tests.reference.enumeration import exact_posterior, selfing_grid
from tests.reference.monte_carlo import z_score, z_score_between
from tests.support import Z_LIMIT
from tools.harness.printed_kernel import run_printed_kernel
from tools.harness.sampling import panel_of, sample_at, sample_tempered, start_sampler

PANELS = {
    "two slots": [
        [(0, 0), (0, 1), (1, 1), (-1, 0)],
        [(0, 0), (0, 0), (-1, -1), (1, 2)],
        [(1, 1), (0, 1), (0, 0), (0, 0)],
        [(-1, -1)] * 4,
    ],
    "three slots": [
        [(0, 0), (1, 1), (2, 2), (3, -1)],
        [(0, 0), (0, 0), (0, 0), (0, 0)],
        [(0, 1), (2, 3), (4, 4), (-1, -1)],
    ],
}
RATE_PRIORS = {"paper": (0.1, 0.25, 2.0), "many classes": (2.0, 1.5, 3.0)}


def worst_z(name, beta, rate_prior="paper", kind=Sampler, prepare=None):
    concentration, shape, scale = RATE_PRIORS[rate_prior]
    grid = selfing_grid()
    exact = exact_posterior(PANELS[name], *grid[1:], beta, concentration, shape, scale)
    model = Model(theta_base=Prior("gamma", shape, scale), concentration=Prior.fixed(concentration))
    sampler = start_sampler(panel_of(PANELS[name]), model, replicas=32, kind=kind)
    if prepare:
        prepare(sampler)
    draws, nodes = sample_at(sampler, beta, sweeps=2000)
    s = draws.scalars[..., 0]
    scores = [z_score(s**power, exact.mass @ grid.selfing_rates**power) for power in (1, 2)]
    scores += [z_score(draws.scalars[..., RATE_CLASSES] == c, exact.class_count_probabilities[c]) for c in (1, 2)]
    scores += [z_score(draws.theta_star[..., locus], mean) for locus, mean in enumerate(exact.theta_mean)]
    for k, chances in enumerate(exact.node_probabilities):
        scores += [z_score(nodes[..., k] == j, chances[j]) for j in (0, 1)]
        if beta == 1:
            scores.append(z_score(draws.generations[..., k] == 0, chances[0]))
    return np.abs(scores).max()


@pytest.mark.parametrize("name", PANELS)
@pytest.mark.parametrize(("beta", "rate_prior"), [(1, "paper"), (1, "many classes"), (0.3, "paper"), (0, "paper")])
def test_posterior_equals_enumeration(name, beta, rate_prior):
    assert worst_z(name, beta, rate_prior) < Z_LIMIT


@pytest.mark.parametrize("rate_prior", RATE_PRIORS)
def test_splits_and_merges_keep_the_posterior(rate_prior):
    def move_atoms(sampler):
        sampler.locus_layer.rate_prior = sampler.locus_layer.rate_prior._replace(moves=12)

    assert worst_z("three slots", 1, rate_prior, prepare=move_atoms) < Z_LIMIT


@pytest.mark.parametrize("beta", [1, 0.5])
def test_narrow_and_misplaced_windows_keep_the_posterior(beta):
    def misplace(sampler):
        sampler.cells.start[:] = [1, 2, 3, 1]
        sampler.cells.size[:] = 4
        sampler.scatter()  # from the wide cells' start, these would need a long warm-up

    assert worst_z("two slots", beta, prepare=misplace) < Z_LIMIT


class ForgetsOneHeterozygote(Sampler):
    def scatter(self):
        self.locus_layer.tiles.heterozygous[1] -= 1
        super().scatter()


class TempersTwice(Sampler):
    def draw_nodes(self, scan, betas):
        super().draw_nodes(scan, betas**2)


@pytest.mark.parametrize(("broken", "beta"), [(ForgetsOneHeterozygote, 1), (TempersTwice, 0.3)])
def test_enumeration_catches_a_planted_bug(broken, beta):
    assert worst_z("two slots", beta, kind=broken) > Z_LIMIT


def test_ladder_gives_the_exact_posterior_and_evidence():
    alleles, grid = PANELS["two slots"], selfing_grid()
    cold, hot = (exact_posterior(alleles, *grid[1:], beta) for beta in (1, 0))
    segment = sample_tempered(panel_of(alleles), Model(), draws=5000, rungs=4)
    assert abs(z_score(segment.draws.scalars[..., 0], cold.mass @ grid.selfing_rates)) < Z_LIMIT
    assert len(np.unique(segment.cold_replica)) == 4
    estimate, error = log_evidence(*np.moveaxis(segment.log_ratios, 3, 0))
    assert error < 0.03
    assert abs(estimate - (cold.log_evidence - hot.log_evidence)) < Z_LIMIT * error


@pytest.mark.parametrize(("individuals", "loci", "snps"), [(30, 20, False), (12, 1100, True)])
def test_agrees_with_the_printed_kernel(individuals, loci, snps):
    rng = np.random.default_rng(1)
    alleles = simulate_from_model(individuals, loci, 0.5, rng.choice([0.5, 4.0], loci), rng, snps=snps)[0].alleles()
    alleles[rng.random(alleles.shape) < 0.05] = -1
    printed = run_printed_kernel(alleles, 4000 if snps else 30_000, 1)
    draws, _ = sample_at(start_sampler(panel_of(alleles), Model(), replicas=8), 1, sweeps=1000)
    pairs = [
        (draws.scalars[..., 0], printed.selfing_rate),
        (draws.scalars[..., THETA_STAR_MEAN], printed.theta_star_mean),
        (np.minimum(draws.generations, 8).mean(axis=2), np.minimum(printed.selfing_generations, 8).mean(axis=1)),
    ]
    if not snps:  # with a thousand loci, the printed kernel's classes hardly move
        pairs.append((draws.scalars[..., RATE_CLASSES], printed.rate_classes))
    for ours, theirs in pairs:
        assert abs(z_score_between(ours, theirs[1000:])) < Z_LIMIT


def test_selfing_fixed_at_zero_stays_finite_on_a_selfed_panel():
    panel = simulate_from_model(20, 5000, 0.95, 1.0, np.random.default_rng(1), snps=True)[0]
    segment = sample_tempered(panel, Model(priors={"selfing_rate": Prior.fixed(0)}), 20, chains=1, warmup=20)
    assert (segment.draws.generations == 0).all()
    assert np.isfinite(segment.draws.scalars).all()
    assert not np.isnan(segment.log_ratios).any()
