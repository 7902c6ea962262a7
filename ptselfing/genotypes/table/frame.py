"""Find a table's header and body among its rows, and line the names up with the columns."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, islice

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.table.delimited import find_separator, split_rows, trimmed
from ptselfing.genotypes.text.calls import Kind, kind_of
from ptselfing.genotypes.text.genes import DATE
from ptselfing.genotypes.text.grid import EMPTY, Cells, Grid
from ptselfing.genotypes.text.source import Source, quoted

SAMPLED_ROWS = 200
MOST_ROWS_ABOVE, DEFERRED_ROWS = 100, 3
TOTALS = re.compile(r"(grand )?(total|sum|mean|average|count)s?:?", re.IGNORECASE)
FAILURE = re.compile(rf"(?i:x+|0+|99+|fail(ed|ure)?|no ?(peaks?|call|data|amp[a-z]*)|unscored)|{DATE.pattern}")
DECIMAL = re.compile(r"-?[0-9.]+([eE][-+]?[0-9]+)?")


@dataclass
class Frame:
    cells: Cells
    word_kinds: np.ndarray
    kinds: np.ndarray  # of each column: what most of its cells hold
    names: list[str] | None  # one a column
    loose_names: list[str] | None  # a header that is shorter than the rows, and is yet to be lined up
    header_line: int | None

    @property
    def width(self) -> int:
        return self.cells.codes.shape[1]

    def label(self, column: int) -> str:
        return self.names[column] if self.names and self.names[column] else f"column {column + 1}"


def read_frame(source: Source) -> Frame:
    grid = _read_grid(source)
    if len(grid.rows) < 2:
        raise source.error(None, "a table of genotypes needs several rows. Copy or export the file again.")
    word_kinds = np.array([kind_of(word) for word in grid.words], np.uint8)
    failures = _failures(grid.words, word_kinds, source)
    spaced = find_separator(source) == " "
    filled = [int(np.flatnonzero(row).max(initial=-1)) + 1 for row in grid.rows]
    if source.omits_empty_ends:
        widest = max(filled)
        grid.rows = [np.pad(row[:size], (0, widest - size)) for row, size in zip(grid.rows, filled, strict=True)]
    usual = Counter(row.size for row in grid.rows[::-1][: max(2, len(filled) - 1)]).most_common(1)[0][0]
    width = max(size for size, row in zip(filled, grid.rows, strict=True) if row.size == usual)
    fits = [row.size >= width >= size for size, row in zip(filled, grid.rows, strict=True)]
    regular = [row[:width] for row, fit in zip(grid.rows, fits, strict=True) if fit]
    kinds = column_kinds(_spread(regular[len(regular) > 1 :]), word_kinds, failures)
    if spaced:
        _join_spaced_names(grid, word_kinds, kinds, fits)
        word_kinds = np.pad(word_kinds, (0, len(grid.words) - word_kinds.size), constant_values=Kind.TEXT)

    call_kinds = word_kinds.copy()
    call_kinds[failures] = Kind.MISSING
    start, header = _find_header(grid, call_kinds, kinds, fits, source)
    if TOTALS.fullmatch(next(filter(None, grid.text(-1)), "")) and len(fits) > start + 1:
        source.remarks.append(f"Line {grid.lines.pop()} was taken for a row of totals.")
        del grid.rows[-1], fits[-1]
    for row in range(start, len(fits)):
        if not fits[row]:
            hint = " If a name holds a space, put it in quotes." if spaced else ""
            raise source.error(
                grid.lines[row],
                f"this row ({quoted(grid.text(row)[0])}) has {grid.rows[row].size:,} cells, but most have {usual:,}. "
                f"Correct or remove it, or copy the file again if it is cut short.{hint}",
            )
    names, loose_names = _header_names(grid, header, kinds, usual)
    header_line = None if header is None else grid.lines[header]
    cells = grid.finish(len(names) if names else width, start)
    if names and any(map(_repeats_dosage, names, names[1:])):
        kept = [k for k, name in enumerate(names) if not _repeats_dosage(names[k - 1], name)]
        cells, names = cells.part(columns=kept), [names[k] for k in kept]
        source.remarks.append("PLINK's _HET columns repeat the dosages, and were not used.")
    kinds = column_kinds(_spread(cells.codes), word_kinds, failures)
    return Frame(cells, word_kinds, kinds, names, loose_names, header_line)


def _read_grid(source: Source) -> Grid:
    """The top rows are coded last. The names of many loci would take the small codes, and widen every cell's."""
    grid = Grid(source)
    for k, (number, written) in enumerate(split_rows(source)):
        grid.add(number, written if k >= DEFERRED_ROWS else [])
    top = list(islice(split_rows(source), DEFERRED_ROWS))
    for k in sorted(range(len(top)), key=lambda k: len(set(top[k].cells))):
        grid.rows[k] = grid.encode(top[k].cells)
    return grid


def _repeats_dosage(before: str, name: str) -> bool:
    return name.endswith("_HET") and before.startswith(name[:-3])


