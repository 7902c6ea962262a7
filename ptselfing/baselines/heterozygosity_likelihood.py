"""The maximum-likelihood selfing rate from which loci are heterozygous in whom (David et al. 2007).

After T generations of selfing, P(T) = (1 − s) s^T, locus l is heterozygous with probability d_l 2^−T.
Every d_l is a free parameter. This is the model of RMES; it is not that program.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ptselfing.baselines.tally import Tally, evenly_spaced
from ptselfing.genotypes.panel import Panel, is_called, is_heterozygous

MOST_LOCI = 2000

_GENERATIONS = np.arange(33.0)  # the last stands for all the later ones, which no panel can tell from it
_NON_IBD = 0.5**_GENERATIONS  # 1 − F: the probability that two genes are not identical by descent
_EDGE = 1e-9  # parameters keep this far from 0 and 1
_TOLERANCE = 1e-6  # in log likelihood
_MOST_STEPS = 200


class HeterozygosityLikelihood(NamedTuple):
    selfing_rate: float | None = None
    selfing_rate_interval: tuple[float, float] | None = None
    loci_left_out: int = 0  # those with heterozygotes, beyond `most_loci`


class _Fit(NamedTuple):
    log_likelihood: float
    point: np.ndarray  # s, then each d_l
    slope: float  # of the log likelihood in s


def heterozygosity_likelihood(
    panel: Panel | Tally, level: float = 0.95, most_loci: int = MOST_LOCI
) -> HeterozygosityLikelihood:
    """The estimate, and the range of s whose likelihood, maximised over every d_l, passes the χ² test at `level`."""
    tally = Tally.of(panel)
    useful = np.flatnonzero(tally.loci.heterozygous)  # elsewhere d_l = 0, whatever s is
    calls = tally.panel.calls[evenly_spaced(useful, most_loci)]
    called_loci = is_called(calls).sum(axis=0)
    if np.count_nonzero(called_loci > 1) < 2:
        return HeterozygosityLikelihood()
    likelihood = _Likelihood(calls[:, called_loci > 0])
    peaks = _peaks(likelihood)
    floor = peaks[0].log_likelihood - NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2
    peaks = [peak for peak in peaks if peak.log_likelihood > floor]
    low = (
        0.0
        if likelihood.without_selfing().log_likelihood > floor
        else min(_interval_end(likelihood, p, floor, 0) for p in peaks)
    )
    high = max(_interval_end(likelihood, peak, floor, 1) for peak in peaks)
    return HeterozygosityLikelihood(float(peaks[0].point[0]), (low, high), useful.size - len(calls))


class _Likelihood:
    """The likelihood of s and every d_l given which calls are heterozygous, and its maximisation."""

    def __init__(self, calls: np.ndarray) -> None:
        called, heterozygous = is_called(calls), is_heterozygous(calls)
        self._homozygous = (called & ~heterozygous).astype(float)  # (loci, individuals)
        self._at_locus, self._called = heterozygous.sum(axis=1), called.sum(axis=1)
        self._from_heterozygotes = np.outer(heterozygous.sum(axis=0), np.log(_NON_IBD))
        self.heterozygosity = self._at_locus / self._called
        self.individuals = calls.shape[1]
        # How far the most heterozygous individual is above the mean; shrunk, since it may have few calls.
        self.highest = float(np.max((heterozygous.sum(axis=0) + 1) / (self.heterozygosity @ called + 1)))

    def without_selfing(self) -> _Fit:
        heterozygosity = np.minimum(self.heterozygosity, 1 - _EDGE)
        value = self._at_locus @ np.log(heterozygosity) + (self._called - self._at_locus) @ np.log1p(-heterozygosity)
        return _Fit(float(value), np.concatenate([[0.0], heterozygosity]), math.nan)

    def climb(self, rate: float, diversities: np.ndarray, hold_rate: bool) -> _Fit:
        """Find the nearest local maximum, by EM with squared extrapolation (SQUAREM)."""
        # EM is slow to leave d_l = 1, so it never starts there.
        fit, first = self._step(np.concatenate([[rate], np.minimum(diversities, 0.97)]), hold_rate)
        for _ in range(_MOST_STEPS):
            plain, second = self._step(first, hold_rate)
            change, bend = first - fit.point, second - 2 * first + fit.point
            stride = max(1.0, math.sqrt((change @ change) / (bend @ bend + 1e-300)))
            leap = _bounded_step(fit.point + 2 * stride * change + stride**2 * bend, second)
            ahead, following = self._step(leap, hold_rate)
            if ahead.log_likelihood < plain.log_likelihood:
                ahead, following = self._step(following, hold_rate)
            if ahead.log_likelihood < plain.log_likelihood:
                ahead, following = self._step(second, hold_rate)
            gain, fit, first = ahead.log_likelihood - fit.log_likelihood, ahead, following
            if abs(gain) < _TOLERANCE:
                break
        return fit

    def _step(self, point: np.ndarray, hold_rate: bool) -> tuple[_Fit, np.ndarray]:
        """The fit at a point, and the next point of EM."""
        rate, diversities = float(point[0]), point[1:]
        homozygosity = 1 - diversities[:, None] * _NON_IBD
        log_prior = _GENERATIONS * math.log(rate)
        log_prior[:-1] += math.log1p(-rate)
        joint = self._homozygous.T @ np.log(homozygosity) + self._from_heterozygotes + log_prior
        top = joint.max(axis=1, keepdims=True)
        posterior = np.exp(np.maximum(joint - top, -100))  # denormal numbers are slow
        total = posterior.sum(axis=1, keepdims=True)
        posterior /= total
        value = (top + np.log(total)).sum() + self._at_locus @ np.log(diversities)

        members = posterior.sum(axis=0)
        selfed, outcrossed = members @ _GENERATIONS, members[:-1].sum()
        # Solve H_l = d g(d), g = Σ_T homozygotes_lT 2^−T / (1 − d 2^−T), taking 1/g as linear: it nearly is.
        odds = _NON_IBD / homozygosity
        terms = (self._homozygous @ posterior) * odds
        g, g_slope = terms.sum(axis=1) + _EDGE, (terms * odds).sum(axis=1)
        following = np.empty_like(point)
        following[0] = rate if hold_rate else selfed / (selfed + outcrossed)
        following[1:] = self._at_locus * (g + diversities * g_slope) / (g * g + self._at_locus * g_slope)
        return _Fit(float(value), point, selfed / rate - outcrossed / (1 - rate)), _bounded_step(following, point)


def _bounded_step(target: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Move from `origin` towards `target`, but at most nine tenths of the way to 0 or 1."""
    return np.minimum(np.maximum(target, np.maximum(origin / 10, _EDGE)), np.minimum(0.9 + origin / 10, 1 - _EDGE))


