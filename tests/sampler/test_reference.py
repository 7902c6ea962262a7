"""The references are checked against each other, and against sums and integrals that are plainer still."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, signal, special, stats

from tests.reference.enumeration import exact_posterior, selfing_grid
from tests.reference.monte_carlo import z_score, z_score_between
from tools.harness.printed_kernel import run_printed_kernel

Z_LIMIT = 4.0  # one false alarm in 16,000 comparisons
SWEEPS, WARM_UP = 60_000, 500

PANEL = np.array(
    [
        [[0, 0], [0, 1], [2, 2], [3, -1]],
        [[0, 0], [0, 0], [-1, -1], [0, 0]],
        [[1, 1], [-1, 0], [0, 0], [2, 1]],
        [[-1, -1], [-1, -1], [-1, -1], [-1, -1]],
    ]
)
GRID = selfing_grid()


def selfing_posterior(alleles, **options):
    return exact_posterior(alleles, GRID.nodes, GRID.weights, GRID.prior_mass, **options)


def urn_probability(calls, q, theta):
    """One locus, gene by gene from Hoppe's urn, with a sum over I even where a gene is missing."""
    total = 0.0
    for history in itertools.product((False, True), repeat=len(calls)):
        probability, urn = 1.0, []
        for call, coalesced, q_k in zip(calls, history, q, strict=True):
            probability *= 1 - q_k if coalesced else q_k
            genes = [gene for gene in call if gene >= 0]
            if coalesced:
                probability *= len(set(genes)) <= 1
                genes = genes[:1]
            for gene in genes:
                probability *= (urn.count(gene) or theta) / (len(urn) + theta)
                urn.append(gene)
        total += probability
    return total


@pytest.mark.parametrize("beta", [1.0, 0.4, 0.0])
def test_enumeration_equals_a_direct_sum(beta):
    alleles = [[[0, 0], [0, 1], [-1, 1]], [[0, 0], [-1, -1], [1, 1]]]
    nodes, prior_mass = np.array([1.0, 0.3]), np.array([0.25, 0.75])
    weights = np.array([[1.0, 0.0], [0.4, 0.6]])
    concentration, shape, scale = 0.7, 0.5, 1.5

    def integrals(loci, q):
        """Of the likelihood times 1, θ and log θ, over the base distribution."""

        def integrand(log_theta):
            theta = math.exp(log_theta)
            density = (theta / scale) ** shape * math.exp(-theta / scale) / math.gamma(shape)
            likelihood = math.prod(urn_probability(alleles[locus], q, theta) for locus in loci)
            return density * likelihood * np.array([1, theta, log_theta])

        return integrate.quad_vec(integrand, -40, 6, epsrel=1e-10)[0]

    mass, node_mass, class_mass, rate_moments = np.zeros(2), np.zeros((3, 2)), np.zeros(3), np.zeros((2, 3))
    for chosen in map(list, itertools.product(range(2), repeat=3)):
        link = prior_mass * (weights[:, chosen] ** beta).prod(axis=1)
        first, second, shared = (integrals(loci, nodes[chosen].tolist()) for loci in ([0], [1], [0, 1]))
        together = shared / (1 + concentration)
        apart = np.array([first * second[0], second * first[0]]) * concentration / (1 + concentration)
        likelihood = together[0] + apart[0, 0]
        mass += link * likelihood
        node_mass[range(3), chosen] += link.sum() * likelihood
        class_mass += link.sum() * np.array([0, together[0], apart[0, 0]])
        rate_moments += link.sum() * (together + apart)
    evidence = mass.sum()

    exact = exact_posterior(alleles, nodes, weights, prior_mass, beta, concentration, shape, scale)
    assert exact.log_evidence == pytest.approx(math.log(evidence), rel=1e-9)
    np.testing.assert_allclose(exact.mass, mass / evidence, rtol=1e-9)
    np.testing.assert_allclose(exact.node_probabilities, node_mass / evidence, rtol=1e-9)
    np.testing.assert_allclose(exact.class_count_probabilities, class_mass / evidence, rtol=1e-9)
    np.testing.assert_allclose(exact.theta_mean, rate_moments[:, 1] / evidence, rtol=1e-9)
    np.testing.assert_allclose(exact.log_theta_mean, rate_moments[:, 2] / evidence, rtol=1e-9)


def possible_loci(observed):
    """Every way to fill the observed genes, with alleles numbered in order of appearance."""
    observed = np.array(observed, bool)
    for genes in itertools.product(range(observed.sum()), repeat=observed.sum()):
        if all(gene <= max(genes[:i], default=-1) + 1 for i, gene in enumerate(genes)):
            calls = np.full(observed.shape, -1)
            calls[observed] = genes
            yield calls


