"""A model's prior as evenly spread points, for plots and for integrals over the selfing rate."""

import functools
import itertools

import numpy as np

from ptselfing.model.parameters import PARAMETER_SLOTS, SLOTS
from ptselfing.model.positions import value_and_log_density
from ptselfing.model.priors import PRIOR_RECORD, Prior
from ptselfing.model.specification import Model

_POSITIONS = 2048
_QUADRATURE_DRAWS = 1 << 16


@functools.cache
def _distribution(prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """Cumulative probabilities, and the values at which they are reached."""
    record = np.array([prior.record()], PRIOR_RECORD)[0]
    positions = np.sin(np.linspace(0, np.pi / 2, _POSITIONS + 2)[1:-1]) ** 2  # closer at the ends, where counts peak
    values, log_density = np.array([value_and_log_density(record, position) for position in positions.tolist()]).T
    density = np.exp(log_density - log_density.max())
    cumulative = np.append(0.0, np.cumsum((density[1:] + density[:-1]) * np.diff(positions)))
    return cumulative / cumulative[-1], values


def _primes(count: int) -> list[int]:
    """The first so many. Their square roots are strides that never fall into step."""
    return list(itertools.islice((n for n in itertools.count(2) if all(n % factor for factor in range(2, n))), count))


def draw_from_prior(model: Model, count: int) -> dict[str, np.ndarray]:
    """The basic and derived parameters at the points of a lattice, field counts included. Nothing is random."""
    index = np.arange(count) + 0.5
    values = np.ones((PARAMETER_SLOTS, count))
    strides = (1 / count, *np.sqrt(_primes(PARAMETER_SLOTS - 1)))
    for name, prior in model.priors.items():
        probability = index * strides[SLOTS[name]] % 1.0
        values[SLOTS[name]] = prior.first if prior.is_fixed else np.interp(probability, *_distribution(prior))
    return model.parameters(values)


def selfing_quadrature(model: Model, individuals: int) -> tuple[np.ndarray, np.ndarray]:
    """Values of s* and their prior masses, close enough for the likelihood of this many individuals."""
    return _quadrature(model.mating, tuple(model.priors.items()), individuals)


@functools.lru_cache(maxsize=64)
def _quadrature(system: str, priors: tuple[tuple[str, Prior], ...], individuals: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's two points for the prior within each cell. Cells are even in arcsin √s, as the likelihood's width is."""
    drawn = draw_from_prior(Model(system, priors=dict(priors)), _QUADRATURE_DRAWS)["selfing_rate"]
    cells = int(1.5 * individuals**0.5) + 8
    cell = np.unique((np.arcsin(np.sqrt(drawn)) * (cells * 2 / np.pi)).astype(int), return_inverse=True)[1]
    size = np.bincount(cell)
    mean = np.bincount(cell, drawn) / size
    deviation = drawn - mean[cell]
    variance = np.bincount(cell, deviation**2) / size + 1e-60
    lean = np.bincount(cell, deviation**2 * deviation) / size / variance / 2
    reach = np.sqrt(variance + lean**2)
    upper_fraction = (reach - lean) / (2 * reach)
    points = np.clip(np.concatenate([mean + lean - reach, mean + lean + reach]), 0.0, 1.0 - 2.0**-53)
    return points, np.concatenate([size * (1 - upper_fraction), size * upper_fraction]) / drawn.size
