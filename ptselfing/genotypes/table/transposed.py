"""Tables with a row for each locus: HapMap, PLINK's .traw, and those of bcftools, vcfR, ANGSD and Stacks."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from ptselfing.genotypes import headings, locus_names
from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table import allele_counts
from ptselfing.genotypes.table.coding import choose_coding
from ptselfing.genotypes.table.delimited import split_rows
from ptselfing.genotypes.table.marker_dialects import adapt_to_program
from ptselfing.genotypes.table.pairs import Pairs
from ptselfing.genotypes.table.transposed_head import Head, find_head, individuals_columns, position_column
from ptselfing.genotypes.text.calls import AMBIGUITY_CODES, DOSAGES, Kind, kind_of
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Cells, Grid, bare
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import examples


def read(source: Source) -> Panel:
    head = find_head(source)
    if head is None:
        raise source.error(None, f"a table of genotypes needs several columns. {COPY_AGAIN}")
    if (source.options.population_column or "none").lower() != "none":
        raise source.error(None, "loci are in rows, so no column holds populations. Give them with --popmap.")
    columns = individuals_columns(head, source)
    leading = columns[0]
    wanted = {"name": None, "contig": 0, "position": position_column(head, min(3, leading))}
    if head.names:
        wanted["contig"] = head.headed(headings.CONTIG, leading)
        wanted["position"] = head.headed(headings.POSITION, leading)
        titled = (head.headed(pattern, leading) for pattern in (headings.LOCUS, headings.INDIVIDUAL))
        wanted["name"] = next((k for k in titled if k is not None), None)
    elif wanted["position"] is None:
        wanted["contig"] = None
    if wanted["name"] is None and leading and wanted["contig"] != 0:
        wanted["name"] = 0
    cells, details = _read_rows(source, head, columns, {key: k for key, k in wanted.items() if k is not None})
    loci, places = _loci_and_places(details, len(cells.codes))
    names = head.names[leading : columns[-1] + 1] if head.names else [""] * len(columns)
    genes = _genes(source, cells, names, loci)
    if len(genes.loci) < len(loci):
        places = {key: values[::2] for key, values in places.items()}
    program = adapt_to_program(genes, (head.names or [])[:leading], has_places=bool(places))
    source.remarks.append(f"The individuals start at column {leading + 1}.")
    if unused := list(filter(None, head.names[:leading] + head.names[columns[-1] + 1 :] if head.names else [])):
        source.remarks.append(f"Not read as individuals: {examples(unused, 12)}.")
    return genes.panel("table", f"{program}, with loci in rows and individuals in columns.", **places)


def _read_rows(
    source: Source, head: Head, columns: list[int], wanted: dict[str, int]
) -> tuple[Cells, dict[str, list[str]]]:
    width, grid = len(head.rows[0]), Grid(source, rows_are_loci=True)
    details: dict[str, list[str]] = {key: [] for key in wanted}
    for number, cells in islice(split_rows(source), head.skipped, None):
        if (len(cells) < width and not source.omits_empty_ends) or any(map(bare, cells[width:])):
            raise source.error(number, f"this row has {len(cells):,} cells, but the first have {width:,}. {COPY_AGAIN}")
        cells += [""] * (width - len(cells))
        grid.add(number, cells[columns[0] : columns[-1] + 1])
        for key, column in wanted.items():
            details[key].append(bare(cells[column]))
    return grid.finish(len(columns)), details


def _loci_and_places(details: dict[str, list[str]], count: int) -> tuple[list[str], dict[str, Any]]:
    names = details.get("name", [""] * count)
    contigs, positions = details.get("contig"), details.get("position")
    if contigs is None and locus_names.are_named_places(names):
        contigs, positions = locus_names.places_in(names) or (None, None)
    others = list(map("{}:{}".format, contigs, positions)) if contigs and positions else numbered_loci(count)
    loci = [name if name.strip(".") else other for name, other in zip(names, others, strict=True)]
    places: dict[str, Any] = {"contigs": contigs} if contigs else {}
    numbers = list(map(locus_names.position_in, positions or ()))
    if contigs and numbers and None not in numbers:
        places["positions"] = np.array(numbers, np.int64)
    return loci, places


def _genes(source: Source, cells: Cells, names: Sequence[str], loci: list[str]) -> Genes:
    """Single genes come in two rows a locus or two columns an individual, if names and values both say so."""
    words = {word for code in cells.used() if kind_of(word := cells.words[code].upper()) != Kind.MISSING}
    is_single = not set(map(kind_of, words)) & {Kind.PAIR, Kind.LETTERS}
    if is_single and allele_counts.are_counts(cells.transposed(), loci):
        raise source.error(None, "rows are allele counts, not loci. Keep one row of each SNP, or transpose the table.")
    is_small = words <= {*DOSAGES, "9"}
    if is_small and any(own and _are_in_pairs(own) and own[0] == own[1] for own in (names, loci)):
        raise source.error(None, "names come twice, but 0, 1 and 2 could be dosages or genes. Write calls as 1/2.")
    may_be_genes = is_single and not is_small and not (words & set(AMBIGUITY_CODES) and words & set("ACGT"))
    if may_be_genes and _are_in_pairs(names):
        parts = [cells.part(columns=range(k, len(names), 2)).transposed() for k in (0, 1)]
        if not Pairs(parts, source.options).fault():
            individuals = list(map(headings.locus_name, names[::2], names[1::2]))
            return Genes(source, parts, individuals, loci, zero_is_missing=None)
    if may_be_genes and _are_in_pairs(loci):
        parts = [cells.part(slice(k, None, 2)).transposed() for k in (0, 1)]
        if loci[::2] == loci[1::2] and not Pairs(parts, source.options).fault():
            return Genes(source, parts, names, loci[::2], zero_is_missing=None)
    if (
        words <= {*"ACGTX0", "999"}
        and words & set("ACGT")
        and (not any(names) or _are_in_pairs(names) or _are_in_pairs(loci))
    ):
        raise source.error(
            None,
            "loci are in rows, but each cell has one base, which could be a homozygote or one gene of two. Write "
            "whole calls, such as AG, or give both columns of an individual its name.",
        )
    genes = Genes(source, [cells.transposed()], names, loci, zero_is_missing=None)
    choose_coding(genes)
    return genes


def _are_in_pairs(names: Sequence[str]) -> bool:
    top = names[: locus_names.SAMPLED_NAMES]
    is_paired = all(len(group) == 2 for group in headings.locus_groups(top, range(len(top))))
    return is_paired and len(names) % 2 == 0 and (len(names) > 2 or names[0] == names[1])
