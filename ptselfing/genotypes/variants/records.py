"""Turn the records that cyvcf2 parses, from VCF or BCF, into a panel."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress, groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.filters import named_individuals
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import MAX_ALLELES, MISSING, Panel
from ptselfing.genotypes.rows import CallRows, loci_per_batch
from ptselfing.genotypes.variants.call_depths import CallDepths
from ptselfing.genotypes.variants.call_quality import CallQuality
from ptselfing.genotypes.variants.evidence import LIST_KEYS, gather_evidence
from ptselfing.genotypes.variants.number_lists import NumberLists, from_rows, joined
from ptselfing.genotypes.variants.usual_calls import Decoded
from ptselfing.genotypes.wording import examples
from ptselfing.settings import InputSettings

if TYPE_CHECKING:
    from cyvcf2 import VCF, Variant

ABSENT = -2  # cyvcf2's filler for a call with fewer genes than others at its locus; its missing gene is our MISSING
HTSLIB_SILENT, HTSLIB_DEFAULT = 0, 3

# Its number in the file, name, alleles listed, contig, position, and whether it failed FILTER. A tuple for speed.
Site = tuple[int, str, int, str, int, bool]


@contextmanager
def open_with_htslib(path: Path) -> Iterator[VCF]:
    """A cyvcf2 reader whose C library prints nothing."""
    from cyvcf2 import cyvcf2  # slow to import, and most formats do not need it

    cyvcf2.set_htslib_log_level(HTSLIB_SILENT)
    try:
        reader = cyvcf2.VCF(str(path.absolute()))  # htslib would take some relative names for URLs
        try:
            yield reader
        finally:
            reader.close()
    finally:
        cyvcf2.set_htslib_log_level(HTSLIB_DEFAULT)


class VariantCollector:
    """Takes records one at a time or many at once, and checks, filters and encodes them in batches.

    Records are numbered by the caller in its own `unit`, such as "line", so that errors can point at them.
    """

    def __init__(self, path: Path, individuals: Sequence[str], unit: str, options: InputSettings) -> None:
        if not individuals:
            raise InputError(f"{path}: the header names no individuals. Export the file with its genotype columns.")
        check_size(path, individuals=len(individuals))
        self._path, self._individuals, self._unit = path, individuals, unit
        self._excluded_contigs = set(options.exclude_contig)
        self._excluded = np.zeros(len(individuals), bool)
        for unwanted in named_individuals(individuals, options, str(path)).values():
            self._excluded |= unwanted
        self._batch_size = loci_per_batch(len(individuals))
        self._genes = np.empty((self._batch_size, len(individuals), 3), np.int16)  # two alleles and the phase
        self._quality = CallQuality(len(individuals), options)
        self._measures = {key: np.full(self._genes.shape[:2], np.nan, np.float32) for key in self._quality.keys}
        self._measured: set[str] = set()
        self._pending: list[Site] = []
        self._with_lists: dict[str, dict[int, Variant]] = {key: {} for key in LIST_KEYS}  # by row of the batch
        self._rows = CallRows(len(individuals))
        self._depths = CallDepths(len(individuals)) if options.mothers else None
        self._loci: list[str] = []
        self._contigs: list[str] = []
        self._positions, self._failed = array("q"), array("b")
        self._haploid_loci: list[str] = []
        self._loci_without_calls: list[str] = []

    @property
    def measures(self) -> Sequence[str]:
        """The keys of FORMAT, with one number a call, that are of use."""
        return self._quality.keys

    def add(self, variant: Variant, site: Site, keys: Collection[str]) -> None:
        """Take a record whose FORMAT has these keys. Call `flush` before closing its reader."""
        row = len(self._pending)
        genes = variant.genotype.array()
        self._genes[row] = genes if genes.shape[1] == 3 else self._as_two_genes(genes[:, :-1], site)
        for key, variants in self._with_lists.items():
            if key in keys:
                variants[row] = variant
        for key in self._measures:
            values = variant.format(key) if key in keys else None
            if values is not None and values.size == len(genes):
                if values.dtype.kind == "U":  # a BCF made from a VCF that did not declare the key
                    values = np.where(np.isin(values, ["", "."]), "nan", values).astype(float)
                self._measures[key][row] = values.ravel()
                self._measured.add(key)
        self._pending.append(site)
        if row + 1 == self._batch_size:
            self.flush()

    def add_many(self, sites: Sequence[Site], calls: Decoded) -> None:
        self.flush()
        self._take(sites, calls)

    def flush(self) -> None:
        if size := len(self._pending):
            measures = {key: self._measures[key][:size] for key in self._measured}
            first, second = self._genes[:size, :, 0].copy(), self._genes[:size, :, 1].copy()
            self._take(self._pending, Decoded(first, second, measures, self._pending_lists))
            for values in measures.values():
                values[:] = np.nan
            self._pending, self._measured, self._with_lists = [], set(), {key: {} for key in LIST_KEYS}

    def skip_without_calls(self, name: str) -> None:
        self._loci_without_calls.append(name)

    def finish(self, format: str, recognised: str) -> Panel:
        self.flush()
        notices = tuple(self._notices())
        if not self._loci:
            reasons = "".join(f"{notice.message} " for notice in notices)
            raise InputError(f"{self._path}: there are no diploid loci. {reasons}Give a file with diploid GT calls.")
        return Panel(
            self._rows.finish(),
            self._individuals,
            self._loci,
            format=format,
            notices=notices,
            recognised=recognised,
            contigs=self._contigs,
            positions=np.frombuffer(self._positions, np.int64),
            mean_depth=self._quality.mean_depth(),
            detection=self._quality.detection(),
            failed=np.frombuffer(self._failed, bool),
            loci_left_out=len(self._haploid_loci) + len(self._loci_without_calls),
            masked=self._quality.masked(),
            depths=self._depths.finish() if self._depths else None,
            has_read_counts=self._depths is not None and self._depths.are_read_counts,
        )

    def _as_two_genes(self, genes: np.ndarray, site: Site) -> np.ndarray:
        """Fit a locus of another ploidy into the batch, unless an individual is really called there as a polyploid."""
        ploidy = (genes != ABSENT).sum(axis=1)
        genes[(ploidy > 2) & self._is_excluded([site])[0]] = MISSING
        polyploid = np.flatnonzero((ploidy > 2) & (genes >= 0).any(axis=1))
        if polyploid.size:
            raise InputError(
                f"{self._place(*site[:2])}: individual {self._individuals[polyploid[0]]} has a polyploid call, "
                f"with {ploidy[polyploid[0]]} genes. The model is for diploids: leave out polyploid individuals with "
                "--remove, or contigs with --exclude-contig."
            )
        fitted = np.full((len(genes), 3), ABSENT, np.int16)
        fitted[:, : genes.shape[1]] = genes[:, :3]
        return fitted

    def _is_excluded(self, sites: Sequence[Site]) -> np.ndarray:
        """The calls that the filters will leave out, (sites, individuals). Their ploidy does not matter."""
        return np.array([site[3] in self._excluded_contigs for site in sites])[:, None] | self._excluded

    def _pending_lists(self, key: str, calls: np.ndarray) -> NumberLists | None:
        if not (variants := self._with_lists[key]):
            return None
        parts, nothing = [], np.full((calls.shape[1], 1), np.nan)
        for row in np.flatnonzero(calls.any(axis=1)).tolist():
            values = variants[row].format(key) if row in variants else None
            parts.append((nothing if values is None else values)[calls[row]])
        # Records of one type and width, as most are, are converted together.
        runs = groupby(parts, lambda part: (part.dtype.kind, part.shape[1:]))
        return joined([from_rows(np.concatenate(list(run))) for _, run in runs])

    def _take(self, sites: Sequence[Site], calls: Decoded) -> None:
        first, second, listed = calls.first, calls.second, np.array([site[2] for site in sites])
        self._check_indices(sites, listed, np.maximum(first, second))
        evidence = gather_evidence(first, second, listed, calls.measures, calls.lists)
        if min(first.min(), second.min()) < MISSING:
            first[(second == ABSENT) & self._is_excluded(sites)] = MISSING
            # One haploid call marks a sex chromosome or an organelle, where the model fails for the diploids too.
            haploid = ((second == ABSENT) & (first >= 0)).any(axis=1)
            self._haploid_loci.extend(site[1] for site in compress(sites, haploid))
            if not (sites := list(compress(sites, ~haploid))):
                return
            first, second = first[~haploid].clip(min=MISSING), second[~haploid].clip(min=MISSING)
            evidence = evidence.of_loci(~haploid)
        self._quality.apply(first, second, evidence)
        self._rows.append(first, second)
        if self._depths:
            self._depths.append(np.maximum(first, second) >= 0, evidence)
        _, names, _, contigs, positions, failed = zip(*sites, strict=True)
        self._loci.extend(names)
        self._contigs.extend(map(sys.intern, contigs))
        self._positions.extend(positions)
        self._failed.extend(failed)
        check_size(self._path, loci=len(self._loci))

    def _check_indices(self, sites: Sequence[Site], alleles_listed: np.ndarray, higher: np.ndarray) -> None:
        faulty = np.flatnonzero(higher.max(axis=1) >= np.minimum(alleles_listed, MAX_ALLELES))
        if not faulty.size:
            return
        number, name, listed = sites[faulty[0]][:3]
        individual = higher[faulty[0]].argmax()
        allele = higher[faulty[0], individual]
        start = f"{self._place(number, name)}: individual {self._individuals[individual]} has allele {allele}"
        if allele >= listed:
            raise InputError(f"{start}, but ALT lists only {listed - 1}. {COPY_AGAIN}")
        raise InputError(f"{start}, and at most {MAX_ALLELES} alleles a locus can be read. Remove this locus.")

    def _place(self, number: int, name: str) -> str:
        return f"{self._path}, {self._unit} {number} (locus {name})"

    def _notices(self) -> Iterator[Notice]:
        if self._haploid_loci:
            yield Notice(
                "haploid-loci",
                f"Loci with haploid calls were left out: {_count_with_examples(self._haploid_loci)}. If these are "
                "not on sex chromosomes or organelles, --remove the haploid individuals, or write half calls as ./1.",
            )
        if self._loci_without_calls:
            yield Notice(
                "loci-without-calls",
                f"Loci with no GT field were left out: {_count_with_examples(self._loci_without_calls)}. "
                "Call their genotypes to use them.",
            )
        if self._quality.without_reads:
            yield Notice(
                "calls-without-reads",
                "Calls backed by no reads (DP=0; or with no DP, an AD of zeros or a flat PL or GL) were taken as "
                f"missing: {self._quality.without_reads:,}. To keep them, remove those fields from the file.",
            )
        if self._quality.garbled:
            yield Notice(
                "garbled-depths",
                f"Values of AD, PL or GL that are not numbers were ignored: {self._quality.garbled:,}. Their calls "
                "were kept. To allow for their depth, export the file again with DP.",
            )


def _count_with_examples(names: Sequence[str]) -> str:
    return f"{len(names):,} ({examples(names)})"
