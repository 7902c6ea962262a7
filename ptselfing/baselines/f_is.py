"""The multilocus F_IS of Redelings et al. (2015, Appendix B), and the selfing rate that it implies."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.genotypes.panel import Panel


class FIs(NamedTuple):
    estimate: float | None = None
    selfing_rate: float | None = None  # 2F / (1 + F); negative where F is, as in the paper


def f_is(panel: Panel | Tally, chosen: np.ndarray | bool = True) -> FIs:
    """F = 1 − Σ (h_l − h_l / n_l) / Σ (1 − Σ p² − h_l / 2n_l), with n_l the whole calls of locus l.

    The sums are over the loci in the mask `chosen`; by default, all.
    """
    observed, expected = (np.sum(terms, where=chosen) for terms in _terms(Tally.of(panel)))
    if expected <= 0:
        return FIs()
    estimate = float(1 - observed / expected)
    return FIs(estimate, 2 * estimate / (1 + estimate) if estimate > -1 + 1e-9 else None)


def f_is_by_locus(tally: Tally) -> np.ndarray:
    """NaN where a locus does not vary."""
    observed, expected = _terms(tally)
    return 1 - observed / np.where(expected > 1e-12, expected, np.nan)


def _terms(tally: Tally) -> tuple[np.ndarray, np.ndarray]:
    """Each locus's term in the two sums. Both are 0 with fewer than two calls."""
    loci = tally.loci
    sizes = np.maximum(loci.called, 1)
    observed = loci.heterozygous / sizes
    return observed - observed / sizes, (loci.diversity - observed / (2 * sizes)) * (loci.called > 1)
