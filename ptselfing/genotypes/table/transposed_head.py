"""The start of a table with loci in rows: whether it is marked as one, and which columns are individuals."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from ptselfing.genotypes import headings, locus_names
from ptselfing.genotypes.table.coding import has_one_letter_homozygotes
from ptselfing.genotypes.table.delimited import head_rows, split_rows
from ptselfing.genotypes.table.marker_dialects import is_stacks
from ptselfing.genotypes.text.calls import DOSAGES, Kind, kind_of
from ptselfing.genotypes.text.missing import standard_spelling
from ptselfing.genotypes.text.source import Source

MOST_LABELS, SAMPLED_COLUMNS = 30, 60
NAME = re.compile(r"[^#\s]\S*")  # and no comment or prose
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


def find_head(source: Source) -> Head | None:
    rows = [row.cells[1:] if row.cells[:1] == ["#"] else row.cells for row in head_rows(source)]
    width = max((len(cells) for cells in rows if cells and not cells[0].startswith("##")), default=0)
    is_title = [
        2 * len(cells) <= width or (cells[0][:1] == "#" and (len(cells) < width or after[0][:1] == "#"))
        for cells, after in zip(rows, [cells or [""] for cells in rows[1:]] + [[""]], strict=True)
    ]
    if width < 2 or False not in is_title:
        return None
    start = is_title.index(False)
    top, padded = rows[start], [cells + [""] * (width - len(cells)) for cells in rows]
    below = padded[start + 1 :]
    # A row whose last calls are empty looks as short as a title, or as R's header, but has all its separators.
    written = islice(split_rows(source, source.head), start + 1)
    is_full = [source.omits_empty_ends or len(row.cells) >= width for row in written]
    if not below or not _is_header(top, below, lacks_corner=len(top) == width - 1 and not is_full[start]):
        while start and is_full[start - 1] and NAME.fullmatch(padded[start - 1][0]):
            start -= 1
        return Head(None, start, padded[start:])
    names = [""] * (len(top) == width - 1) + [DECORATION.sub("", name) for name in top]  # R leaves the corner out
    return Head(headings.without_placeholders(names + [""] * (width - len(names))), start + 1, below)


def _is_header(top: list[str], below: list[list[str]], lacks_corner: bool) -> bool:
    corner, later = DECORATION.sub("", top[0]), top[len(top) // 2 :][-SAMPLED_COLUMNS:]
    if not corner or any(headings.matching(pattern, [corner]) for pattern in (headings.MARKER, headings.INDIVIDUAL)):
        return True
    kinds = Counter(kind_of(word) for word in later if word)
    usual = set(map(kind_of, {word for row in below for word in row[-len(later) - 1 :]})) - {Kind.MISSING}
    is_unlike = not usual & set(kinds) and Kind.MISSING not in kinds
    are_names = len(set(later)) == len(later) and (is_unlike or lacks_corner)
    return 2 * kinds[Kind.TEXT] > kinds.total() or are_names


def is_marked(source: Source) -> bool:
    """Whether headings, names or positions leave no doubt that the rows are loci."""
    head = find_head(source)
    if head is None or head.headed(headings.POPULATION[0]) is not None:
        return False
    if head.names is None:
        contigs = head.column(0)
        if locus_names.most_match(locus_names.CONTIG, contigs):
            return position_column(head, 3) is not None or locus_names.are_named_places(contigs)
        # Individuals too may be numbered within populations, but not so high, nor with a column of bases next.
        if position_column(head, 2) and _test_of_calls(head)[1]:
            return (locus_names.position_in(head.rows[-1][1]) or 0) > 10_000 or set(head.column(2)) <= set("ACGT")
    elif (marker := head.headed(headings.MARKER, 4)) is not None:
        is_described = head.headed(headings.ABOUT_MARKER, 3) is not None or locus_names.signs_of_loci(head.column(0))
        if head.headed(headings.POSITION, 8) is not None or (marker == 0 and is_described):
            return True
    return locus_names.are_named_places(head.column(0))


def position_column(head: Head, among: int) -> int | None:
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


def individuals_columns(head: Head, source: Source) -> list[int]:
    """The labels are the first columns, for as long as their headings or their cells are not an individual's."""
    width, leading = len(head.rows[0]), source.options.leading_columns
    is_call, is_distinctive = _test_of_calls(head)

    def holds_calls(column: int) -> bool | None:
        words = [word for word in head.column(column) if kind_of(word) != Kind.MISSING]
        return 4 * sum(map(is_call, words)) >= len(words) if words else None

    def is_headed(column: int) -> bool:
        patterns = (headings.MARKER, headings.POSITION, headings.ABOUT_MARKER, headings.INDIVIDUAL)
        return any(headings.matching(pattern, (head.names or [])[column : column + 1]) for pattern in patterns)

    if leading is None:
        position = head.headed(headings.POSITION, 8) if head.names else position_column(head, 3)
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
