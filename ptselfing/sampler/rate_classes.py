"""The Dirichlet process over mutation rates, updated on counts of *types*: loci with equal K and m.

Given the classes, their rates are slice sampled and the random measure itself is drawn (Pitman 1996). With the classes
summed out, atoms of the measure are split, merged and reshaped, which moves thousands of loci at once. Then each locus
draws its class afresh.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ptselfing._jit import allocating, kernel, routine
from ptselfing.model.ewens import ewens_terms, log_ewens, log_gamma
from ptselfing.model.parameters import MAX_CONCENTRATION
from ptselfing.model.positions import value_and_log_density
from ptselfing.model.priors import FIXED
from ptselfing.sampler import streams
from ptselfing.sampler.state import MAX_CLASSES, Rates, Step

_NEGLIGIBLE_LOCI = 1e-10  # sticks are broken until the rest of the measure expects fewer loci than this
_SPLIT_SCALES = (0.1, 0.5, 2.0)  # of the gap in log θ that a split proposes
_SMALLEST_LOG_THETA = -1e6


class RatePrior(NamedTuple):
    shape: float  # of the gamma base distribution
    scale: float
    concentration: np.ndarray  # one PRIOR_RECORD
    moves: int  # of the measure's atoms, in each sweep


class Census(NamedTuple):
    """Each locus's K and m, a row a replica. Where K is fixed by the data, all but `genes` have one row."""

    alleles: np.ndarray  # (rows, loci)
    genes: np.ndarray  # (replicas, loci or more)
    type_offset: np.ndarray  # (rows, loci) type_offset + m numbers the pairs (K, m) from 0
    type_count: np.ndarray  # (rows,) how many such numbers there are


class _Types(NamedTuple):
    alleles: np.ndarray
    genes: np.ndarray
    loci: np.ndarray


class _Measure(NamedTuple):
    """Atoms, of which those without weight are free places. The last two rows of `likelihood` are for proposals."""

    weight: np.ndarray
    log_theta: np.ndarray
    likelihood: np.ndarray  # (atoms + 2, types), divided by exp(reference)
    reference: np.ndarray  # (types,)


@routine
def _log_base(prior: RatePrior, log_theta: float) -> float:
    """The base distribution's density of log θ."""
    scaled = log_theta - math.log(prior.scale)
    return prior.shape * scaled - math.exp(scaled) - math.lgamma(prior.shape)


@routine
def _rate_density(log_theta: float, context: Any) -> float:
    prior, types, members = context
    terms, density = ewens_terms(log_theta), _log_base(prior, log_theta)
    for index in range(types.loci.size):
        if members[index]:
            density += members[index] * log_ewens(terms, types.alleles[index], types.genes[index])
    return density


@routine
def _concentration_density(position: float, context: Any) -> float:
    prior, classes, loci = context
    alpha, density = value_and_log_density(prior.concentration[0], position)
    if not 0.0 < alpha <= MAX_CONCENTRATION:
        return -math.inf
    return density + classes * math.log(alpha) + log_gamma(alpha) - log_gamma(alpha + loci)


_slice_rate = streams.slice_sampler(_rate_density)
_slice_concentration = streams.slice_sampler(_concentration_density)


@allocating
def _tabulate(
    census: Census, rate_class: np.ndarray, replica: int, classes: int, type_of: np.ndarray
) -> tuple[_Types, np.ndarray]:
    """The types present and each class's loci of each type. Overwrites type_of with each locus's type."""
    row = replica % census.type_count.size
    most = min(type_of.size, census.type_count[row])
    found_at = np.zeros(census.type_count[row], np.int32)
    columns, members = np.zeros((3, most), np.int64), np.zeros((classes, most), np.int64)
    found = 0
    for locus in range(type_of.size):
        genes = max(census.genes[replica, locus], 1)
        number = census.type_offset[row, locus] + genes
        if found_at[number] == 0:
            columns[0, found], columns[1, found] = census.alleles[row, locus], genes
            found += 1
            found_at[number] = found
        type_of[locus] = found_at[number] - 1
        members[rate_class[replica, locus], type_of[locus]] += 1
    for own in range(classes):
        for index in range(found):
            columns[2, index] += members[own, index]
    return _Types(columns[0, :found], columns[1, :found], columns[2, :found]), members


@routine
def _update_occupied(
    prior: RatePrior, types: _Types, members: np.ndarray, log_theta: np.ndarray, weight: np.ndarray, stream: np.ndarray
) -> int:
    """Move the occupied classes to the front with new rates and unnormalised weights, and count them."""
    occupied = 0
    for own in range(members.shape[0]):
        size, information = 0, prior.shape
        for index in range(types.loci.size):
            size += members[own, index]
            information += members[own, index] * (types.alleles[index] - 1)
        if size:
            width = 4.0 / min(information, math.sqrt(information))
            log_theta[occupied] = _slice_rate(stream, log_theta[own], width, (prior, types, members[own]))
            weight[occupied] = streams.gamma(stream, float(size))
            occupied += 1
    return occupied


