"""Separate peaks in the posterior of the selfing rate."""

from __future__ import annotations

import numpy as np

from ptselfing.errors import Notice
from ptselfing.posterior.records import (
    Mode,
)

_BINS = 256
_LEAST_WEIGHT = 0.02
_DEEPEST_SADDLE = 0.5  # of the lower peak
_LEAST_DIP = 4.0  # in Monte Carlo errors


def find_modes(draws: np.ndarray, effective_draws: float) -> list[Mode]:
    """Each mode's median and weight, from low to high."""
    values = draws.ravel()
    width = 0.9 * values.std() * values.size**-0.2
    if not width > 1e-12:
        return [{"median": float(values[0]), "weight": 1.0}]
    counts, edges = np.histogram(values, _BINS)
    centres = (edges[1:] + edges[:-1]) / 2
    kernel = np.exp(-0.5 * (np.subtract.outer(centres, centres) / width) ** 2)
    height = kernel @ counts / values.size
    error = np.sqrt(kernel**2 @ counts / values.size / effective_draws)
    cuts = edges[_saddles(counts / values.size, height, error, 0, _BINS)]
    mode = np.searchsorted(cuts, values, side="right")
    return [
        {"median": float(np.median(values[mode == index])), "weight": float((mode == index).mean())}
        for index in range(cuts.size + 1)
    ]


def _saddles(mass: np.ndarray, height: np.ndarray, error: np.ndarray, start: int, stop: int) -> list[int]:
    """The bins that part real peaks within a range: the deepest, and then those on either side of it."""
    own, below = height[start:stop], np.cumsum(mass[start:stop]) - mass[start:stop]
    lower_peak = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
    peak_error = np.interp(lower_peak, np.sort(height), np.sort(error))
    parts = (
        (own <= _DEEPEST_SADDLE * lower_peak)
        & (lower_peak - own > _LEAST_DIP * np.hypot(peak_error, error[start:stop]))
        & (np.minimum(below, mass[start:stop].sum() - below) >= _LEAST_WEIGHT)
    )
    if not parts.any():
        return []
    cut = start + int(np.where(parts, own, np.inf).argmin())
    return [*_saddles(mass, height, error, start, cut), cut, *_saddles(mass, height, error, cut, stop)]


def mode_notices(modes: list[Mode]) -> list[Notice]:
    if len(modes) < 2:
        return []
    listed = " and ".join(f"near {mode['median']:.2f} (weight {mode['weight']:.0%})" for mode in modes)
    message = (
        f"The selfing rate has separate peaks, {listed}. Report each with its weight, and not the median alone. "
        "Other inbreeding near one half can pass for a generation of selfing: a prior on it may settle which."
    )
    return [Notice("modes", message)]
