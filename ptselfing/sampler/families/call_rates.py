"""The update of the CALL_RATES: Metropolis–Hastings, with a Student proposal about a Newton step.

Millions of calls fix a rate far more tightly given which of them are wrong than without, so those are summed out.
A rate moves as an angle, on which scale its information hardly changes as it nears 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ptselfing._jit import allocating, formula, routine
from ptselfing.sampler import streams
from ptselfing.sampler.families.scores import RATES, Scores, fill_scores, new_scores, total_scores
from ptselfing.sampler.families.state import DUPLICATE, WRONG, CallPriors, View
from ptselfing.sampler.families.tiles import FamilyTiles
from ptselfing.sampler.simd.lanes import WIDTH

SHARED, BY_LOCUS = range(2)
LEAST_WRONG = 2.0**-20  # so that no call is impossible
_GRAIN = 2.0**-24  # of a rate, so that float32 holds 1 less it exactly
_DEGREES = 8.0
_SHORT_STEP, _SHORT_FRACTION = 0.25, 0.1  # far from the peak a whole step may overshoot


class _Proposal(NamedTuple):
    centre: np.ndarray
    root: np.ndarray  # the Cholesky factor of its precision


@formula
def rate_at(numbers: np.ndarray, angle: Any) -> Any:
    """For one rate's row of CallPriors.numbers."""
    return numbers[2] + (numbers[3] - numbers[2]) * numbers[4] * np.sin(angle) ** 2


@allocating
def new_rates(tiles: FamilyTiles, priors: CallPriors) -> np.ndarray:
    return np.empty((tiles.first_row.size - 1 if priors.is_free[BY_LOCUS].any() else 1, RATES, WIDTH), np.float32)