@routine
def _add_empty_atoms(
    prior: RatePrior, alpha: float, occupied: int, log_theta: np.ndarray, weight: np.ndarray, stream: np.ndarray
) -> int:
    """Equation (measure): break the unoccupied mass into sticks, normalise, and count the atoms."""
    whole = remaining = streams.gamma(stream, alpha)  # weights are on the scale of counts of loci
    for atom in range(occupied):
        whole += weight[atom]
    atoms = occupied
    while remaining > _NEGLIGIBLE_LOCI and atoms < MAX_CLASSES - prior.moves:
        kept = streams.uniform(stream) ** (1.0 / alpha)
        weight[atoms] = remaining * (1.0 - kept)
        remaining *= kept
        boosted = streams.gamma(stream, prior.shape + 1.0) * prior.scale  # in logs: small shapes underflow
        log_theta[atoms] = max(math.log(boosted) + math.log(streams.uniform(stream)) / prior.shape, _SMALLEST_LOG_THETA)
        atoms += 1
    for atom in range(atoms):
        weight[atom] /= whole
    return atoms


@routine
def _fill_log_likelihood(types: _Types, log_theta: float, row: np.ndarray) -> None:
    terms = ewens_terms(log_theta)
    for index in range(row.size):
        row[index] = log_ewens(terms, types.alleles[index], types.genes[index])


@routine
def _exponentiate(row: np.ndarray, reference: np.ndarray) -> None:
    for index in range(row.size):
        gap = min(row[index] - reference[index], 600.0)
        row[index] = math.exp(gap) if gap > -600.0 else 0.0


@allocating
def _cache_likelihoods(types: _Types, log_theta: np.ndarray, weight: np.ndarray, atoms: int, room: int) -> _Measure:
    likelihood, reference = np.zeros((room + 2, types.loci.size)), np.empty(types.loci.size)
    for atom in range(atoms):
        _fill_log_likelihood(types, log_theta[atom], likelihood[atom])
        for index in range(reference.size):
            reference[index] = max(reference[index], likelihood[atom, index]) if atom else likelihood[atom, index]
    for atom in range(atoms):
        _exponentiate(likelihood[atom], reference)
    for atom in range(atoms, room + 2):
        weight[atom] = 0.0
    return _Measure(weight[: room + 2], log_theta, likelihood, reference)


@routine
def _log_mixture(types: _Types, measure: _Measure, mixture: np.ndarray) -> float:
    """The likelihood of the measure, with the classes summed out. Overwrites mixture."""
    for index in range(mixture.size):
        mixture[index] = 0.0
    for atom in range(measure.weight.size):
        weight = measure.weight[atom]
        if weight > 0.0:
            for index in range(mixture.size):
                mixture[index] += weight * measure.likelihood[atom, index]
    logarithm = 0.0
    for index in range(mixture.size):
        logarithm += types.loci[index] * math.log(mixture[index])
    return logarithm


@routine
def _log_split_density(gap: float) -> float:
    density = 0.0
    for scale in _SPLIT_SCALES:
        density += math.exp(-0.5 * (gap / scale) ** 2) / scale
    return math.log(density / (len(_SPLIT_SCALES) * math.sqrt(2.0 * math.pi)))


@routine
def _propose(
    prior: RatePrior, alpha: float, measure: _Measure, first: int, second: int, loci: int, stream: np.ndarray
) -> tuple[float, float, float, float]:
    """Equation (split), for two atoms drawn by weight: split if they are one, else merge or reshape them.

    Gives the first's new fraction of their weight, their new log rates, and the log ratio but for the likelihood.
    """
    old_first, old_second = measure.log_theta[first], measure.log_theta[second]
    log_ratio = -_log_base(prior, old_first)
    if first == second:
        fraction, centre = streams.uniform(stream), old_first
        gap = streams.normal(stream) * _SPLIT_SCALES[int(streams.uniform(stream) * len(_SPLIT_SCALES))]
        log_ratio += math.log(alpha / 2.0) - _log_split_density(gap)
    else:
        fraction = measure.weight[first] / (measure.weight[first] + measure.weight[second])
        centre, gap = fraction * old_first + (1.0 - fraction) * old_second, old_first - old_second
        log_ratio -= _log_base(prior, old_second)
        if streams.uniform(stream) < 0.5:
            log_ratio += _log_base(prior, centre) - math.log(alpha / 2.0) + _log_split_density(gap)
            return 1.0, centre, centre, log_ratio
        size = loci ** (-0.5 * streams.uniform(stream))
        log_ratio -= math.log(fraction * (1.0 - fraction))
        fraction /= fraction + (1.0 - fraction) * math.exp(3.0 * size * streams.normal(stream))
        log_ratio += math.log(fraction * (1.0 - fraction))
        gap += size * streams.normal(stream)
        centre += 0.3 * size * streams.normal(stream)
    new_first, new_second = centre + (1.0 - fraction) * gap, centre - fraction * gap
    return fraction, new_first, new_second, log_ratio + _log_base(prior, new_first) + _log_base(prior, new_second)


