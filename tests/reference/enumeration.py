"""The exact posterior on a tiny panel, by summing over every coalescence history and every partition of the loci.

Once the mutation rates are integrated out, the likelihood is a polynomial in the individuals' q:

    P(genotypes | q) = Σ_c A[c] Π_k (1 − q_k)^c_k q_k^(n_k − c_k),

where individual k has n_k complete calls and its two genes coalesce at c_k of them. The sum over the nodes of each
q_k therefore factorises. The cost is about 2^(homozygous calls): keep to 16 or so.
"""

import itertools
import math
from collections import Counter
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import expit

LAST_GENERATION = 30


class ExactPosterior(NamedTuple):
    log_evidence: float  # log Z(β); at β = 1, the log probability of the ordered genes, up to the alleles' names
    mass: np.ndarray  # (grid points,)
    node_probabilities: np.ndarray  # (individuals, nodes)
    theta_mean: np.ndarray  # (loci,)
    log_theta_mean: np.ndarray  # (loci,)
    class_count_probabilities: np.ndarray  # (loci + 1,), indexed by the number of rate classes


class SelfingGrid(NamedTuple):
    selfing_rates: np.ndarray  # (grid points,)
    nodes: np.ndarray  # (31,)
    weights: np.ndarray  # (grid points, 31)
    prior_mass: np.ndarray  # (grid points,)


def selfing_grid(points=200):
    """Quadrature for a uniform prior on s, with nodes 2^−T and weights (1 − s) s^T; the last node takes the tail.

    The rule is tanh-sinh, because w^β has infinite slope at s = 0 and s = 1 when β < 1.
    """
    abscissae = np.linspace(-3.0, 3.0, points)
    log_odds = np.pi * np.sinh(abscissae)
    selfing, outcrossing = expit(log_odds), expit(-log_odds)
    prior_mass = selfing * outcrossing * np.cosh(abscissae)
    generations = np.arange(LAST_GENERATION + 1)
    weights = selfing[:, None] ** generations
    weights[:, :-1] *= outcrossing[:, None]
    return SelfingGrid(selfing, 0.5**generations, weights, prior_mass / prior_mass.sum())


def exact_posterior(alleles, nodes, weights, prior_mass, beta=1.0, concentration=0.1, shape=0.25, scale=2.0):
    """Summaries of prior(h) × Π_k w(q_k | h)^β × P(genotypes | q), with 0^0 = 1.

    `nodes` (J,) are the values of q, `weights` (G, J) their probabilities at G values of the population's parameters
    h, or (individuals, G, J) if each has its own, and `prior_mass` (G,) the prior masses of those. The mutation
    rates follow a Dirichlet process with the given concentration and a Gamma(shape, scale) base.
    """
    alleles, nodes, prior_mass = np.asarray(alleles), np.asarray(nodes, float), np.asarray(prior_mass, float)
    individuals = alleles.shape[1]
    tempered = np.broadcast_to(np.asarray(weights, float) ** beta, (individuals, prior_mass.size, nodes.size))
    polynomials = _Polynomials(alleles, concentration, shape, scale)

    complete_calls = (alleles >= 0).all(axis=2).sum(axis=0)
    monomials = []  # for each individual, (nodes, coalescences)
    for calls, size in zip(complete_calls, polynomials.likelihood.shape, strict=True):
        coalescences = np.arange(size)
        monomials.append((1 - nodes[:, None]) ** coalescences * nodes[:, None] ** (calls - coalescences))
    moments = [own @ monomial for own, monomial in zip(tempered, monomials, strict=True)]

    def sum_out_q(coefficients, keep=()):
        """(grid points, *axes of the individuals in `keep`), weighted by the prior."""
        grid_axis = individuals
        operands = [coefficients, list(range(individuals)), prior_mass, [grid_axis]]
        for k in range(individuals):
            if k not in keep:
                operands += [moments[k], [grid_axis, k]]
        return np.einsum(*operands, [grid_axis, *keep])

    joint = sum_out_q(polynomials.likelihood)
    evidence = joint.sum()

    def expectations(stack):
        return np.array([sum_out_q(coefficients).sum() for coefficients in stack]) / evidence

    node_mass = [
        (tempered[k] * (sum_out_q(polynomials.likelihood, keep=(k,)) @ monomials[k].T)).sum(axis=0)
        for k in range(individuals)
    ]
    return ExactPosterior(
        log_evidence=math.log(evidence),
        mass=joint / evidence,
        node_probabilities=np.array(node_mass) / evidence,
        theta_mean=expectations(polynomials.times_theta),
        log_theta_mean=expectations(polynomials.times_log_theta),
        class_count_probabilities=expectations(polynomials.by_class_count),
    )


