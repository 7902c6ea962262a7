"""Which credible interval is reported, and whether a rate can be told from 0."""

from __future__ import annotations

import math

from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.records import BayesFactor, Estimate

NEAR_BOUND = 0.1
LEAST_BAYES_FACTOR = 3  # where evidence begins, on the scale of Kass and Raftery (1995)


def with_interval(name: str, estimate: Estimate) -> Estimate:
    """A central interval always cuts off 2.5% at a bound, so it misses a true value that lies there."""
    parameter, (low, high) = PARAMETERS[name], estimate["central95"]
    least, most = parameter.bounds
    is_near = not parameter.is_discrete and ((least == 0 and low < NEAR_BOUND) or (most == 1 and high > 1 - NEAR_BOUND))
    reported = estimate.copy()
    reported["interval95"] = list(estimate["hpd95"] if is_near else estimate["central95"])
    reported["interval95_kind"] = "highest-density" if is_near else "central"
    return reported


def shows_selfing(factor: BayesFactor) -> bool:
    return factor["log10"] is None or factor["log10"] >= math.log10(LEAST_BAYES_FACTOR)
