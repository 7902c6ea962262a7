"""Identity disequilibrium g2 (David et al. 2007), and the selfing rate that it implies."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.genotypes.panel import Panel

_ROUNDING = 1e-9


class G2(NamedTuple):
    estimate: float | None = None
    interval: tuple[float, float] | None = None
    selfing_rate: float | None = None
    selfing_rate_interval: tuple[float, float] | None = None


def g2(panel: Panel | Tally, level: float = 0.95, resamples: int = 1000, seed: int = 0) -> G2:
    """The estimate and a percentile bootstrap interval over individuals, in O(nL + n × resamples).

    R is the ratio of the pairs of heterozygous loci within individuals to those expected at the loci where each is
    called. The expectation comes from the same sample, so R estimates (1 + g2) / (1 + w g2), where the overlap w is
    1/n without missing calls. A resample keeps the loci's heterozygosities in proportion and refits their mean.
    """
    tally = Tally.of(panel)
    counts = tally.individuals
    columns = np.stack(
        [
            counts.heterozygous * (counts.heterozygous - 1.0),
            counts.expected**2 - counts.expected_squares,
            counts.heterozygous,
            counts.expected,
        ],
        axis=1,
    )[counts.expected > 0]
    if columns[:, 1].sum() <= _ROUNDING * counts.expected_squares.sum():  # nobody is called at two useful loci
        return G2()
    if np.count_nonzero(counts.heterozygous) < 2:
        return G2()
    heterozygosity = tally.loci.heterozygous / np.maximum(tally.loci.called, 1)
    overlap = np.sum(counts.leverage**2 - counts.leverage_squares) / (
        heterozygosity.sum() ** 2 - np.sum(heterozygosity**2)
    )
    estimate = float(_from_sums(columns.sum(axis=0), overlap))
    if not math.isfinite(estimate):
        return G2()
    rng = np.random.default_rng(seed)
    size = len(columns)
    sums = np.empty((resamples, 4))
    step = max(1, 2**18 // size)
    for start in range(0, resamples, step):
        chosen = rng.integers(size, size=(min(step, resamples - start), size))
        sums[start : start + step] = np.stack([column.take(chosen).sum(axis=1) for column in columns.T], axis=1)
    draws = _from_sums(sums.T, overlap)
    draws = draws[np.isfinite(draws)]
    if not draws.size:
        return G2(estimate, None, selfing_rate_from_g2(estimate))
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2]).tolist()
    rates = (selfing_rate_from_g2(low), selfing_rate_from_g2(high))
    return G2(estimate, (low, high), selfing_rate_from_g2(estimate), rates)


def selfing_rate_from_g2(value: float) -> float:
    """Solves g2 = s / ((4 − s)(1 − s)). No selfing rate gives a negative g2, so that gives 0."""
    return 8 * value / (1 + 5 * value + math.sqrt((1 + value) * (1 + 9 * value))) if value > 0 else 0.0


def _from_sums(sums: np.ndarray, overlap: float) -> np.ndarray:
    """g2 from sums over individuals. NaN where it is undefined, as in a resample with no heterozygote."""
    pairs, expected_pairs, heterozygous, expected = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = pairs / expected_pairs * (expected / heterozygous) ** 2
        return np.where(overlap * ratio < 1 - _ROUNDING, (ratio - 1) / (1 - overlap * ratio), np.nan)
