"""What the swaps' statistics say of the ladder, and of the model's evidence."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit

from ptselfing.posterior.diagnostics import monte_carlo_error
from ptselfing.posterior.records import (
    BayesFactor,
)

_LEAST_OVERLAP = 10.0  # draws that two neighbouring rungs must have in common
_TOLERANCE = 1e-7  # of a stepping stone's logarithm


def swap_rates(colder: np.ndarray, hotter: np.ndarray) -> np.ndarray:
    """Each pair's mean probability of accepting, from its log ratios (chains, draws, pairs)."""
    return np.exp(np.minimum(colder.astype(float) + hotter, 0.0)).mean(axis=(0, 1))


def log_evidence(colder: np.ndarray, hotter: np.ndarray) -> tuple[float | None, float | None]:
    """Equation (evidence): log Z(1)/Z(0) and its Monte Carlo error, or None if some rungs hardly overlap.

    Each stepping stone is crossed from both sides, by Bennett's (1976) acceptance ratio.
    """
    total, influence = 0.0, np.zeros(colder.shape[:2])
    for cooling, warming in zip(np.moveaxis(colder, 2, 0), np.moveaxis(hotter, 2, 0), strict=True):
        pair = cooling.astype(float), warming.astype(float)
        reach = 50.0 + max(np.abs(side[np.isfinite(side)]).max(initial=0.0) for side in pair)
        if not _imbalance(-reach, *pair) > 0.0 > _imbalance(reach, *pair):
            return None, None
        stone = _balance(*pair, reach)
        from_hot, from_cold = expit(pair[0] - stone), expit(pair[1] + stone)
        slope = (from_hot * (1 - from_hot) + from_cold * (1 - from_cold)).sum()
        if slope < _LEAST_OVERLAP:
            return None, None
        total += stone
        influence += (from_hot - from_cold) * (influence.size / slope)
    return total, monte_carlo_error(influence)


def _balance(cooling: np.ndarray, warming: np.ndarray, reach: float) -> float:
    """The root of the imbalance, by Newton's method within a bracket. SciPy's solvers take longer to load than this."""
    low, high = -reach, reach
    stone = float(np.clip(np.median(cooling), low, high) - np.clip(np.median(warming), low, high)) / 2
    while True:
        from_hot, from_cold = expit(cooling - stone), expit(warming + stone)
        excess = float(from_hot.sum() - from_cold.sum())
        slope = float((from_hot * (1 - from_hot) + from_cold * (1 - from_cold)).sum())
        low, high = (stone, high) if excess > 0 else (low, stone)
        if abs(excess) <= _TOLERANCE * slope or high - low < _TOLERANCE:
            return stone
        stone += excess / slope if slope else math.inf
        if not low < stone < high:
            stone = (low + high) / 2


def _imbalance(stone: float, cooling: np.ndarray, warming: np.ndarray) -> float:
    return float(expit(cooling - stone).sum() - expit(warming + stone).sum())


def selfing_bayes_factor(log_no_selfing: np.ndarray) -> BayesFactor:
    """Equation (savage): the Bayes factor of selfing against none, from each draw's log ratio (chains, draws).

    Where the posterior keeps far from 0, a few draws carry the whole estimate. It is then only a sign of decisive
    evidence, and has no error; and if no draw allows s = 0 at all, it has no value either.
    """
    largest = float(log_no_selfing.max())
    if largest == -np.inf:
        return {"log10": None, "log10_mcse": None}
    ratios = np.exp(log_no_selfing.astype(float) - largest)
    error = monte_carlo_error(ratios) if ratios.sum() ** 2 / (ratios**2).sum() >= _LEAST_OVERLAP else None
    return {
        "log10": -(largest + math.log(ratios.mean())) / math.log(10),
        "log10_mcse": None if error is None else error / float(ratios.mean()) / math.log(10),
    }