class _Polynomials:
    """The coefficients A[c] of the likelihood, whole, split by class count, and weighted by θ_l or log θ_l."""

    def __init__(self, alleles, concentration, shape, scale):
        loci = len(alleles)
        log_theta, base_mass = _gamma_quadrature(shape, scale, highest_power=alleles.size)
        indicators, ewens = zip(*(histories(calls, log_theta) for calls in alleles), strict=True)

        # Arrays over the panel's histories have one axis a locus, so that classes combine by broadcasting.
        sizes = sum(history.max(axis=0) for history in indicators) + 1
        cell = reduce(np.add.outer, [np.ravel_multi_index(history.T, sizes) for history in indicators])

        def collect(values):
            return np.bincount(cell.ravel(), values.ravel(), minlength=sizes.prod()).reshape(sizes)

        def integrate(members, factor):
            operands = [base_mass * factor, [loci]]
            for locus in members:
                operands += [ewens[locus], [locus, loci]]
            axes = [cell.shape[locus] if locus in members else 1 for locus in range(loci)]
            return np.einsum(*operands, members).reshape(axes)

        self.by_class_count = np.zeros((loci + 1, *sizes))
        self.times_theta = np.zeros((loci, *sizes))
        self.times_log_theta = np.zeros((loci, *sizes))
        for classes in _partitions(list(range(loci))):
            prior = _partition_probability(classes, concentration)
            marginals = [integrate(members, 1.0) for members in classes]
            self.by_class_count[len(classes)] += collect(prior * math.prod(marginals))
            for i, members in enumerate(classes):
                others = prior * math.prod(marginals[:i] + marginals[i + 1 :])
                self.times_theta[members] += collect(others * integrate(members, np.exp(log_theta)))
                self.times_log_theta[members] += collect(others * integrate(members, log_theta))
        self.likelihood = self.by_class_count.sum(axis=0)


def histories(calls, log_theta):
    """Every possible I at one locus, (histories, individuals), and its Ewens probability, (histories, rates).

    Where a gene is missing both values of I leave the same ancestral genes, so I is summed out there.
    """
    choices = [(0, 1) if first == second >= 0 else (0,) for first, second in calls]
    indicators = np.array(list(itertools.product(*choices)))
    probabilities = []
    for history in indicators:
        ancestors = [gene for call, merged in zip(calls, history, strict=True) for gene in call[merged:] if gene >= 0]
        probabilities.append(_ordered_ewens(list(Counter(ancestors).values()), log_theta))
    return indicators, np.array(probabilities)


def _ordered_ewens(counts, log_theta):
    """θ^K Π_a (m_a − 1)! / (θ (θ + 1) … (θ + m − 1)), with one θ cancelled so that a rate that underflows is safe."""
    theta = np.exp(log_theta)
    if not counts:
        return np.ones_like(theta)
    arrangements = math.prod(math.factorial(count - 1) for count in counts)
    return arrangements * theta ** (len(counts) - 1) / math.prod(theta + i for i in range(1, sum(counts)))


def _gamma_quadrature(shape, scale, highest_power):
    """Points log θ and their masses under Gamma(shape, scale), for integrands that grow at most as θ^highest_power.

    The trapezoid rule in log θ converges geometrically. A small shape has a very long left tail, so below `knee`
    the steps lengthen exponentially.
    """
    effective_shape = shape + highest_power
    step = min(0.1, 0.7 / math.sqrt(effective_shape))
    knee = min(math.log(scale), 0.0) - 5.0
    top = math.log(scale * (2 * effective_shape + 50))
    abscissae = np.arange(knee - math.log(1 + 50 / shape), top, step)
    stretch = np.exp(knee - abscissae)
    log_theta = abscissae - stretch
    log_density = shape * (log_theta - math.log(scale)) - np.exp(log_theta) / scale - math.lgamma(shape)
    return log_theta, np.exp(log_density) * (1 + stretch) * step


def _partitions(items):
    if not items:
        yield []
        return
    first, *rest = items
    for classes in _partitions(rest):
        yield [[first], *classes]
        for i, members in enumerate(classes):
            yield [*classes[:i], [first, *members], *classes[i + 1 :]]


def _partition_probability(classes, concentration):
    loci = sum(map(len, classes))
    seatings = math.prod(concentration * math.factorial(len(members) - 1) for members in classes)
    return seatings / math.prod(concentration + i for i in range(loci))
