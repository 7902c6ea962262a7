"""A sample of a panel's loci as allele doses, and the q that genotypes made of those doses imply."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ptselfing.baselines.tally import Tally, allele_copies, evenly_spaced
from ptselfing.genotypes.panel import FIRST_ALLELE, SECOND_ALLELE, is_called

_FREQUENCY_BINS = 48
_BISECTIONS = 24


@dataclass(frozen=True)
class Alleles:
    """The alleles of some variable loci, in order of frequency."""

    calls: np.ndarray  # (individuals, loci)
    diversity: np.ndarray  # (loci,)
    locus: np.ndarray  # (alleles,) into those loci
    allele: np.ndarray  # (alleles,) its index at its locus
    frequency: np.ndarray  # (alleles,)

    @staticmethod
    def of(tally: Tally, most_alleles: int) -> Alleles:
        loci = np.flatnonzero(tally.loci.alleles > 1)
        loci = evenly_spaced(loci, max(1, int(most_alleles * loci.size / max(tally.loci.alleles[loci].sum(), 1))))
        calls = tally.panel.calls[loci]
        copies = allele_copies(calls)
        locus, allele = np.nonzero(copies)
        frequency = (copies / copies.sum(axis=1, keepdims=True))[locus, allele]
        order = np.argsort(frequency, kind="stable")
        return Alleles(
            calls.T.copy(), tally.loci.diversity[loci].astype("f4"), locus[order], allele[order], frequency[order]
        )

    def called(self, individuals: np.ndarray | slice) -> np.ndarray:
        """(individuals, loci), 1 or 0."""
        return is_called(self.calls[individuals]).astype(np.float32)

    def doses(self, individuals: np.ndarray | slice) -> np.ndarray:
        """(individuals, alleles): 0, 1/2 or 1, and 0 for a missing call."""
        first, second = FIRST_ALLELE.take(self.calls[individuals]), SECOND_ALLELE.take(self.calls[individuals])
        allele, second = self.allele.astype(first.dtype), np.where(first >= 0, second, first)
        copies = np.add(*(own.take(self.locus, axis=1) == allele for own in (first, second)), dtype=np.uint8)
        return copies * np.float32(0.5)

    def likeliest_index(self, genotypes: np.ndarray, homozygotes: np.ndarray) -> np.ndarray:
        """The q in [0, 1] at which equation (table) peaks, under the sample's frequencies; NaN with no genotypes.

        `genotypes` is each row's number, and `homozygotes` (rows, alleles) how many of them have each allele twice.
        Alleles of like frequency are taken together.
        """
        starts = np.flatnonzero(np.diff((np.sqrt(self.frequency) * _FREQUENCY_BINS).astype(int), prepend=-1))
        counts = np.add.reduceat(homozygotes, starts, axis=1, dtype=float)
        other = np.add.reduceat(homozygotes * (1 - self.frequency).astype("f4"), starts, axis=1, dtype=float)
        other /= np.maximum(counts, 1e-30)
        heterozygotes, low, step = genotypes - counts.sum(axis=1), np.zeros(len(counts)), 1.0
        for _ in range(_BISECTIONS):
            step /= 2
            lost = (low + step)[:, None] * other
            low += step * (heterozygotes > (counts * lost / (1 - lost)).sum(axis=1))
        return np.where(genotypes > 0, low + step, np.nan)
