"""The counts behind the baselines and the data warnings, from one pass over a panel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ptselfing.genotypes.panel import FIRST_ALLELE, SECOND_ALLELE, Panel, is_called, is_heterozygous


@dataclass(frozen=True)
class LocusCounts:
    """Counts for each locus. A call with a missing gene counts as missing."""

    called: np.ndarray  # n_l
    heterozygous: np.ndarray  # h_l n_l
    diversity: np.ndarray  # 1 − Σ p², of the allele frequencies p in the sample
    alleles: np.ndarray


@dataclass(frozen=True)
class IndividualCounts:
    """One value an individual, each a sum over the loci at which it is called."""

    called: np.ndarray
    heterozygous: np.ndarray
    expected: np.ndarray  # Σ h_l: its heterozygous loci, were it an average member of the sample
    expected_squares: np.ndarray  # Σ h_l²
    leverage: np.ndarray  # Σ h_l / n_l
    leverage_squares: np.ndarray  # Σ (h_l / n_l)²


@dataclass(frozen=True)
class Tally:
    panel: Panel
    loci: LocusCounts
    individuals: IndividualCounts

    @staticmethod
    def of(panel: Panel | Tally) -> Tally:
        """Count a panel's calls. A tally is returned as it is, so that several methods can use the same counts."""
        return panel if isinstance(panel, Tally) else _count(panel)


def evenly_spaced(indices: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of the indices, spread evenly from the first to the last."""
    return indices if indices.size <= most else indices[np.linspace(0, indices.size - 1, most).astype(np.int64)]


def _count(panel: Panel) -> Tally:
    called_at, heterozygous_at, alleles = np.zeros((3, panel.n_loci), np.int64)
    diversity = np.zeros(panel.n_loci)
    heterozygous_in = np.zeros(panel.n_individuals, np.int64)
    sums = np.zeros((5, panel.n_individuals))
    for batch in panel.batches():
        calls = panel.calls[batch]
        called, heterozygous = is_called(calls), is_heterozygous(calls)
        called_at[batch], heterozygous_at[batch] = _row_counts(called), _row_counts(heterozygous)
        sizes = np.maximum(called_at[batch], 1)
        copies = _allele_copies(calls, called, called_at[batch], heterozygous_at[batch])
        diversity[batch] = (copies * (2 * sizes[:, None] - copies)).sum(axis=1) / (2.0 * sizes) ** 2
        alleles[batch] = np.count_nonzero(copies, axis=1)
        heterozygous_in += heterozygous.sum(axis=0, dtype=np.int32)
        observed = heterozygous_at[batch] / sizes
        terms = np.stack([np.ones_like(observed), observed, observed**2, observed / sizes, (observed / sizes) ** 2])
        sums += terms.sum(axis=1, keepdims=True) if called.all() else terms @ called.astype(float)
    individuals = IndividualCounts(sums[0].astype(np.int64), heterozygous_in, *sums[1:])
    return Tally(panel, LocusCounts(called_at, heterozygous_at, diversity, alleles), individuals)


def allele_copies(calls: np.ndarray) -> np.ndarray:
    """(loci, alleles): the copies of each allele, over whole calls."""
    called = is_called(calls)
    return _allele_copies(calls, called, _row_counts(called), _row_counts(is_heterozygous(calls)))


def _row_counts(mask: np.ndarray) -> np.ndarray:
    return np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int64)


def _allele_copies(calls: np.ndarray, called: np.ndarray, sizes: np.ndarray, heterozygous: np.ndarray) -> np.ndarray:
    """The copies of each allele, (loci, alleles), in calls with both genes known."""
    alleles = int(SECOND_ALLELE[calls.max(initial=0)]) + 1
    if alleles <= 2:
        second = 2 * _row_counts(calls == 5) + heterozygous  # 5 codes 1/1
        return np.stack([2 * sizes - second, second], axis=1)
    offsets, whole = np.repeat(np.arange(len(calls)) * alleles, sizes), calls[called]
    first, second = (
        np.bincount(offsets + gene.take(whole), minlength=len(calls) * alleles)
        for gene in (FIRST_ALLELE, SECOND_ALLELE)
    )
    return (first + second).reshape(-1, alleles)
