"""Effective sample sizes and R-hat of draws (chains, draws), as Vehtari et al. (2021) define them.

They equal ArviZ's, and are tested against it. It is not called, because loading it takes a second in every process.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri


def split_chains(draws: np.ndarray) -> np.ndarray:
    """Each chain's halves as two chains, so that a drift shows as a disagreement."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def normal_scores(draws: np.ndarray) -> np.ndarray:
    """The normal quantile of each draw's rank, by Blom's formula. Ties share their mean rank."""
    _, value, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    rank = np.cumsum(ties) - (ties - 1) / 2
    return ndtri((rank - 3 / 8) / (draws.size + 1 / 4))[value].reshape(draws.shape)


def rank_rhat(halves: np.ndarray) -> float:
    """The larger of the R-hats of location and of scale."""
    return max(_rhat(normal_scores(own)) for own in (halves, np.abs(halves - np.median(halves))))


def _rhat(halves: np.ndarray) -> float:
    between, within = halves.mean(axis=1).var(ddof=1), halves.var(axis=1, ddof=1).mean()
    return float(np.sqrt(between / within + 1 - 1 / halves.shape[1]))


def effective_size(halves: np.ndarray) -> float:
    """For the mean. Autocorrelations are summed in pairs for as long as those are positive and fall (Geyer 1992)."""
    halves, length = halves.astype(float), halves.shape[1]
    if np.ptp(halves) < np.finfo(float).resolution:
        return halves.size
    means, padded = halves.mean(axis=1, keepdims=True), 1 << (2 * length - 1).bit_length()
    power = (np.abs(np.fft.rfft(halves - means, padded)) ** 2).mean(axis=0)
    covariance = np.fft.irfft(power, padded)[:length] / length
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1.0
    pairs = correlation[: 2 * max(1, (length - 1) // 2)].reshape(-1, 2).sum(axis=1)
    last = int(np.argmin(np.append(pairs[:-1] > 0, False)))
    # The next even lag steadies the estimate where draws are anticorrelated.
    next_lag = correlation[2 * last] if pairs[last] >= 0 else max(correlation[2 * last], 0.0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + next_lag
    return float(halves.size / max(time, 1 / np.log10(halves.size)))
