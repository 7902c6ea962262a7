"""Mating systems: maps from basic parameters to the selfing rate s* and the relative effective number S.

The formulas take numbers or arrays, and `values` is indexed by the parameters' slots.
"""

from typing import Any

from ptselfing._jit import formula
from ptselfing.model.parameters import GENERIC, GYNODIOECY, HERMAPHRODITE, SLOTS

SELFING, TAU, SEX_FRACTION, SIGMA = (SLOTS[name] for name in ("zygote_selfing", "tau", "p_male", "sigma"))


@formula
def female_seeds(system: int, values: Any) -> Any:
    """Seeds set by females for each seed set by a hermaphrodite."""
    if system == GYNODIOECY:
        return values[SIGMA] * values[SEX_FRACTION] / (1.0 - values[SEX_FRACTION])
    return 0.0 * values[SELFING]


@formula
def selfing_rate(system: int, values: Any) -> Any:
    """Equation (selfing). The generic system holds τ at 1, so that its one parameter is s* itself."""
    survivors = values[SELFING] * values[TAU]
    return survivors / (survivors + (1.0 - values[SELFING]) + female_seeds(system, values))


@formula
def unisexual_gene_share(system: int, values: Any) -> Any:
    """The probability that a gene comes from a male under androdioecy, or from a female under gynodioecy."""
    outcrossed = (1.0 - selfing_rate(system, values)) / 2.0
    if system == GYNODIOECY:
        seeds = female_seeds(system, values)
        return outcrossed * seeds / (1.0 - values[SELFING] + seeds)
    return outcrossed


@formula
def relative_effective_number(system: int, values: Any) -> Any:
    """Equation (effective)."""
    if system in (GENERIC, HERMAPHRODITE):
        return 1.0 + 0.0 * values[SELFING]
    fraction = unisexual_gene_share(system, values)
    return 1.0 / ((1.0 - fraction) ** 2 / (1.0 - values[SEX_FRACTION]) + fraction**2 / values[SEX_FRACTION])


@formula
def theta_scale(system: int, values: Any) -> Any:
    """Equation (theta): θ / θ*."""
    return 1.0 / (relative_effective_number(system, values) * (1.0 - selfing_rate(system, values) / 2.0))
