"""Depths and genotype qualities. They are too large to keep, so they are used as the file is read."""

from __future__ import annotations

import math

import numpy as np

from ptselfing.genotypes.panel import MISSING, Masked
from ptselfing.genotypes.variants.evidence import Evidence
from ptselfing.settings.selection import SelectionSettings

MEASURE_OF = {"min_depth": "DP", "max_depth": "DP", "min_gq": "GQ"}
INDEPENDENT_READS = 0.7  # the fraction of reads that are taken not to be duplicates
SURE_DEPTH = 64  # reveals every heterozygote, to the precision of a float32
DETECTION_DECIMALS = 9  # so that the order of summing, which differs among formats, does not show


class CallQuality:
    def __init__(self, individuals: int, options: SelectionSettings) -> None:
        self._limits = {name: limit for name in MEASURE_OF if (limit := getattr(options, name)) is not None}
        self.keys = sorted({"DP", *map(MEASURE_OF.__getitem__, self._limits)})
        self.without_reads = self.garbled = 0
        self._seen: set[str] = set()
        self._tallies = {name: np.zeros(3, np.int64) for name in self._limits}
        self._reads, self._calls_with_reads, self._detected, self._diversity = np.zeros((4, individuals))

    def apply(self, first: np.ndarray, second: np.ndarray, evidence: Evidence) -> None:
        """Overwrites the genes of failing calls. Both arrays are (loci, individuals)."""
        given = {"DP": evidence.depth, "GQ": evidence.quality}
        measures = {key: values for key, values in given.items() if values is not None}
        self._seen.update(key for key in measures.keys() - self._seen if (measures[key] >= 0).any())
        self.garbled += evidence.garbled
        if (depth := evidence.depth) is not None:
            called = np.maximum(first, second) >= 0
            has_reads = called & (depth > 0)
            self._reads += np.where(has_reads, depth, 0).sum(axis=0, dtype=float)
            self._calls_with_reads += has_reads.sum(axis=0, dtype=np.int32)
            self._drop_without_reads(first, second, called & (depth == 0))
        if evidence.is_flat is not None:
            self._drop_without_reads(first, second, evidence.is_flat)
        for name, limit in self._limits.items():
            values = measures.get(MEASURE_OF[name], np.array(np.nan))
            # A call with no value cannot show that it reaches a minimum.
            fails = (values > limit if name == "max_depth" else ~(values >= limit)) & (np.maximum(first, second) >= 0)
            whole = fails & (np.minimum(first, second) >= 0)
            self._tallies[name] += [np.count_nonzero(kind) for kind in (fails, whole, whole & (first != second))]
            first[fails] = second[fails] = MISSING
        if (detection := _detection_by_call(evidence)) is not None:
            whole = np.minimum(first, second) >= 0
            counts, weights = whole & (detection >= 0), _diversity(first, second, whole)
            self._detected += np.einsum("l,li->i", weights, np.fmax(detection, 0) * counts)
            self._diversity += np.einsum("l,li->i", weights, counts)

    def masked(self) -> tuple[Masked, ...]:
        """The calls that each filter made missing, for the filters for which the file had values."""
        return tuple(
            Masked(name, *tally.tolist()) for name, tally in self._tallies.items() if MEASURE_OF[name] in self._seen
        )

    def mean_depth(self) -> np.ndarray | None:
        """Each individual's mean depth over its calls, before any filter."""
        return _means(self._reads, self._calls_with_reads)

    def detection(self) -> np.ndarray | None:
        """The fraction of each individual's heterozygotes that its reads would reveal.

        It is a mean over the calls that pass the filters, weighted by the diversity of their loci.
        """
        means = _means(self._detected, self._diversity)
        return None if means is None else means.round(DETECTION_DECIMALS)

    def _drop_without_reads(self, first: np.ndarray, second: np.ndarray, no_reads: np.ndarray) -> None:
        # Not only 0/0: dropping the homozygotes alone would leave an excess of heterozygotes.
        if no_reads.any():
            self.without_reads += int(np.count_nonzero(no_reads))
            first[no_reads] = second[no_reads] = MISSING


def _means(totals: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
    return totals / np.where(weights > 0, weights, np.nan) if weights.any() else None


def _detection_by_call(evidence: Evidence) -> np.ndarray | None:
    """The probability that a call's reads would show both alleles of a heterozygote; NaN where nothing tells."""
    by_likelihoods = None
    if evidence.log_odds is not None:
        by_likelihoods = (1 - 2 * np.exp(math.log(10) * evidence.log_odds.clip(-20, 0))).clip(min=0)
    if evidence.depth is None:
        return by_likelihoods
    depth = np.minimum(evidence.depth, SURE_DEPTH, dtype=np.float32)
    depth[depth < 0] = np.nan
    by_depth = np.maximum(1 - np.exp2(1 - INDEPENDENT_READS * depth), 0)
    return by_depth if by_likelihoods is None else np.fmax(by_depth, by_likelihoods)


def _diversity(first: np.ndarray, second: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """1 − Σ p² at each locus, over its whole calls."""
    genes = 2.0 * whole.sum(axis=1, dtype=np.int32)
    alleles = int(max(first.max(), second.max())) + 1
    if alleles <= 2:  # summing is several times as fast as counting by index
        ones = ((first + second) * whole).sum(axis=1, dtype=np.int32)
        return 2 * (genes - ones) * ones / genes.clip(min=1) ** 2
    offsets = alleles * np.arange(len(first))[:, None]
    copies = sum(np.bincount((gene + offsets)[whole], minlength=alleles * len(first)) for gene in (first, second))
    return (genes**2 - np.square(copies).reshape(-1, alleles).sum(axis=1)) / genes.clip(min=1) ** 2
