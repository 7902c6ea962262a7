"""Diploid genotypes in memory, one byte each."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ptselfing.errors import Notice

MISSING = -1
UNLABELLED = "unlabelled"  # the population of those that a table leaves without one
MAX_ALLELES = 360  # the most whose unordered pairs fit two bytes

# Call code -> allele indices, FIRST_ALLELE <= SECOND_ALLELE. For two alleles: ./. ./0 0/0 ./1 0/1 1/1.
SECOND_ALLELE, FIRST_ALLELE = ((index - 1).astype(np.int16) for index in np.tril_indices(MAX_ALLELES + 1))
_IS_CALLED = FIRST_ALLELE >= 0
_IS_HETEROZYGOUS = _IS_CALLED & (FIRST_ALLELE != SECOND_ALLELE)


def encode_calls(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Code unordered pairs of allele indices (MISSING for no call): uint8 up to 21 alleles, else uint16."""
    high = np.maximum(first, second)
    high = high.astype(np.int16 if high.max(initial=0) < 128 else np.int32) + 1
    codes = (high * (high + 1) >> 1) + np.minimum(first, second).astype(high.dtype) + 1
    return codes.astype(np.uint8 if codes.max(initial=0) < 256 else np.uint16)


def is_called(calls: np.ndarray) -> np.ndarray:
    """Whether both genes of each call are known."""
    if calls.max(initial=0) <= 5:  # two alleles: comparing is ten times as fast as looking up
        return (calls == 2) | (calls >= 4)
    return _IS_CALLED.take(calls)


def is_heterozygous(calls: np.ndarray) -> np.ndarray:
    return calls == 4 if calls.max(initial=0) <= 5 else _IS_HETEROZYGOUS.take(calls)


class Masked(NamedTuple):
    """The calls that a filter made missing as the file was read."""

    setting: str
    calls: int
    whole: int  # those with both genes
    heterozygous: int


@dataclass(frozen=True, eq=False)
class Panel:
    """Genotypes of some individuals at some loci. Allele indices mean nothing across loci."""

    calls: np.ndarray  # (loci, individuals), C order, from encode_calls
    individuals: Sequence[str]
    loci: Sequence[str]
    populations: Sequence[str] | None = None  # one label an individual
    format: str = "array"
    notices: tuple[Notice, ...] = ()
    recognised: str = ""  # a sentence on how the file was recognised and read
    contigs: Sequence[str] | None = None  # one a locus
    positions: np.ndarray | None = None  # one a locus, in bases along its contig
    mean_depth: np.ndarray | None = None  # one an individual: reads behind a call, NaN where none is given
    failed: np.ndarray | None = None  # one a locus: whether it failed the FILTER of a VCF
    loci_left_out: int = 0  # loci of the file that are not here, such as haploid ones
    masked: tuple[Masked, ...] = ()  # one for each filter on calls that the reader applied
    # One an individual: the fraction of its heterozygotes that its reads would reveal, NaN where nothing tells.
    detection: np.ndarray | None = None
    mothers: Sequence[str] | None = None  # one an individual: its mother's name, or "" for an adult
    # Kept only for families. uint8, shaped as the calls: the reads behind each, or 0 where that is not known.
    depths: np.ndarray | None = None
    has_read_counts: bool = False  # if not, the depths are those that homozygous calls' likelihoods imply
    sample_names: Mapping[str, str] | None = None  # for populations that are only numbered: a member's name, by number

    @property
    def n_loci(self) -> int:
        return self.calls.shape[0]

    @property
    def n_individuals(self) -> int:
        return self.calls.shape[1]

    def batches(self) -> Iterator[slice]:
        """Runs of loci small enough for NumPy's temporaries to stay in cache."""
        return _batches(self.n_loci, self.n_individuals)

    def subset(self, individuals: np.ndarray | None = None, loci: np.ndarray | None = None) -> Panel:
        """The individuals and loci given, each by indices or by a mask; all by default. The calls are copied once.

        With no seed among them, they are a panel without families.
        """
        columns, rows = _indices(individuals, self.n_individuals), _indices(loci, self.n_loci)
        if columns is None and rows is None:
            return self
        mothers = _pick(self.mothers, columns)
        has_seeds = any(mothers or ())
        return replace(
            self,
            calls=_part(self.calls, rows, columns),
            depths=_part(self.depths, rows, columns) if has_seeds and self.depths is not None else None,
            mothers=mothers if has_seeds else None,
            individuals=_pick(self.individuals, columns),
            populations=_pick(self.populations, columns),
            mean_depth=_pick(self.mean_depth, columns),
            detection=_pick(self.detection, columns),
            loci=_pick(self.loci, rows),
            contigs=_pick(self.contigs, rows),
            positions=_pick(self.positions, rows),
            failed=_pick(self.failed, rows),
            loci_left_out=self.loci_left_out + (0 if rows is None else self.n_loci - rows.size),
        )

    def alleles(self) -> np.ndarray:
        """Allele indices, (loci, individuals, 2). Four bytes a genotype: for small panels."""
        return np.stack([FIRST_ALLELE[self.calls], SECOND_ALLELE[self.calls]], axis=-1)

    def individual_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """For each individual, its loci with both genes called, and the heterozygous ones among them."""
        called, heterozygous = np.zeros((2, self.n_individuals), np.int64)
        for batch in self.batches():
            called += is_called(self.calls[batch]).sum(axis=0, dtype=np.int32)
            heterozygous += is_heterozygous(self.calls[batch]).sum(axis=0, dtype=np.int32)
        return called, heterozygous

    def digest(self) -> str:
        """SHA-256 of the calls, the names and any families, to tell whether two runs had the same data."""
        digest = hashlib.sha256(repr(self.calls.shape).encode())
        narrowest = "u1" if self.calls.max(initial=0) < 256 else "<u2"
        digest.update(np.ascontiguousarray(self.calls, dtype=narrowest).data)
        digest.update("\0".join([*self.individuals, *self.loci]).encode(errors="replace"))
        if self.mothers is not None:
            digest.update("\0".join(["\0mothers", *self.mothers]).encode(errors="replace"))
            if self.depths is not None:
                digest.update(bytes([self.has_read_counts]))
                digest.update(np.ascontiguousarray(self.depths).data)
        return digest.hexdigest()


def _batches(loci: int, individuals: int) -> Iterator[slice]:
    step = max(1, 2**18 // max(1, individuals))
    return (slice(start, start + step) for start in range(0, loci, step))


def _part(whole: np.ndarray, rows: np.ndarray | None, columns: np.ndarray | None) -> np.ndarray:
    shape = (len(whole) if rows is None else rows.size, whole.shape[1] if columns is None else columns.size)
    part = np.empty(shape, whole.dtype)
    for batch in _batches(shape[0], whole.shape[1]):
        whole_rows = whole[batch if rows is None else rows[batch]]
        part[batch] = whole_rows if columns is None else whole_rows.take(columns, axis=1)
    return part


def _indices(chosen: np.ndarray | None, size: int) -> np.ndarray | None:
    """The indices that a selection picks, or None if it picks everything in order."""
    if chosen is None:
        return None
    everything = np.arange(size)
    indices = everything[chosen]
    return None if np.array_equal(indices, everything) else indices


def _pick(values: Any, indices: np.ndarray | None) -> Any:
    if values is None or indices is None:
        return values
    return values[indices] if isinstance(values, np.ndarray) else np.array(values, object)[indices].tolist()
