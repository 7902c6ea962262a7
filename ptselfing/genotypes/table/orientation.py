"""Whether a table's rows are individuals or loci. A reading is accepted only if its names or its values confirm it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

import numpy as np

from ptselfing.genotypes import headings, locus_names
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout
from ptselfing.genotypes.table.sample import Sample, sample_calls
from ptselfing.genotypes.text.calls import Kind
from ptselfing.genotypes.text.missing import NO_GENE
from ptselfing.genotypes.text.source import Source

CLEAR, CLEAR_FOR_NAMED_ALLELES = 3.0, 2.0  # standard errors
MANY_ROWS = 500
FEWEST_INDIVIDUALS = 4  # fewer columns than this are no sample


class Loci(Enum):
    IN_ROWS = 0
    IN_COLUMNS = 1


def loci_by_values(sample: Sample, clearly: bool = True) -> Loci | None:
    """Each locus has allele frequencies of its own, so calls resemble each other more along a locus than across."""
    is_called = sample.genes[0] != NO_GENE
    calls, size = int(is_called.sum()), len(sample.alleles)
    first, second = sample.genes[:, is_called]
    # A call is the vector of its allele frequencies, less the table's, so inbreeding alone makes no resemblance.
    mean = (np.bincount(first, minlength=size) + np.bincount(second, minlength=size)) / (2 * max(calls, 1))
    if (alleles := np.count_nonzero(mean)) < 2:
        return None
    variances = mean / 2 + np.bincount(first[first == second], minlength=size) / (2 * calls) - mean**2
    noise = np.sqrt((variances**2).sum() * alleles / (alleles - 1))
    lengths = np.where(first == second, 1, 0.5) - mean[first] - mean[second] + mean @ mean
    covariance, error = {}, {}
    for reading, lines in zip(Loci, np.nonzero(is_called), strict=True):
        sizes = np.bincount(lines)
        sums = sum(np.bincount(lines * size + genes, minlength=sizes.size * size) for genes in (first, second))
        centred = np.reshape(sums, (-1, size)) / 2 - sizes[:, None] * mean
        pairs = max(1, int((sizes * (sizes - 1)).sum()))
        covariance[reading], error[reading] = ((centred**2).sum() - lengths.sum()) / pairs, noise / np.sqrt(pairs / 2)
    best, other = sorted(Loci, key=covariance.__getitem__, reverse=True)
    if not clearly:
        return best
    needed = CLEAR_FOR_NAMED_ALLELES if sample.has_named_alleles else CLEAR
    return best if covariance[best] > max(needed * error[best], 2 * covariance[other], 1e-9) else None


def has_loci_in_rows(frame: Frame, layout: Layout, source: Source) -> bool:
    """Of a table that has been taken to have individuals in rows. Stops if the file does not show which is right."""
    labels = range(min(layout.columns[0], 20))
    if layout.name == "allele-counts" or _has_populations(frame, labels):
        return False
    is_told = source.options.layout is not None or source.options.leading_columns is not None
    sample = sample_calls(layout.parts(frame.cells), layout.parser, source.options)
    values = loci_by_values(sample)
    for_rows, for_columns = _signs_in_names(frame, layout, labels)
    # Where alleles are 0 and 1, two selfed lines can make individuals differ more than loci do, so names must agree.
    is_sure = values is not None and sample.has_named_alleles
    is_structure = layout.name == "two-rows" or layout.header_names_loci
    if values == Loci.IN_ROWS:
        is_tall = len(frame.cells.codes) > max(MANY_ROWS, 5 * len(layout.columns)) and not for_columns
        if not (is_sure or for_rows) and (for_columns or is_structure):
            return False
        if (is_sure or for_rows or is_tall) and not is_told:
            if not (is_sure or for_rows):
                message = f"Rows were taken for loci, by their values. If they are not, give {_confirmation(layout)}."
                source.warn("orientation-assumed", message)
            return True
    elif is_told or is_sure or (values and (for_columns or not for_rows)):
        return False
    elif for_rows > 1 and not values and not for_columns:
        return True
    elif not _is_headed(frame, labels):
        is_customary = layout.parser is None  # genes in pairs are hardly ever written with loci in rows
        is_likely = not for_rows and _describes_individuals(frame, labels, loci_by_values(sample, clearly=False))
        if for_columns or is_customary or is_likely:
            return False
    finding = "it seems that" if values == Loci.IN_ROWS or for_rows else "nothing shows whether"
    raise source.error(
        None,
        f"{finding} loci are in rows, and individuals in columns. If there is a row for each locus, give --layout "
        f"loci-in-rows. If there is one for each individual, give {_confirmation(layout)}.",
    )


def _confirmation(layout: Layout) -> str:
    return f"--layout {layout.name} --leading-columns {layout.columns[0]}"


def _signs_in_names(frame: Frame, layout: Layout, labels: Sequence[int]) -> tuple[int, int]:
    """How many say that loci are in rows, and how many that they are in columns."""
    top = frame.cells.part(slice(locus_names.SAMPLED_NAMES))
    rows = [top.column(k) for k in labels[:3]]
    columns = [layout.locus_name(frame, k) for k in layout.columns[: locus_names.SAMPLED_NAMES]]
    for_rows = _is_headed(frame, labels), _name_loci(rows), locus_names.most_match(locus_names.INDIVIDUAL, columns)
    for_columns = (
        len(layout.columns) < FEWEST_INDIVIDUALS,
        locus_names.signs_of_loci(columns),
        any(locus_names.most_match(locus_names.INDIVIDUAL, names) for names in rows),
    )
    return sum(for_rows), sum(for_columns)


def _is_headed(frame: Frame, labels: Sequence[int]) -> bool:
    """Whether a label is headed Marker or the like, as it may be in either corner."""
    return bool(headings.matching(headings.MARKER, (frame.names or [])[: len(labels)]))


def _repeats(frame: Frame, column: int) -> bool:
    codes = frame.cells.codes[:, column]
    return bool(codes.any()) and np.unique(codes).size < codes.size


def _has_populations(frame: Frame, labels: Sequence[int]) -> bool:
    titles = (frame.names or [])[: len(labels)]
    return any(_repeats(frame, k) for pattern in headings.POPULATION for k in headings.matching(pattern, titles))


def _name_loci(labels: list[list[str]]) -> int:
    signs = [locus_names.signs_of_loci(own) for own in labels if 2 * len(set(own)) >= len(own)]
    signs += [locus_names.most_match(locus_names.CONTIG, own) for own in labels]
    return max([*signs, any(locus_names.are_places(labels[0], positions) for positions in labels[1:])])


def _describes_individuals(frame: Frame, labels: Sequence[int], leaning: Loci | None) -> bool:
    """Whether a label groups the rows or says what they are. The corner may head the first row instead."""
    titles = (frame.names or [])[: len(labels)]
    groups = [k for k in labels if _repeats(frame, k)]
    # With no header, a column of groups before one of numbers may as well be contigs before positions.
    may_be_places = not titles and groups[:1] == [0] and len(labels) > 1 and frame.kinds[1] == Kind.NUMBER
    if (groups and not may_be_places) or any(map(headings.is_descriptive, titles[1:])):
        return True
    is_named = any(headings.is_descriptive(name) and headings.list_key(name) not in ("id", "name") for name in titles)
    return is_named and leaning != Loci.IN_ROWS