@allocating
def _move_atoms(
    prior: RatePrior, alpha: float, types: _Types, measure: _Measure, atoms: int, loci: int, stream: np.ndarray
) -> int:
    """Metropolis–Hastings moves of the measure; gives the new number of places in use."""
    weight, trial = measure.weight, measure.weight.size - 2
    mixture = np.empty(types.loci.size)
    current = _log_mixture(types, measure, mixture)
    for _ in range(prior.moves):
        first, second = streams.categorical(stream, weight, atoms), streams.categorical(stream, weight, atoms)
        fraction, new_first, new_second, log_ratio = _propose(prior, alpha, measure, first, second, loci, stream)
        if first == second:
            second = atoms
        old_weights = weight[first], weight[second]
        weight[trial] = fraction * (weight[first] + weight[second])
        weight[trial + 1] = (1.0 - fraction) * (weight[first] + weight[second])
        weight[first] = weight[second] = 0.0
        for row, log_theta in ((trial, new_first), (trial + 1, new_second)):
            if weight[row] > 0.0:
                _fill_log_likelihood(types, log_theta, measure.likelihood[row])
                _exponentiate(measure.likelihood[row], measure.reference)
        proposed = _log_mixture(types, measure, mixture)
        if math.log(streams.uniform(stream)) < proposed - current + log_ratio:
            for atom, row, log_theta in ((first, trial, new_first), (second, trial + 1, new_second)):
                weight[atom], measure.log_theta[atom] = weight[row], log_theta
                for index in range(mixture.size):
                    measure.likelihood[atom, index] = measure.likelihood[row, index]
            current, atoms = proposed, max(atoms, second + 1)
        else:
            weight[first], weight[second] = old_weights
        weight[trial] = weight[trial + 1] = 0.0
    return atoms


@allocating
def _draw_classes(
    measure: _Measure, atoms: int, type_of: np.ndarray, rate_class: np.ndarray, members: np.ndarray, stream: np.ndarray
) -> None:
    """Overwrites rate_class and members."""
    cumulative = np.empty((measure.reference.size, atoms))
    for index in range(measure.reference.size):
        running = 0.0
        for atom in range(atoms):
            running += measure.weight[atom] * measure.likelihood[atom, index]
            cumulative[index, atom] = running
    for atom in range(atoms):
        members[atom] = 0
    for locus in range(type_of.size):
        own = np.uint32(type_of[locus])
        level = streams.uniform(stream) * cumulative[own, atoms - 1]
        chosen = 0
        for atom in range(atoms - 1):  # no early exit: a mispredicted branch costs more than the few atoms
            chosen += cumulative[own, atom] < level
        rate_class[locus] = chosen
        members[chosen] += 1


@kernel
def update_rate_classes(
    census: Census, prior: RatePrior, rate_class: np.ndarray, rates: Rates, step: Step, start: int, stop: int
) -> None:
    """Update the classes, their rates and α, with p summed out. Overwrites rates and rate_class."""
    count = census.alleles.shape[1]
    type_of, weight = np.empty(count, np.int32), np.empty(MAX_CLASSES + 2)
    for replica in range(start, stop):
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.RATES, 0)
        log_theta = rates.log_theta[replica]
        types, members = _tabulate(census, rate_class, replica, rates.classes[replica], type_of)
        occupied = _update_occupied(prior, types, members, log_theta, weight, stream)
        if prior.concentration[0]["family"] != FIXED:
            position = rates.concentration[replica]
            rates.concentration[replica] = _slice_concentration(stream, position, 0.0, (prior, occupied, count))
        alpha = value_and_log_density(prior.concentration[0], rates.concentration[replica])[0]
        atoms = _add_empty_atoms(prior, alpha, occupied, log_theta, weight, stream)
        measure = _cache_likelihoods(types, log_theta, weight, atoms, min(atoms + prior.moves, MAX_CLASSES))
        atoms = _move_atoms(prior, alpha, types, measure, atoms, count, stream)
        _draw_classes(measure, atoms, type_of, rate_class[replica], rates.members[replica], stream)
        rates.classes[replica] = atoms
