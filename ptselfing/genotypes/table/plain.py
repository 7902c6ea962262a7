"""Plain tables, and the files of STRUCTURE and InStruct, which are tables with conventions of their own."""

from __future__ import annotations

import re

import numpy as np

from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table import allele_counts, coding, labels, long, transposed, transposed_head
from ptselfing.genotypes.table.delimited import SEPARATOR_NAMES, find_separator, head_rows
from ptselfing.genotypes.table.family_columns import find_family_columns, read_families
from ptselfing.genotypes.table.frame import Frame, read_frame
from ptselfing.genotypes.table.layout import Layout
from ptselfing.genotypes.table.layout_finder import LayoutFinder
from ptselfing.genotypes.table.marker_dialects import is_stacks
from ptselfing.genotypes.table.orientation import has_loci_in_rows
from ptselfing.genotypes.table.plausibility import without_labels
from ptselfing.genotypes.text.calls import Kind, kind_of
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.source import Source

DESCRIPTIONS = {
    "two-rows": "two rows an individual",
    "two-columns": "two columns a locus",
    "one-column": "a whole call in each cell",
    "dosage": "dosages, where 1 is a heterozygote and 0 and 2 are homozygotes",
    "allele-counts": "a column for each allele, which counts its copies",
}


def recognises(source: Source) -> bool:
    rows = [row.cells for row in head_rows(source)]
    genetic = [row for row in rows if len(row) > 1 and any(kind_of(cell) > Kind.TEXT for cell in row[1:][-20:])]
    return (len(genetic) > 1 and 3 * len(genetic) > len(rows)) or _is_marked(source)


def _is_marked(source: Source) -> bool:
    """Whether headings show a table whose last cells need not look like calls."""
    rows = head_rows(source)
    return len(rows) > 1 and (is_stacks(rows[0].cells) or long.find_header(source) is not None)


def read(source: Source) -> Panel:
    asked = source.options.layout
    if asked in (None, "long") and (header := long.find_header(source)):
        return long.read_headed(source, header)
    if asked == "loci-in-rows" or (not _is_confirmed(source) and transposed_head.is_marked(source)):
        return transposed.read(source)
    frame = read_frame(source)
    # Families and the numbers of their seeds cross as individuals and loci do.
    may_be_long = asked == "long" or (asked is None and not source.options.asks_for_mother_column)
    if may_be_long and (panel := long.read_by_values(source, frame)):
        return panel
    if panel := _read_individuals_in_rows(frame, source):
        return panel
    source.remarks.clear()  # they concern the reading that was given up
    for code in ("columns-assumed", "layout-assumed"):
        source.notices.pop(code, None)
    return transposed.read(source)


def _is_confirmed(source: Source) -> bool:
    """Whether the user has said that individuals are in rows, whatever the file suggests."""
    return source.options.layout is not None and source.options.leading_columns is not None


def _read_individuals_in_rows(frame: Frame, source: Source) -> Panel | None:
    """None if the loci prove to be in the rows."""
    found = LayoutFinder(frame, source).find()
    if found.name != "two-rows":
        _drop_rows_of_units(frame, found, source)
    if not _is_confirmed(source) and has_loci_in_rows(frame, found, source):
        return None
    layout = without_labels(frame, found, source)
    is_other = frame.cells.codes.max(axis=0) > 0
    is_other[layout.columns + layout.haploid] = False
    is_other[np.add(layout.columns, layout.name == "two-columns")] = False
    others = np.flatnonzero(is_other).tolist()
    rows = frame.cells.part(slice(None, None, 2 if layout.name == "two-rows" else 1))
    family_columns = find_family_columns(source, frame.names or [], others, rows.column)
    others = [k for k in others if k not in (family_columns or ())]
    long.refuse_unrecognised(source, frame, others, len(layout.columns))
    labels.report_columns(frame, layout, others, source)
    individuals, column = labels.individuals_and_populations(
        frame, rows, others, layout.columns[0], source, family_columns is not None
    )
    if layout.name == "two-rows":
        # Under a heading, or before a boundary that the user gave, a label may number the rows.
        is_known = source.options.leading_columns is not None or (frame.names and not layout.header_names_loci)
        checked = [k for k in others if k == column or (frame.kinds[k] in (layout.kind, Kind.NUMBER) and not is_known)]
        labels.require_equal_labels(frame, checked, individuals, source)
    populations = None if column is None else rows.column(column)
    mothers = None
    if family_columns:
        individuals, mothers = read_families(source, family_columns, rows.column, individuals, populations)
    genes = _genes(frame, layout, individuals, source)
    format = "structure" if layout.like_structure else "table"
    return genes.panel(
        format,
        f"{'STRUCTURE' if layout.like_structure else 'A table'}, known by its shape: {DESCRIPTIONS[layout.name]}, "
        f"{'with' if frame.names else 'without'} a header"
        f"{'' if source.separator else ', and ' + SEPARATOR_NAMES[find_separator(source)] + ' between cells'}.",
        populations,
        mothers=mothers,
    )


def _genes(frame: Frame, layout: Layout, individuals: list[str], source: Source) -> Genes:
    if layout.name == "allele-counts":
        names = [frame.label(k) for k in layout.columns]
        return allele_counts.genes_of(source, frame.cells.part(columns=layout.columns), names, individuals)
    loci = [layout.locus_name(frame, k) or f"locus{place}" for place, k in enumerate(layout.columns, 1)]
    from_stacks = re.match(r"#\s*Stacks", source.head[0].text) is not None
    if from_stacks:
        source.remarks.append("Stacks wrote it, so 0 means missing.")
    genes = Genes(source, layout.parts(frame.cells), individuals, loci, zero_is_missing=from_stacks or None)
    genes.haploid_loci = [frame.label(k) for k in layout.haploid]
    if layout.name == "dosage":
        coding.use_dosages(genes)
    elif layout.name == "one-column" and layout.kind == Kind.NUMBER:
        coding.use_digits(genes)
    elif layout.name == "one-column":
        coding.use_calls(genes)
    return genes


def _drop_rows_of_units(frame: Frame, layout: Layout, source: Source) -> None:
    """Drop a first row with neither a name nor a call: it belongs to the header."""
    first = frame.cells.codes[0]
    has_names = frame.cells.codes[1:, 0].all() and len(frame.cells.codes) > 1
    if frame.names and has_names and not first[0] and not frame.word_kinds[first[layout.columns]].any():
        source.remarks.append(f"Line {frame.cells.line(0)} has no name and no calls, and was passed over.")
        frame.cells = frame.cells.part(slice(1, None))