@routine
def fill_rates(priors: CallPriors, angles: np.ndarray, rates: np.ndarray) -> None:
    """Overwrite `rates`, as a View holds them."""
    for which in range(RATES):
        value = 0.0
        for place in range(len(rates) * WIDTH):
            if place == 0 or (priors.is_free[BY_LOCUS, which] and place + 1 < len(angles)):
                value = rate_at(priors.numbers[which], angles[priors.is_free[BY_LOCUS, which] * (place + 1), which])
                value = min(round(value / _GRAIN) * _GRAIN, 1.0 - LEAST_WRONG)
                value = max(value, LEAST_WRONG) if which == WRONG else value
                value = math.log(0.5 + 0.5 * value) if which == DUPLICATE else value
            rates[place // WIDTH, which, place % WIDTH] = value


@routine
def _to_angles(
    numbers: np.ndarray, is_free: np.ndarray, angles: np.ndarray, gradient: np.ndarray, information: np.ndarray
) -> float:
    """Turn the likelihood's derivatives by the rates into the posterior's by the angles. Gives the log prior."""
    log_prior = 0.0
    for row in range(RATES):
        first, second, low, high, top = (
            numbers[row, 0],
            numbers[row, 1],
            numbers[row, 2],
            numbers[row, 3],
            numbers[row, 4],
        )
        sine, cosine = math.sin(angles[row]), math.cos(angles[row])
        reach = (high - low) * top * is_free[row]
        reach /= 1.0 + rate_at(numbers[row], angles[row]) if row == DUPLICATE else 1.0
        for other in range(RATES):
            information[row, other] *= 2.0 * reach * sine * cosine
            information[other, row] *= 2.0 * reach * sine * cosine
        information[row, row] += max(-2.0 * reach * (cosine**2 - sine**2) * gradient[row], 0.0) + 2.0
        gradient[row] *= 2.0 * reach * sine * cosine
        if is_free[row]:
            rest, power = 1.0 - top + top * cosine**2, 2.0 * first - 1.0
            log_prior += power * math.log(abs(sine)) + math.log(cosine) + (second - 1.0) * math.log(rest)
            gradient[row] += power * cosine / sine - sine / cosine - (second - 1.0) * 2.0 * top * sine * cosine / rest
            information[row, row] += abs(power) / sine**2 + 1.0 / cosine**2 + abs(second - 1.0) * 2.0 * top / rest
    return log_prior


@routine
def _solve_upper(root: np.ndarray, vector: np.ndarray) -> None:
    for row in range(RATES - 1, -1, -1):
        for later in range(row + 1, RATES):
            vector[row] -= root[later, row] * vector[later]
        vector[row] /= root[row, row]


@routine
def _aim(
    priors: CallPriors, scores: Scores, angles: np.ndarray, group: int, stride: float, proposal: _Proposal
) -> float:
    """The log posterior of one group's angles, up to a constant. Overwrites the proposal that is made from there."""
    centre, root = proposal
    start, stop = (group - 1, group) if group else (0, scores.mantissa.size)
    density = total_scores(scores, start, stop, centre, root)
    density += _to_angles(priors.numbers, priors.is_free[min(group, BY_LOCUS)], angles[group], centre, root)
    for row in range(RATES):
        for column in range(row + 1):
            for earlier in range(column):
                root[row, column] -= root[row, earlier] * root[column, earlier]
            if column < row:
                root[row, column] /= root[column, column]
                centre[row] -= root[row, column] * centre[column]
        root[row, row] = math.sqrt(max(root[row, row], 1.0))
        centre[row] /= root[row, row]
    _solve_upper(root, centre)
    for row in range(RATES):
        centre[row] = angles[group, row] + stride * centre[row]
    return density


@routine
def _log_proposal(proposal: _Proposal, is_free: np.ndarray, angles: np.ndarray) -> float:
    logarithm, square, dimensions = 0.0, 0.0, 0
    for row in range(RATES):
        if is_free[row]:
            deviate = 0.0
            for later in range(row, RATES):
                deviate += proposal.root[later, row] * (angles[later] - proposal.centre[later])
            logarithm += math.log(proposal.root[row, row])
            square, dimensions = square + deviate * deviate, dimensions + 1
    return logarithm - 0.5 * (_DEGREES + dimensions) * math.log1p(square / _DEGREES)


@routine
def _propose(proposal: _Proposal, is_free: np.ndarray, angles: np.ndarray, stream: np.ndarray) -> bool:
    """Overwrite the angles, and say whether they are within range."""
    scale, is_within = math.sqrt(0.5 * _DEGREES / streams.gamma(stream, 0.5 * _DEGREES)), True
    for row in range(RATES):
        angles[row] = scale * streams.normal(stream) if is_free[row] else 0.0
    _solve_upper(proposal.root, angles)
    for row in range(RATES):
        angles[row] += proposal.centre[row]
        is_within &= not is_free[row] or 0.0 < abs(angles[row]) < 0.5 * math.pi
    return is_within


@allocating
def update_call_rates(
    view: View,
    priors: CallPriors,
    panmictic_index: np.ndarray,
    genotypes: np.ndarray,
    angles: np.ndarray,
    stream: np.ndarray,
) -> None:
    """First the shared rates, then those of each locus. Overwrites angles and view.rates."""
    scores, trial, thresholds = new_scores(view.rates), angles.copy(), np.empty(len(angles))
    proposal = _Proposal(np.empty(RATES), np.empty((RATES, RATES)))
    for kind, groups in enumerate((range(1), range(1, len(angles)))):
        is_free = priors.is_free[kind]
        if not is_free.any():
            continue
        stride = _SHORT_STEP if streams.uniform(stream) < _SHORT_FRACTION else 1.0
        fill_scores(view, panmictic_index, genotypes, scores)
        for group in groups:
            thresholds[group] = _aim(priors, scores, angles, group, stride, proposal) + math.log(
                streams.uniform(stream)
            )
            if _propose(proposal, is_free, trial[group], stream):
                thresholds[group] += _log_proposal(proposal, is_free, trial[group])
            else:
                thresholds[group] = math.inf
                _copy(angles[group], trial[group])
        fill_rates(priors, trial, view.rates)
        fill_scores(view, panmictic_index, genotypes, scores)
        for group in groups:
            density = _aim(priors, scores, trial, group, stride, proposal)
            if density + _log_proposal(proposal, is_free, angles[group]) > thresholds[group]:
                _copy(trial[group], angles[group])
            _copy(angles[group], trial[group])
        fill_rates(priors, angles, view.rates)


@routine
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(RATES):
        target[index] = source[index]