def _failures(words: list[str], word_kinds: np.ndarray, source: Source) -> list[int]:
    """The codes of words that stand where a call failed. Those that --missing names are given that kind."""
    declared = {code.upper() for code in source.options.missing}
    failures = [code for code, word in enumerate(words) if FAILURE.fullmatch(word) or word.upper() in declared]
    for code in failures:
        if word_kinds[code] != Kind.NUMBER and words[code].upper() in declared:
            word_kinds[code] = Kind.MISSING
        elif DATE.fullmatch(words[code]):
            word_kinds[code] = Kind.TEXT
    return failures


def _spread(rows: list[np.ndarray] | np.ndarray) -> np.ndarray:
    return np.asarray(rows[:: 1 + len(rows) // SAMPLED_ROWS])


def column_kinds(codes: np.ndarray, word_kinds: np.ndarray, failures: list[int]) -> np.ndarray:
    """The kind of most cells in each column, failed calls aside, so that a poor locus is not taken for a label."""
    kinds, voting = _commonest_kinds(codes, word_kinds), word_kinds.copy()
    voting[failures] = Kind.MISSING
    in_loci = np.zeros(len(word_kinds), bool)
    in_loci[codes[:, kinds > Kind.TEXT]] = True
    voting[in_loci & (word_kinds == Kind.TEXT)] = Kind.MISSING  # text among calls is a word for failure too
    of_calls = _commonest_kinds(codes, voting)
    if (of_calls > Kind.TEXT).any():  # a locus that failed in everyone must not part the others
        usual = np.bincount(of_calls[of_calls > Kind.TEXT]).argmax()
        kinds[(np.cumsum(of_calls == usual) > 0) & (kinds > Kind.TEXT) & (kinds != usual)] = Kind.MISSING
    return np.where(of_calls == Kind.MISSING, kinds, of_calls)


def _commonest_kinds(codes: np.ndarray, word_kinds: np.ndarray) -> np.ndarray:
    votes = np.zeros((len(Kind), codes.shape[1]), np.int32)
    for row in codes:
        votes[word_kinds[row], np.arange(row.size)] += 1
    votes[Kind.MISSING] = 0
    # Homozygotes may be written as one allele, and that is for the reader of calls to refuse.
    votes[Kind.PAIR] += np.where(votes[Kind.PAIR] > 1, votes[Kind.NUMBER] + votes[Kind.LETTER], 0)
    return np.where(votes.any(axis=0), len(Kind) - 1 - votes[::-1].argmax(axis=0), Kind.MISSING)


def _join_spaced_names(grid: Grid, word_kinds: np.ndarray, kinds: np.ndarray, fits: list[bool]) -> None:
    """A row is too long by the spaces in its name if its last word of text has moved along by as many."""
    last_text = np.flatnonzero(kinds == Kind.TEXT).max(initial=-1)
    for k, row in enumerate(grid.rows):
        surplus, own = row.size - kinds.size, word_kinds[row]
        is_shifted = surplus > 0 and np.flatnonzero(own == Kind.TEXT).max(initial=-1) == last_text + surplus
        if is_shifted and 0 <= last_text < kinds.size - 2 and (k or np.array_equal(own[-2:], kinds[-2:])):
            words = grid.text(k)
            grid.rows[k] = grid.encode([" ".join(words[: surplus + 1]), *words[surplus + 1 :]])
            fits[k] = True


def _find_header(
    grid: Grid, word_kinds: np.ndarray, kinds: np.ndarray, fits: list[bool], source: Source
) -> tuple[int, int | None]:
    """The first row of the body, and the row of names if there is one."""
    genetic = kinds > Kind.TEXT
    genetic[0] &= kinds.size == 1
    header = None
    is_sure = False  # once a full header has been seen, no later row may be passed over as a title
    for k, row in enumerate(grid.rows[:MOST_ROWS_ABOVE]):
        words = [word for word in grid.text(k) if word]
        if fits[k]:
            found, expected = word_kinds[row[: kinds.size]][genetic], kinds[genetic]
            is_call = ((found > Kind.TEXT) & (expected > Kind.LETTER)) | (
                (found == Kind.LETTERS) & (expected == Kind.LETTER)
            )
            agree = np.count_nonzero((found == expected) | is_call)
            differ = np.count_nonzero(found != Kind.MISSING) - agree
            coded_missing = np.count_nonzero(row[: kinds.size][genetic] != EMPTY) - agree - differ
            if differ > agree + coded_missing or (header is None and _names_look_like_alleles(grid, k, words, genetic)):
                if is_sure and not _is_subheader(trimmed(grid.text(k))):
                    return k, header
                header, is_sure = k, any(map(headings.is_descriptive, words[:3])) and 2 * int(differ) >= expected.size
            elif header is not None and row[0] == EMPTY and _are_distances(words):
                source.remarks.append(f"Line {grid.lines[k]} was taken for STRUCTURE's map distances.")
            elif agree or coded_missing or header is not None or _shares_label(grid, k):
                return k, header
        elif _are_distances(words):
            source.remarks.append(f"Line {grid.lines[k]} was taken for STRUCTURE's map distances.")
        elif is_sure and not words[0].startswith("#"):
            return k, header
        elif all(map(DECIMAL.fullmatch, words)):
            if header is None and len(set(words)) == len(words):
                header = k
            elif header is not None and len(words) == np.count_nonzero(grid.rows[header]):
                source.remarks.append(f"Line {grid.lines[k]}, of map distances or recessive alleles, was not used.")
            else:
                return k, header
        elif 2 * np.count_nonzero(~np.isin(word_kinds[row], (Kind.TEXT, Kind.LETTER))) > row.size > 2 and (
            np.count_nonzero(row) > 2 and not words[0].startswith("#")
        ):
            return k, header  # a damaged row of genotypes
        elif not words[0].startswith("#") or headings.is_descriptive(words[0]):
            header = k
    raise source.error(None, "no rows of genotypes were found. If this is not a table, name its format with --format.")


def _shares_label(grid: Grid, row: int) -> bool:
    """Whether a row with no calls starts as the next does, and so is no title."""
    starts = [own[:3].tolist() for own in grid.rows[row : row + 2]]
    return len(starts) == 2 and any(one == other != EMPTY for one, other in zip(*starts, strict=False))


def _names_look_like_alleles(grid: Grid, row: int, words: list[str], genetic: np.ndarray) -> bool:
    below = grid.rows[row + 1 : row + 3]
    if not below or any(other[0] == grid.rows[row][0] for other in below):
        return False
    if grid.rows[row][0] == EMPTY:  # an individual with no name would repeat an allele sooner or later
        return (len(set(words)) == len(words) and grid.rows[row][1] == EMPTY) or _is_numbered_header(grid, row, genetic)
    if len(words) > 1 and all(map(headings.is_descriptive, words[:2])):
        return True
    names_rows = any(headings.matching(pattern, words[:1]) for pattern in (headings.INDIVIDUAL, headings.MARKER))
    return (names_rows and len(set(words)) == len(words)) or _is_numbered_header(grid, row, genetic)


def _is_numbered_header(grid: Grid, row: int, genetic: np.ndarray) -> bool:
    """Whether a row starts unlike the names below it, and its numbers are no alleles: they rise, or never recur."""
    words, top = grid.words, grid.rows[row]
    columns = [k for k in np.flatnonzero(genetic)[-SAMPLED_ROWS:] if kind_of(words[top[k]]) == Kind.NUMBER]
    below = [other for other in grid.rows[row + 1 : row + SAMPLED_ROWS] if other.size >= genetic.size]
    if len(columns) < 2 or len(below) < 2:
        return False
    numbered = [re.search("[0-9]", words[other[0]]) is not None for other in below]
    is_unlike = not re.search("[0-9]", words[top[0]]) and np.mean(numbered) > 0.7
    numbers = [float(words[code]) for code, _ in groupby(top[columns].tolist())]
    is_distinct = len(set(numbers)) == len(numbers) > 1 and len(columns) in (len(numbers), 2 * len(numbers))
    is_new = ~(np.array([other[columns] for other in below]) == top[columns]).any(axis=0)
    do_rise = len(numbers) > 3 and numbers == sorted(numbers)
    return (is_unlike or headings.is_descriptive(words[top[0]])) and is_distinct and (is_new.mean() > 0.5 or do_rise)


def _is_subheader(names: list[str]) -> bool:
    """Whether a row is a second line of headings, such as a, b, a, b below the names of the loci."""
    return len(set(names[-4:])) == 2 and names[-4:-2] == names[-2:] and all(names[-2:])


def _are_distances(words: list[str]) -> bool:
    return words[0] in ("-1", "-1.0") and all(map(DECIMAL.fullmatch, words))


def _header_names(
    grid: Grid, header: int | None, kinds: np.ndarray, usual: int
) -> tuple[list[str] | None, list[str] | None]:
    """Names for every column, or else the names of a shorter header."""
    if header is None:
        return None, None
    width = kinds.size
    written = headings.without_placeholders(grid.text(header))
    names = trimmed(written)
    if header and _is_subheader(names):
        above = grid.text(header - 1)[: len(names)]
        if len(trimmed(above)) >= len(names) - 1:
            above += [""]
            names = [above[k] if name in names[-2:] else name or above[k] for k, name in enumerate(names)]
    present = [name for name in names if name]
    if not present or (len(present) > 2 and all(map(headings.AUTOMATIC.fullmatch, names)) and len(names) == width):
        return None, None
    has_gaps = "" in names[names.index(present[0]) :]
    ends_in_remarks = len(names) < width and kinds[len(names) :].max() <= Kind.TEXT
    is_padded = len(written) == usual and (headings.is_descriptive(present[0]) or ends_in_remarks)
    if has_gaps or len(names) == width or is_padded:
        size = max(width, len(trimmed(names)))
        size += has_gaps and size > width and size < usual  # the blank beside a last locus that has no calls
        if size <= usual:
            return (names + [""] * size)[:size], None
    return None, present
