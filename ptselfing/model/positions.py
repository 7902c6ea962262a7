"""Every free parameter is sampled as a *position* in (0, 1), mapped to its value so that its prior is roughly flat."""

import math

import numpy as np

from ptselfing._jit import formula
from ptselfing.model.priors import FIXED, GAMMA, INVERSE_UNIFORM, LOG_NORMAL, LOG_UNIFORM, SWITCH


@formula
def _log_logistic(odds: float) -> float:
    return min(odds, 0.0) - math.log1p(math.exp(-abs(odds)))


@formula
def value_and_log_density(prior: np.void, position: float) -> tuple[float, float]:
    """The parameter's value at a position, and the log prior density of that position, up to a constant."""
    family, low, high = prior["family"], prior["low"], prior["high"]
    if family == FIXED:
        return low, 0.0
    if not 0.0 < position < 1.0:
        return low, -math.inf
    if family == SWITCH:
        return low + (high - low) * min(max(3.0 * position - 1.0, 0.0), 1.0), 0.0
    position *= prior["top"]
    log_position, log_rest = math.log(position), math.log1p(-position)
    stretched = prior["centre"] + prior["spread"] * (log_position - log_rest)
    if family in (GAMMA, LOG_NORMAL):
        value = math.exp(min(max(stretched, -700.0), 700.0))
        if family == GAMMA:
            log_density = prior["a"] * stretched - value / prior["b"]
        else:
            log_density = -0.5 * ((stretched - prior["a"]) / prior["b"]) ** 2
    else:
        log_fraction = _log_logistic(stretched)
        log_density = (prior["a"] + prior["b"]) * log_fraction - prior["b"] * stretched
        fraction = min(max(math.exp(log_fraction), 1e-300), 1.0 - 2.0**-53)
        value = low * (high / low) ** fraction if family == LOG_UNIFORM else low + (high - low) * fraction
        if family == INVERSE_UNIFORM:
            value = 1.0 / value
    if prior["successes"] + prior["failures"] > 0:
        log_density += prior["successes"] * math.log(value) + prior["failures"] * math.log1p(-value)
    return value, log_density - log_position - log_rest


@formula
def position_and_log_density(prior: np.void, value: float) -> tuple[float, float]:
    """For a beta or uniform prior: the position of a value, and the log prior density of that value."""
    fraction = (value - prior["low"]) / (prior["high"] - prior["low"])
    if not 0.0 < fraction < 1.0:
        return 0.5, -math.inf
    log_fraction, log_rest = math.log(fraction), math.log1p(-fraction)
    position = math.exp(_log_logistic((log_fraction - log_rest - prior["centre"]) / prior["spread"])) / prior["top"]
    if position > 1.0:
        return 0.5, -math.inf
    return position, (prior["a"] - 1.0) * log_fraction + (prior["b"] - 1.0) * log_rest