def _peaks(likelihood: _Likelihood) -> list[_Fit]:
    """The distinct peaks, highest first. There can be several: doubling every d_l looks like one more generation."""
    peaks = [likelihood.without_selfing()]
    for scale in (
        1.0,
        *(likelihood.highest * factor for factor in (0.7, 1.0, 1.4, 2.0) if likelihood.highest * factor > 1),
    ):
        rate = max(0.1, (2 * scale - 2) / (2 * scale - 1))  # at which the mean of 2^−T is 1 / scale
        fit = likelihood.climb(rate, likelihood.heterozygosity * scale, hold_rate=False)
        if not any(_same_peak(fit, known) for known in peaks):
            peaks.append(fit)
    return sorted(peaks, key=lambda fit: -fit.log_likelihood)


def _same_peak(one: _Fit, other: _Fit) -> bool:
    return abs(one.log_likelihood - other.log_likelihood) < 1e-4 and abs(one.point[0] - other.point[0]) < 0.01


def _interval_end(likelihood: _Likelihood, peak: _Fit, floor: float, side: int) -> float:
    """Where the profile falls to `floor` between a peak and s = `side`, by Newton's method within a bracket."""
    inner, outer, within = float(peak.point[0]), float(side), peak
    depth = math.sqrt(peak.log_likelihood - floor)
    guess = inner + (2 * side - 1) * depth * (1 - inner) * math.sqrt(2 * max(inner, 0.05) / likelihood.individuals)
    for _ in range(_MOST_STEPS):
        if not min(inner, outer) < guess < max(inner, outer):
            guess = (inner + outer) / 2
        if abs(outer - inner) < 1e-6:
            break
        fit = likelihood.climb(guess, within.point[1:], hold_rate=True)
        if abs(fit.log_likelihood - floor) < 1e-4:
            break
        if fit.log_likelihood > floor:
            inner, within = guess, fit
        else:
            outer = guess
        fallen = math.sqrt(max(peak.log_likelihood - fit.log_likelihood, 0))  # nearly linear in s
        guess += 2 * fallen * (fallen - depth) / fit.slope if fit.slope else 0
    return float(guess)
