"""The reads behind every call. Families need them, to tell a dropped allele from a selfed seed."""

from __future__ import annotations

import math

import numpy as np

from ptselfing.genotypes.variants.evidence import Evidence

MOST_READS = 255  # a byte's worth; long before that, no allele drops out


class CallDepths:
    """A (loci, individuals) array that grows at its end, with 0 for a missing call or an unknown depth."""

    def __init__(self, individuals: int) -> None:
        self._individuals, self._buffer = individuals, bytearray()
        self._counted = self._implied = 0

    def append(self, called: np.ndarray, evidence: Evidence) -> None:
        depths = np.zeros(called.shape, np.uint8)
        if evidence.log_odds is not None:
            # Each read of one allele halves a heterozygote's likelihood.
            known = called & ~np.isnan(evidence.log_odds)
            depths[known] = np.rint(evidence.log_odds[known] / -math.log10(2)).clip(1, MOST_READS)
            self._implied += int(np.count_nonzero(known))
        if evidence.depth is not None:
            known = called & (evidence.depth > 0)
            depths[known] = np.minimum(np.ceil(evidence.depth[known], dtype=np.float32), MOST_READS)
            self._counted += int(np.count_nonzero(known))
        self._buffer += depths.tobytes()

    @property
    def are_read_counts(self) -> bool:
        """Whether most come from DP or AD, and not from likelihoods."""
        return self._counted > self._implied

    def finish(self) -> np.ndarray | None:
        """None if no call has a depth."""
        if not (self._counted or self._implied):
            return None
        return np.frombuffer(self._buffer, np.uint8).reshape(-1, self._individuals)
