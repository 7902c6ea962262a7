"""The exact posterior of the robust model on three individuals whose loci share one mutation rate.

Every T of every individual, every fault of every locus and every coalescence history is summed over.
"""

import itertools
import math
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from tests.reference.enumeration import histories, selfing_grid

EDGES = np.linspace(0, 1, 21)
AMOUNTS = (EDGES[1:] + EDGES[:-1]) / 2
SHAPES = np.array([2, 1, 0.25])
# For sound, losing and gaining loci: the amounts, their prior, and what each makes of q.
KINDS = (
    (np.zeros(1), np.ones(1), lambda amount, q: q),
    (AMOUNTS, np.diff(stats.beta(1, 3).cdf(EDGES)), lambda amount, q: (1 - amount) * q),
    (AMOUNTS, np.diff(EDGES), lambda amount, q: amount + (1 - amount) * q),
)


class RobustPosterior(NamedTuple):
    selfing_rate: float  # its mean
    outcrossed: np.ndarray  # (individuals,) P(T = 0)
    kind: np.ndarray  # (loci, 3) probabilities
    amount: np.ndarray  # (loci, 3) the mean of the amount where the locus is of that kind, and of 0 elsewhere
    log_selfing_factor: float  # of selfing against none
    log_faults_factor: float  # of this model against the one with all loci sound


def exact_robust_posterior(alleles, shape, beta=1.0):
    """Under a uniform prior on s, and Gamma(shape, 1) on the mutation rate."""
    grid, loci = selfing_grid(60), len(alleles)
    theta, theta_mass = special.roots_genlaguerre(16, shape - 1)
    weights = grid.weights**beta
    prior, with_rate = (
        np.einsum("g,ga,gb,gc->abc", mass, weights, weights, weights, optimize=True)
        for mass in (grid.prior_mass, grid.prior_mass * grid.selfing_rates)
    )
    likelihoods = np.array([_locus(calls, grid.nodes, np.log(theta)) for calls in np.asarray(alleles)])
    by_generations, kind, amount, whole_prior = 0.0, np.zeros((loci, 3)), np.zeros((loci, 3)), 0.0
    for kinds in itertools.product(range(3), repeat=loci):
        if kinds.count(2) > loci / 4:
            continue
        mass = special.poch(SHAPES, np.bincount(kinds, minlength=3)).prod()
        own = likelihoods[range(loci), kinds]  # (loci, 2, T, T, T, θ)
        likelihood = own[:, 0].prod(axis=0)
        whole_prior += mass
        by_generations += mass * likelihood @ theta_mass
        kind[range(loci), kinds] += mass * (prior * (likelihood @ theta_mass)).sum()
        for locus in np.flatnonzero(kinds):
            amount[locus, kinds[locus]] += mass * (prior * (likelihood * own[locus, 1] @ theta_mass)).sum()
    joint = prior * by_generations
    evidence, sound = joint.sum(), (prior * (likelihoods[:, 0, 0].prod(axis=0) @ theta_mass)).sum()
    return RobustPosterior(
        (with_rate * by_generations).sum() / evidence,
        np.array([joint.take(0, axis=k).sum() for k in range(3)]) / evidence,
        kind / evidence,
        amount / evidence,
        math.log(evidence / by_generations[0, 0, 0]),
        math.log(evidence / whole_prior / sound),
    )


def _locus(calls, nodes, log_theta):
    """For each kind, the likelihood and the mean amount, each by the three individuals' T and the mutation rate."""
    merged, ewens = histories(calls, log_theta)
    found = []
    for amounts, masses, turn in KINDS:
        terms = np.zeros((2, len(merged), *[nodes.size] * 3))
        for amount, mass in zip(amounts, masses, strict=True):
            q = turn(amount, nodes)
            for index, history in enumerate(merged):
                factors = [
                    q**0 if min(call) < 0 else 1 - q if one else q for call, one in zip(calls, history, strict=True)
                ]
                terms[:, index] += np.multiply.outer([mass, mass * amount], reduce(np.multiply.outer, factors))
        likelihood, weighted = np.moveaxis(terms, 1, -1) @ ewens
        found.append([likelihood, weighted / likelihood])
    return found
