"""Whether a table's rows are individuals or loci. A reading is accepted only if its names or its values confirm it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

import numpy as np

from ptselfing.genotypes import headings, locus_names
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout
from ptselfing.genotypes.table.sample import Sample, sample_calls
from ptselfing.genotypes.text.missing import NO_GENE
from ptselfing.genotypes.text.source import Source

CLEAR, CLEAR_FOR_NAMED_ALLELES = 3.0, 2.0  # standard errors
FEWEST_INDIVIDUALS = 4  # fewer columns than this are no sample


class Loci(Enum):
    IN_ROWS = 0
    IN_COLUMNS = 1


def loci_by_values(sample: Sample) -> Loci | None:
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
    needed = CLEAR_FOR_NAMED_ALLELES if sample.has_named_alleles else CLEAR
    return best if covariance[best] > max(needed * error[best], 2 * covariance[other], 1e-9) else None


def has_loci_in_rows(frame: Frame, layout: Layout, source: Source) -> bool:
    """Of a table that has been taken to have individuals in rows. Stops if the file does not show which is right."""
    options = source.options
    labels = range(min(layout.columns[0], 20))
    if layout.name == "allele-counts" or _has_populations(frame, labels):
        return False
    is_told = options.layout is not None or options.leading_columns is not None
    sample = sample_calls(layout.parts(frame.cells), layout.parser, options)
    values, is_sure = loci_by_values(sample), sample.has_named_alleles
    top = frame.cells.part(slice(locus_names.SAMPLED_NAMES))
    row_names = [top.column(k) for k in labels[:3]]
    column_names = [layout.locus_name(frame, k) for k in layout.columns[: locus_names.SAMPLED_NAMES]]
    is_headed = bool(headings.matching(headings.MARKER, (frame.names or [])[: len(labels)]))
    rows_named = is_headed or _name_loci(row_names) or locus_names.most_match(locus_names.INDIVIDUAL, column_names)
    columns_named = (
        layout.parser is None  # genes in pairs are nearly always an individual's row
        or len(layout.columns) < FEWEST_INDIVIDUALS
        or locus_names.may_name_loci(column_names)
        or any(locus_names.most_match(locus_names.INDIVIDUAL, names) for names in row_names)
    )
    # Where alleles are 0 and 1, two selfed lines or two species can make individuals differ more than loci do.
    if values == Loci.IN_ROWS and (is_sure or rows_named):
        if not is_told:
            return True
    elif values == Loci.IN_ROWS:
        if columns_named:
            return False
    elif (
        is_told
        or (values and (is_sure or columns_named or not rows_named))
        or (columns_named and not is_headed)
        or (not rows_named and _describes_individuals(frame, labels))
    ):
        return False
    finding = "it seems that" if values == Loci.IN_ROWS or rows_named else "nothing shows whether"
    confirmation = f"--layout {layout.name} --leading-columns {layout.columns[0]}"
    raise source.error(
        None,
        f"{finding} loci are in rows, and individuals in columns. If there is a row for each locus, give --layout "
        f"loci-in-rows. If there is one for each individual, give {confirmation}.",
    )


def _repeats(frame: Frame, column: int) -> bool:
    codes = frame.cells.codes[:, column]
    return bool(codes.any()) and np.unique(codes).size < codes.size


def _has_populations(frame: Frame, labels: Sequence[int]) -> bool:
    titles = (frame.names or [])[: len(labels)]
    return any(_repeats(frame, k) for pattern in headings.POPULATION for k in headings.matching(pattern, titles))


def _name_loci(labels: list[list[str]]) -> bool:
    is_named = any(locus_names.may_name_loci(own) for own in labels if 2 * len(set(own)) >= len(own))
    return is_named or any(locus_names.are_places(labels[0], positions) for positions in labels[1:])


def _describes_individuals(frame: Frame, labels: Sequence[int]) -> bool:
    """Whether a heading says so, as `ID` does not, or a column puts the rows in groups."""
    titles = [name for name in (frame.names or [])[: len(labels)] if headings.list_key(name) not in ("id", "name")]
    return any(map(headings.is_descriptive, titles)) or any(_repeats(frame, k) for k in labels)
