"""Split the lines of a table into cells, at whatever its author used: tabs, semicolons, commas or spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ptselfing.genotypes.text.grid import bare
from ptselfing.genotypes.text.source import Line, Source

QUOTED = re.compile(r'"[^"]*"')
WORD_OR_QUOTED = re.compile(r'"[^"]*"|\S+')
COMMA_PAIR = re.compile(r"[^,]+,[^,]+")
RUN_OF_GENES = re.compile(r"(-?[0-9]+ +){2}")
MOST_LINES_IN_CELL = 20
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}


class Row(NamedTuple):
    number: int
    cells: list[str]


_HEAD_ROWS: WeakKeyDictionary[Source, list[Row]] = WeakKeyDictionary()


def find_separator(source: Source) -> str:
    """The separator of cells, judged by the last lines of the file's head, which are past any title."""
    if source.separator:
        return source.separator
    texts = [line.text for line in source.head[len(source.head) // 2 :][-9:]]
    unquoted = [QUOTED.sub("q", text) for text in texts]

    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in unquoted) > len(texts)

    if most(lambda text: "\t" in text.strip()) and not most(lambda text: re.search(r"[,;]\t.*[,;]\t", text)):
        cells = [text.rstrip().split("\t") for text in unquoted]
        # STRUCTURE takes any white space, so its files mix the two, or line up their columns with tabs.
        even_by_words = len({len(text.split()) for text in unquoted}) == 1
        is_mixed = len({text.count("\t") for text in unquoted}) > 1 or any(
            RUN_OF_GENES.match(cell.strip()) for row in cells for cell in row[1:-1]
        )
        return " " if even_by_words and is_mixed else "\t"

    def parts_cells(mark: str, text: str) -> bool:
        content = text.strip(mark + " ")
        return mark in content or (mark in text and " " not in content)  # not just padding after spaced words

    if most(partial(parts_cells, ";")):
        return ";"
    if most(partial(parts_cells, ",")) and not most(_has_comma_pairs):
        return ","
    return " "


def _has_comma_pairs(text: str) -> bool:
    """Whether commas join the two genes of a call, as in `plant1 135,135 140,142`."""
    words = text.split()
    paired = [word for word in words if "," in word]
    return bool(paired) and "," not in words[0] and "," in words[-1] and all(map(COMMA_PAIR.fullmatch, paired))


def split_rows(source: Source, lines: Iterable[Line] | None = None) -> Iterator[Row]:
    """Split lines into cells. Cells keep their padding; a Grid, or `bare`, removes it."""
    separator = find_separator(source)
    split = _split_at_spaces if separator == " " else partial(_split_at, separator)
    remaining = iter(source.lines() if lines is None else lines)
    ends_in_quotes = re.compile(rf'(^|{separator}) *"[^"]*$').search
    for number, text in remaining:
        if separator != " " and text.count('"') % 2 and ends_in_quotes(text):  # a cell holds line breaks
            for _, more in islice(remaining, MOST_LINES_IN_CELL):
                text += " " + more
                if more.count('"') % 2:
                    break
        try:
            yield Row(number, split(text))
        except csv.Error:
            raise source.error(number, "a quotation mark is not closed. Close it or remove it.") from None


def head_rows(source: Source) -> list[Row]:
    """The first rows, each without padding or empty cells at its end."""
    if source not in _HEAD_ROWS:  # several formats ask, and a row may have a million cells
        rows = split_rows(source, source.head)
        word = cache(bare)  # so that equal cells share one string
        _HEAD_ROWS[source] = [Row(number, trimmed(list(map(word, cells)))) for number, cells in rows]
    return _HEAD_ROWS[source]


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _split_at_spaces(text: str) -> list[str]:
    return WORD_OR_QUOTED.findall(text) if '"' in text else text.split()


def _split_at(separator: str, text: str) -> list[str]:
    cells = (
        next(csv.reader([text], delimiter=separator, skipinitialspace=True)) if '"' in text else text.split(separator)
    )
    if separator == "\t":
        end = len(trimmed(cells))
        if end and RUN_OF_GENES.match(cells[end - 1].lstrip()):  # tabs after the labels, spaces between the genes
            return cells[: end - 1] + cells[end - 1].split()
    return cells
