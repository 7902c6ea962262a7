"""Tables with a row for each locus: HapMap, PLINK's .traw, and those of bcftools, vcfR, ANGSD and Stacks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ptselfing.genotypes import headings, locus_names
from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table import allele_counts
from ptselfing.genotypes.table.coding import choose_coding, has_one_letter_homozygotes
from ptselfing.genotypes.table.delimited import head_rows, split_rows
from ptselfing.genotypes.table.marker_dialects import adapt_to_program, is_stacks
from ptselfing.genotypes.table.pairs import Pairs
from ptselfing.genotypes.text.calls import AMBIGUITY_CODES, DOSAGES, Kind, kind_of
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Cells, Grid, bare
from ptselfing.genotypes.text.missing import standard_spelling
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import examples

MOST_LABELS, SAMPLED_COLUMNS = 30, 60
DECORATION = re.compile(r"^#? ?\[[0-9]+\]|[:.]T?GT$")  # bcftools writes [5]name:GT, and GATK name.GT


@dataclass
class Head:
    """The start of a table, taken to have loci in rows."""

    names: list[str] | None  # one a column
    skipped: int  # rows above the first locus
    rows: list[list[str]]  # the first loci, each as wide as the table

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def headed(self, pattern: re.Pattern[str], among: int = MOST_LABELS) -> int | None:
        return next(iter(headings.matching(pattern, (self.names or [])[:among])), None)


def _find_head(source: Source) -> Head | None:
    rows = [row.cells[1:] if row.cells[:1] == ["#"] else row.cells for row in head_rows(source)]
    width = max((len(cells) for cells in rows if cells and not cells[0].startswith("##")), default=0)
    is_title = [
        2 * len(cells) <= width or (cells[0][:1] == "#" and (len(cells) < width or after[0][:1] == "#"))
        for cells, after in zip(rows, [cells or [""] for cells in rows[1:]] + [[""]], strict=True)
    ]
    if width < 2 or False not in is_title:
        return None
    start = is_title.index(False)
    top, below = rows[start], [cells + [""] * (width - len(cells)) for cells in rows[start + 1 :]]
    if not below or not _is_header(top, below[0]):
        return Head(None, start, [top + [""] * (width - len(top)), *below])
    names = [""] * (len(top) == width - 1) + [DECORATION.sub("", name) for name in top]  # R leaves the corner out
    return Head(headings.without_placeholders(names + [""] * (width - len(names))), start + 1, below)


def _is_header(top: list[str], below: list[str]) -> bool:
    corner, later = DECORATION.sub("", top[0]), top[len(top) // 2 :][-SAMPLED_COLUMNS:]
    if not corner or any(headings.matching(pattern, [corner]) for pattern in (headings.MARKER, headings.INDIVIDUAL)):
        return True
    kinds = Counter(kind_of(word) for word in later if word)
    usual = {kind_of(word) for word in below[-len(later) - 1 :]} - {Kind.MISSING}
    is_unlike = not usual & set(kinds) and Kind.MISSING not in kinds
    are_names = len(set(later)) == len(later) and (is_unlike or len(top) == len(below) - 1)
    return 2 * kinds[Kind.TEXT] > kinds.total() or are_names


def is_marked(source: Source) -> bool:
    """Whether headings, names or positions leave no doubt that the rows are loci."""
    head = _find_head(source)
    if head is None or head.headed(headings.POPULATION[0]) is not None:
        return False
    if head.names is None:
        contigs = head.column(0)
        if locus_names.most_match(locus_names.CONTIG, contigs):
            return _position_column(head, 3) is not None or locus_names.are_named_places(contigs)
        # Individuals too may be numbered within populations, but not so high, nor with a column of bases next.
        if _position_column(head, 2) and _test_of_calls(head)[1]:
            return int(head.rows[-1][1]) > 10_000 or set(head.column(2)) <= set("ACGT")
    elif (marker := head.headed(headings.MARKER, 4)) is not None:
        is_described = head.headed(headings.ABOUT_MARKER, 3) is not None or locus_names.signs_of_loci(head.column(0))
        if head.headed(headings.POSITION, 8) is not None or (marker == 0 and is_described):
            return True
    return locus_names.are_named_places(head.column(0))


def _position_column(head: Head, among: int) -> int | None:
    """In a table with no header, the column that holds positions on the contigs of the first."""
    columns = range(1, min(among, len(head.rows[0]) - 1))
    return next((k for k in columns if locus_names.are_places(head.column(0), head.column(k))), None)


def _test_of_calls(head: Head) -> tuple[Callable[[str], bool], bool]:
    """A test of whether a word is a call like those of the last columns, and whether a label could not pass it."""
    width = len(head.rows[0])
    described = headings.matching(headings.ABOUT_MARKER, (head.names or [])[: min(MOST_LABELS, width - 1)])
    start = max(width // 2, width - SAMPLED_COLUMNS, *(k + 1 for k in described))
    words = Counter(word.upper() for row in head.rows for word in row[start:])
    votes: Counter[Kind] = Counter()
    for word, count in words.items():
        votes[kind_of(word)] += count
    kind = max((Kind.NUMBER, Kind.LETTER, Kind.LETTERS, Kind.PAIR), key=votes.__getitem__)
    if kind == Kind.NUMBER and sum(words[word] for word in (*DOSAGES, "9")) > 0.9 * votes[kind]:
        return lambda word: standard_spelling(word) in (*DOSAGES, "9"), True
    if kind == Kind.LETTER or (kind == Kind.LETTERS and has_one_letter_homozygotes(words)):
        return lambda word: kind_of(word) in (Kind.LETTER, Kind.LETTERS), False
    return lambda word: kind_of(word) == kind or not word.strip("0"), kind != Kind.NUMBER


def _individuals_columns(head: Head, source: Source) -> list[int]:
    """The labels are the first columns, for as long as their headings or their cells are not an individual's."""
    width, leading = len(head.rows[0]), source.options.leading_columns
    is_call, is_distinctive = _test_of_calls(head)

    def holds_calls(column: int) -> bool | None:
        words = [word for word in head.column(column) if kind_of(word) != Kind.MISSING]
        return 4 * sum(map(is_call, words)) >= len(words) if words else None

    def is_headed(column: int) -> bool:
        patterns = (headings.MARKER, headings.POSITION, headings.ABOUT_MARKER)
        return any(headings.matching(pattern, (head.names or [])[column : column + 1]) for pattern in patterns)

    if leading is None:
        position = head.headed(headings.POSITION, 8) if head.names else _position_column(head, 3)
        leading = position + 1 if position else int(bool(head.names) or not holds_calls(0))
        for column in range(leading, min(width, MOST_LABELS)):
            if is_headed(column) or (holds_calls(column) is False and not is_stacks(head.names or [])):
                leading = column + 1
            elif holds_calls(column) or head.names:
                break
        if not head.names and not is_distinctive and leading > 1:
            raise source.error(
                None,
                "loci are in rows, but with no header it is unclear where the individuals start. Give --layout "
                "loci-in-rows, and --leading-columns for the number of columns before the first.",
            )
    end = width
    while end > leading and is_headed(end - 1) and not holds_calls(end - 1):
        end -= 1
    if leading >= end:
        raise source.error(None, "loci are in rows, but no column holds an individual's calls. Give the genotypes.")
    return list(range(leading, end))


def read(source: Source) -> Panel:
    head = _find_head(source)
    if head is None:
        raise source.error(None, f"a table of genotypes needs several columns. {COPY_AGAIN}")
    columns = _individuals_columns(head, source)
    leading = columns[0]
    wanted = {"name": None, "contig": 0, "position": _position_column(head, min(3, leading))}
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
    if contigs and positions and all(word.isascii() and word.isdigit() and len(word) < 19 for word in positions):
        places["positions"] = np.array(positions, np.int64)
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
