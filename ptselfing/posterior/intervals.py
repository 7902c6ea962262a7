"""Which credible interval is reported, and whether a rate can be told from 0."""

from __future__ import annotations

import math

import numpy as np

from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.records import BayesFactor, Estimate

NEAR_BOUND = 0.1
LEAST_BAYES_FACTOR = 3  # where evidence begins, on the scale of Kass and Raftery (1995)
NONE_SELFED = 0.01  # with no Bayes factor, selfing is shown if the probability that none is selfed is below this


def with_interval(name: str, estimate: Estimate) -> Estimate:
    """A central interval always cuts off 2.5% at a bound, so it misses a true value that lies there."""
    parameter, (low, high) = PARAMETERS[name], estimate["central95"]
    least, most = parameter.bounds
    is_near = not parameter.is_discrete and ((least == 0 and low < NEAR_BOUND) or (most == 1 and high > 1 - NEAR_BOUND))
    reported = estimate.copy()
    reported["interval95"] = list(estimate["hpd95"] if is_near else estimate["central95"])
    reported["interval95_kind"] = "highest-density" if is_near else "central"
    return reported


def proportion_intervals(draws: np.ndarray) -> np.ndarray:
    """By the same rule, the (2, variables) ends for (draws, variables) of proportions."""
    ordered, inside = np.sort(draws, axis=0), int(0.95 * len(draws))
    start, columns = (ordered[inside:] - ordered[: len(draws) - inside]).argmin(axis=0), np.arange(draws.shape[1])
    central = np.quantile(ordered, [0.025, 0.975], axis=0)
    is_near = (central[0] < NEAR_BOUND) | (central[1] > 1 - NEAR_BOUND)
    return np.where(is_near, [ordered[start, columns], ordered[start + inside, columns]], central).astype(draws.dtype)


def some_are_selfed(selfed: np.ndarray) -> bool:
    """From (draws, seeds or adults), which are above 0 for the selfed."""
    return bool((~selfed.any(axis=1)).mean() < NONE_SELFED)


def shows_selfing(factor: BayesFactor) -> bool:
    return factor["log10"] is None or factor["log10"] >= math.log10(LEAST_BAYES_FACTOR)