def test_probabilities_of_all_possible_panels_sum_to_one():
    patterns = [[[1, 1], [1, 1]], [[1, 1], [0, 1]], [[0, 0], [1, 1]]]
    panels = itertools.product(*map(possible_loci, patterns))
    assert sum(math.exp(selfing_posterior(panel).log_evidence) for panel in panels) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(("shape", "scale"), [(0.25, 2.0), (0.01, 50.0), (200.0, 0.001)])
def test_enumeration_without_genotypes_returns_the_prior(shape, scale):
    exact = selfing_posterior(np.full((3, 2, 2), -1), concentration=1.0, shape=shape, scale=scale)
    assert exact.log_evidence == pytest.approx(0, abs=1e-10)
    np.testing.assert_allclose(exact.theta_mean, shape * scale, rtol=1e-10)
    np.testing.assert_allclose(exact.log_theta_mean, special.digamma(shape) + math.log(scale), rtol=1e-10)
    np.testing.assert_allclose(exact.class_count_probabilities, np.array([0, 2, 3, 1]) / 6, rtol=1e-10)


@pytest.mark.parametrize("beta", [1.0, 0.3, 0.01])
def test_selfing_grid_integrates_tempered_weights(beta):
    expected = [*special.beta(beta * np.arange(30) + 1, beta + 1), 1 / (30 * beta + 1)]
    np.testing.assert_allclose(GRID.prior_mass @ GRID.weights**beta, expected, rtol=1e-10)


def largest_z_score(draws, exact):
    pairs = [
        (draws.selfing_rate, exact.mass @ GRID.selfing_rates),
        (draws.selfing_rate**2, exact.mass @ GRID.selfing_rates**2),
        (draws.theta_star_mean, exact.theta_mean.mean()),
        (draws.rate_classes, exact.class_count_probabilities @ np.arange(len(exact.class_count_probabilities))),
        (draws.rate_classes == 1, exact.class_count_probabilities[1]),
    ]
    for generations, probabilities in zip(draws.selfing_generations.T, exact.node_probabilities, strict=True):
        pairs += [(generations == 0, probabilities[0]), (0.5**generations, probabilities @ GRID.nodes)]
    return max(abs(z_score(values[WARM_UP:], expected)) for values, expected in pairs)


@pytest.mark.parametrize("rate_prior", [{}, {"concentration": 2.0, "shape": 1.5, "scale": 3.0}], ids=["paper", "many"])
def test_printed_kernel_agrees_with_enumeration(rate_prior):
    draws = run_printed_kernel(PANEL, SWEEPS, seed=1, **rate_prior)
    assert largest_z_score(draws, selfing_posterior(PANEL, **rate_prior)) < Z_LIMIT


@pytest.mark.parametrize(
    ("alleles", "rate_prior"),
    [
        pytest.param(np.where(PANEL < 0, PANEL[..., ::-1], PANEL), {}, id="half-missing call as a homozygote"),
        pytest.param(np.where((PANEL < 0).any(axis=2, keepdims=True), -1, PANEL), {}, id="half-missing call dropped"),
        pytest.param(PANEL + 1, {}, id="missing gene as an allele"),
        pytest.param(PANEL, {"concentration": 0.4}, id="concentration not shared among the spare classes"),
        pytest.param(PANEL, {"scale": 0.5}, id="scale taken for a rate"),
    ],
)
def test_comparison_catches_a_planted_bug(alleles, rate_prior):
    draws = run_printed_kernel(alleles, SWEEPS, seed=1, **rate_prior)
    assert largest_z_score(draws, selfing_posterior(PANEL)) > Z_LIMIT


def test_z_scores_are_standard_normal_for_autocorrelated_draws():
    replicates = 200
    noise = np.random.default_rng(1).normal(size=(2, replicates, 2, 2_100))
    runs_a, runs_b = signal.lfilter([1], [1, -0.8], noise)[..., 100:]
    low, high = stats.chi2(replicates).ppf(stats.norm.cdf([-Z_LIMIT, Z_LIMIT]))

    assert low < sum(z_score(run, 0.0) ** 2 for run in runs_a) < high
    assert low < sum(z_score_between(a, b[0]) ** 2 for a, b in zip(runs_a, runs_b, strict=True)) < high
    ignoring_autocorrelation = sum((run.mean() / stats.sem(run, axis=None)) ** 2 for run in runs_a)
    assert ignoring_autocorrelation > high


def test_z_score_does_not_excuse_stuck_or_undefined_draws():
    assert z_score(np.ones(100), 1.0) == 0
    assert z_score(np.ones(100), 0.9) == math.inf
    with pytest.raises(ValueError, match="undefined"):
        z_score(np.full(100, np.nan), 0.0)
