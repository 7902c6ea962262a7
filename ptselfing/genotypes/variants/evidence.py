"""What stands behind each call: DP, or failing that AD, or failing that PL or GL. Each is decoded only if needed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptselfing.genotypes.panel import MAX_ALLELES
from ptselfing.genotypes.variants.number_lists import ListSource, NumberLists

LIST_KEYS = ("AD", "PL", "GL")
# VCF puts the likelihood of genotype a/b, a <= b, at place b (b + 1) / 2 + a.
_HIGHER, _LOWER = (index.astype(np.int16) for index in np.tril_indices(MAX_ALLELES))
FEWEST_GENOTYPES = 3  # of a diploid locus that varies


class Evidence(NamedTuple):
    """Every array is (loci, individuals), with NaN or a negative for no value; None if no call has one."""

    depth: np.ndarray | None = None
    quality: np.ndarray | None = None  # GQ
    log_odds: np.ndarray | None = None  # log10 L(heterozygote) / L(call), for homozygous calls with no depth
    is_flat: np.ndarray | None = None  # calls with no depth whose likelihoods favour no genotype
    garbled: int = 0  # values that could not be read

    def of_loci(self, kept: np.ndarray) -> Evidence:
        depth, quality, log_odds, is_flat = (None if values is None else values[kept] for values in self[:4])
        return Evidence(depth, quality, log_odds, is_flat, self.garbled)


def gather_evidence(
    first: np.ndarray,
    second: np.ndarray,
    alleles_listed: np.ndarray,
    measures: dict[str, np.ndarray],
    lists: ListSource | None,
) -> Evidence:
    """`measures` holds DP and GQ where the file gives them, and `alleles_listed` has one count a locus."""
    depth, quality = measures.get("DP"), measures.get("GQ")
    if lists is None:
        return Evidence(depth, quality)
    wanted, garbled = np.maximum(first, second) >= 0, 0
    if depth is not None:
        wanted &= ~(depth >= 0)
    if wanted.any() and (found := lists("AD", wanted)):
        depth = np.full(first.shape, np.nan, np.float32) if depth is None else depth.astype(np.float32)
        depth[wanted] = _summed_reads(found, np.repeat(alleles_listed, wanted.sum(axis=1)))
        wanted &= ~(depth >= 0)
        garbled += found.garbled
    log_odds = is_flat = None
    for key in ("PL", "GL"):
        if wanted.any() and (found := lists(key, wanted)):
            if log_odds is None or is_flat is None:
                log_odds, is_flat = np.full(first.shape, np.nan, np.float32), np.zeros(first.shape, bool)
            log10 = found.values if key == "GL" else np.where(found.values >= 0, found.values / -10, np.nan)
            answered = found.reduce(np.add, (~np.isnan(log10)).astype(np.int32))
            is_flat[wanted] = (answered >= FEWEST_GENOTYPES) & (
                found.reduce(np.fmax, log10) == found.reduce(np.fmin, log10)
            )
            log_odds[wanted] = _log_odds(found, log10, np.where(first == second, first, -1)[wanted])
            wanted[wanted] = answered == 0
            garbled += found.garbled
    return Evidence(depth, quality, log_odds, is_flat, garbled)


def _summed_reads(reads: NumberLists, alleles_listed: np.ndarray) -> np.ndarray:
    given = reads.values >= 0
    # VarScan's AD is one number, the reads of the alternative allele alone.
    is_depth = reads.reduce(np.logical_or, given) & ((reads.sizes > 1) | (alleles_listed == 1))
    return np.where(is_depth, reads.reduce(np.add, np.where(given, reads.values, 0)), np.nan)


def _log_odds(lists: NumberLists, log10: np.ndarray, allele: np.ndarray) -> np.ndarray:
    """log10 L(het) / L(hom), for the likeliest heterozygote that has the homozygote's `allele`.

    NaN where `allele` is negative, or either likelihood is not given.
    """
    places = np.arange(log10.size) - np.repeat(np.cumsum(lists.sizes) - lists.sizes, lists.sizes)
    own = np.repeat(allele.astype(np.int16), lists.sizes)
    lower, higher = _LOWER.take(places, mode="clip") == own, _HIGHER.take(places, mode="clip") == own
    homozygote = lists.reduce(np.fmax, np.where(lower & higher, log10, np.nan))
    heterozygote = lists.reduce(np.fmax, np.where(lower != higher, log10, np.nan))
    return np.where(lists.sizes >= FEWEST_GENOTYPES, heterozygote - homozygote, np.nan)
