"""The Markov chain of Redelings et al. (2015, Appendix C) on (I, T, s, C, Z), with a uniform prior on s.

It is both a check of the posterior and the baseline for speed, so counts are kept up to date and a sweep costs
O(individuals × loci). Where the appendix leaves a choice open:

- T_k gets two proposals a sweep, a step of one and a draw from its prior. The second is not in the paper, and
  mixes far better when selfing is high; `jumps=False` leaves it out.
- The Gibbs update of C_l offers four empty classes with fresh rates (Neal's algorithm 8), and not all that are
  empty among the L + 4, which would cost O(L²).
- s and the rates Z move by slice sampling alone.
- I is stored only for homozygotes: it is 0 in a heterozygote, and has no effect where a gene is missing.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

SPARE_CLASSES = 4
LOG_RATE_SLICE_WIDTH = 2.0


class Draws(NamedTuple):
    selfing_rate: np.ndarray  # (sweeps,)
    selfing_generations: np.ndarray  # (sweeps, individuals)
    theta_star_mean: np.ndarray  # (sweeps,), the mean over loci
    rate_classes: np.ndarray  # (sweeps,), the number that are occupied


class _RatePrior(NamedTuple):
    concentration: float
    shape: float
    scale: float


class _Panel(NamedTuple):
    distinct_alleles: np.ndarray  # K, (loci,)
    heterozygous_loci: np.ndarray  # (individuals,)
    first_homozygote: np.ndarray  # (individuals + 1,), where each individual's calls start in the next two
    homozygote_locus: np.ndarray  # (homozygous calls,)
    homozygote_allele: np.ndarray  # (homozygous calls,), an index into allele_copies


class _State(NamedTuple):
    coalesced: np.ndarray  # I, (homozygous calls,)
    generations: np.ndarray  # T, (individuals,)
    locus_class: np.ndarray  # C, (loci,)
    class_rate: np.ndarray  # Z, (loci + 4,)
    class_size: np.ndarray  # (loci + 4,)
    allele_copies: np.ndarray  # m_la, for the alleles of all loci end to end
    ancestral_genes: np.ndarray  # m_l, (loci,)


def run_printed_kernel(alleles, sweeps, seed, concentration=0.1, shape=0.25, scale=2.0, jumps=True):
    """Record every sweep of a chain that starts from no selfing and one rate class; the caller drops the warm-up."""
    panel, state = _start(np.asarray(alleles))
    prior = _RatePrior(float(concentration), float(shape), float(scale))
    draws = Draws(
        selfing_rate=np.empty(sweeps),
        selfing_generations=np.empty((sweeps, len(state.generations)), np.int64),
        theta_star_mean=np.empty(sweeps),
        rate_classes=np.empty(sweeps, np.int64),
    )
    _run(panel, state, prior, jumps, draws, np.random.default_rng(seed))
    return draws


def _start(alleles):
    loci, individuals, _ = alleles.shape
    observed = alleles >= 0
    gene_locus = np.nonzero(observed)[0]
    labels = int(alleles.max()) + 2
    keys, index, copies = np.unique(gene_locus * labels + alleles[observed], return_inverse=True, return_counts=True)
    allele_index = np.full(alleles.shape, -1)
    allele_index[observed] = index

    complete = observed.all(axis=2)
    homozygous = complete & (alleles[..., 0] == alleles[..., 1])
    carrier, locus = np.nonzero(homozygous.T)
    panel = _Panel(
        distinct_alleles=np.bincount(keys // labels, minlength=loci),
        heterozygous_loci=(complete & ~homozygous).sum(axis=0),
        first_homozygote=np.searchsorted(carrier, np.arange(individuals + 1)),
        homozygote_locus=locus.astype(np.uint32),
        homozygote_allele=allele_index[locus, carrier, 0].astype(np.uint32),
    )
    locus_class = np.zeros(loci, np.int64)
    state = _State(
        coalesced=np.zeros(len(locus), np.int8),
        generations=np.zeros(individuals, np.int64),
        locus_class=locus_class,
        class_rate=np.ones(loci + SPARE_CLASSES),
        class_size=np.bincount(locus_class, minlength=loci + SPARE_CLASSES),
        allele_copies=copies,
        ancestral_genes=observed.sum(axis=(1, 2)),
    )
    return panel, state


@njit(cache=True)
def _run(panel, state, prior, jumps, draws, rng):
    loci = len(state.locus_class)
    selfing_rate = 0.5
    for sweep in range(len(draws.selfing_rate)):
        _update_individuals(panel, state, selfing_rate, jumps, rng)
        selfing_rate = _slice_selfing_rate(selfing_rate, state.generations, rng)
        occupied = _update_classes(panel, state, prior, rng)
        _update_rates(panel, state, prior, occupied, rng)

        draws.selfing_rate[sweep] = selfing_rate
        draws.rate_classes[sweep] = len(occupied)
        for k, generations in enumerate(state.generations):
            draws.selfing_generations[sweep, k] = generations
        total_rate = 0.0
        for label in occupied:
            total_rate += state.class_size[label] * state.class_rate[label]
        draws.theta_star_mean[sweep] = total_rate / loci


@njit(cache=True, error_model="numpy")
def _update_individuals(panel, state, selfing_rate, jumps, rng):
    """Move each T_k with its I summed out, then draw that I afresh."""
    match_buffer = np.empty(len(state.locus_class))
    for k in range(len(state.generations)):
        first, last = panel.first_homozygote[k], panel.first_homozygote[k + 1]

        # Take out k's second genes; `match` is the chance that one more ancestral gene is k's allele again.
        match = match_buffer[: last - first]
        for call in range(first, last):
            locus, allele = panel.homozygote_locus[call], panel.homozygote_allele[call]
            state.allele_copies[allele] -= 1 - state.coalesced[call]
            state.ancestral_genes[locus] -= 1 - state.coalesced[call]
            theta = state.class_rate[state.locus_class[locus]]
            match[call - first] = state.allele_copies[allele] / (state.ancestral_genes[locus] + theta)

        state.generations[k] = _move_generations(
            state.generations[k], panel.heterozygous_loci[k], match, selfing_rate, jumps, rng
        )

        q = 0.5 ** state.generations[k]
        for call in range(first, last):
            # At T = 0 no genes coalesce, which saves the random numbers.
            coalesced = q < 1 and rng.random() * (1 - q + q * match[call - first]) < 1 - q
            state.coalesced[call] = coalesced
            state.allele_copies[panel.homozygote_allele[call]] += 1 - coalesced
            state.ancestral_genes[panel.homozygote_locus[call]] += 1 - coalesced


@njit(cache=True)
def _move_generations(generations, heterozygous_loci, match, selfing_rate, jumps, rng):
    current = _collapsed_log_likelihood(generations, heterozygous_loci, match)
    for from_prior in range(1 + jumps):
        if from_prior:
            proposal = int(_log_uniform(rng) / math.log(selfing_rate))
            log_prior_ratio = 0.0  # cancelled by the proposal
        else:
            proposal = generations + (1 if rng.random() < 0.5 else -1)
            log_prior_ratio = (proposal - generations) * math.log(selfing_rate)
        if proposal < 0 or proposal == generations:
            continue
        proposed = _collapsed_log_likelihood(proposal, heterozygous_loci, match)
        if _log_uniform(rng) < proposed - current + log_prior_ratio:
            generations, current = proposal, proposed
    return generations


@njit(cache=True)
def _collapsed_log_likelihood(generations, heterozygous_loci, match):
    """log of q^H Π (1 − q + q × match), for q = 2^−T; multiplied in runs, since logarithms are slow."""
    q = 0.5**generations
    total = -heterozygous_loci * generations * math.log(2.0)
    product = 1.0
    for chance in match:
        product *= 1 - q + q * chance
        if product < 1e-200:
            total += math.log(product)
            product = 1.0
    return total + math.log(product)


@njit(cache=True)
def _slice_selfing_rate(selfing_rate, generations, rng):
    selfed, outcrossed = generations.sum(), len(generations)
    level = selfed * math.log(selfing_rate) + outcrossed * math.log1p(-selfing_rate) + _log_uniform(rng)
    low, high = 0.0, 1.0
    while True:
        proposal = low + (high - low) * rng.random()
        if selfed * math.log(proposal) + outcrossed * math.log1p(-proposal) >= level:
            return proposal
        low, high = (proposal, high) if proposal < selfing_rate else (low, proposal)


@njit(cache=True)
def _update_classes(panel, state, prior, rng):
    """Draw each C_l given the others, and return the labels of the occupied classes."""
    size, rate = state.class_size, state.class_rate
    # The first `occupied` labels have loci, so that the candidates for a locus are always a prefix.
    labels = np.empty(len(size), np.int64)
    occupied, last_empty = 0, len(size)
    for label in range(len(size)):
        if size[label] > 0:
            labels[occupied] = label
            occupied += 1
        else:
            last_empty -= 1
            labels[last_empty] = label

    log_weights = np.empty(len(size))
    for locus in range(len(state.locus_class)):
        previous = state.locus_class[locus]
        size[previous] -= 1
        if size[previous] == 0:
            occupied -= 1
            for i in range(occupied):
                if labels[i] == previous:
                    labels[i], labels[occupied] = labels[occupied], previous

        for i in range(occupied + SPARE_CLASSES):
            label = labels[i]
            # A class that this locus has just emptied must keep its rate, or the move could not be undone.
            if i >= occupied and label != previous:
                rate[label] = prior.scale * rng.standard_gamma(prior.shape)
            seats = size[label] if i < occupied else prior.concentration / SPARE_CLASSES
            log_weights[i] = math.log(seats) + _log_ewens(
                rate[label], panel.distinct_alleles[locus], state.ancestral_genes[locus]
            )

        i = _choose(log_weights[: occupied + SPARE_CLASSES], rng)
        chosen = labels[i]
        if i >= occupied:
            labels[i], labels[occupied] = labels[occupied], chosen
            occupied += 1
        state.locus_class[locus] = chosen
        size[chosen] += 1
    return labels[:occupied]


@njit(cache=True)
def _log_ewens(theta, distinct_alleles, genes):
    """The part of the Ewens formula that depends on θ."""
    return distinct_alleles * math.log(theta) + math.lgamma(theta) - math.lgamma(theta + genes)


@njit(cache=True)
def _update_rates(panel, state, prior, occupied, rng):
    loci_by_genes = np.empty(2 * len(state.generations) + 1, np.int64)
    for label in occupied:
        loci_by_genes[:] = 0
        distinct_alleles = 0
        for locus in range(len(state.locus_class)):
            if state.locus_class[locus] == label:
                loci_by_genes[state.ancestral_genes[locus]] += 1
                distinct_alleles += panel.distinct_alleles[locus]
        log_rate = _slice_log_rate(math.log(state.class_rate[label]), distinct_alleles, loci_by_genes, prior, rng)
        state.class_rate[label] = math.exp(log_rate)


@njit(cache=True)
def _slice_log_rate(log_rate, distinct_alleles, loci_by_genes, prior, rng):
    given = (distinct_alleles, loci_by_genes, prior)
    level = _log_rate_density(log_rate, *given) + _log_uniform(rng)
    low = log_rate - LOG_RATE_SLICE_WIDTH * rng.random()
    high = low + LOG_RATE_SLICE_WIDTH
    while _log_rate_density(low, *given) >= level:
        low -= LOG_RATE_SLICE_WIDTH
    while _log_rate_density(high, *given) >= level:
        high += LOG_RATE_SLICE_WIDTH
    while True:
        proposal = low + (high - low) * rng.random()
        if _log_rate_density(proposal, *given) >= level:
            return proposal
        low, high = (proposal, high) if proposal < log_rate else (low, proposal)


@njit(cache=True)
def _log_rate_density(log_rate, distinct_alleles, loci_by_genes, prior):
    """The conditional log density of a class's log θ, up to a constant."""
    theta = math.exp(log_rate)
    total = (prior.shape + distinct_alleles) * log_rate - theta / prior.scale
    log_gamma_theta = math.lgamma(theta)
    for genes, loci in enumerate(loci_by_genes):
        if loci > 0:
            total -= loci * (math.lgamma(theta + genes) - log_gamma_theta)
    return total


@njit(cache=True)
def _choose(log_weights, rng):
    """An index with probability proportional to exp(log_weights), which is overwritten."""
    highest = -math.inf
    for log_weight in log_weights:
        highest = max(highest, log_weight)
    cumulative, total = log_weights, 0.0
    for i in range(len(log_weights)):
        total += math.exp(log_weights[i] - highest)
        cumulative[i] = total
    threshold = total * rng.random()
    i = 0
    while cumulative[i] < threshold:
        i += 1
    return i


@njit(cache=True)
def _log_uniform(rng):
    return math.log1p(-rng.random())
