"""Rows of text as an array of numbers, one for each distinct word.

A genotype file has millions of cells but few distinct words. Each word is interpreted once, and NumPy does the rest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ptselfing.genotypes.limits import MAX_INDIVIDUALS, check_size
from ptselfing.genotypes.text.source import Source

EMPTY = 0  # the code of an empty cell


class Cells(NamedTuple):
    """Part of a grid, with individuals down and loci across."""

    codes: np.ndarray
    words: Sequence[str]
    lines: np.ndarray  # broadcasts to the line of each cell

    def part(self, rows: Any = slice(None), columns: Sequence[int] | None = None) -> Cells:
        """Evenly spaced columns are not copied."""
        chosen: Any = slice(None) if columns is None else np.asarray(columns)
        if columns is not None and len(columns) > 1 and np.ptp(np.diff(chosen)) == 0:
            chosen = slice(columns[0], columns[-1] + 1, columns[1] - columns[0])
        return Cells(self.codes[rows][:, chosen], self.words, self.lines[rows])

    def line(self, row: int, column: int = 0) -> int:
        return int(np.broadcast_to(self.lines, self.codes.shape)[row, column])

    def column(self, index: int) -> list[str]:
        return [self.words[code] for code in self.codes[:, index].tolist()]

    def batches(self) -> Iterator[slice]:
        """Runs of columns that bound the size of NumPy's temporaries."""
        step = max(64, 2**18 // max(1, len(self.codes)))
        return (slice(start, start + step) for start in range(0, self.codes.shape[1], step))

    def used(self) -> np.ndarray:
        """The codes that occur."""
        seen = np.zeros(len(self.words), bool)
        for batch in self.batches():
            seen[self.codes[:, batch]] = True
        return np.flatnonzero(seen)

    def tally(self, wanted: np.ndarray) -> np.ndarray:
        """For each column, how many cells hold a wanted word."""
        counts = [wanted.take(self.codes[:, batch]).sum(axis=0) for batch in self.batches()]
        return np.concatenate([np.zeros(0, int), *counts])

    def find(self, wanted: np.ndarray) -> tuple[int, int]:
        """Row and column of the first cell that holds a wanted word."""
        return next((k, int(hits.argmax())) for k, row in enumerate(self.codes) if (hits := wanted[row]).any())

    def transposed(self) -> Cells:
        return Cells(self.codes.T, self.words, self.lines.T)


class Grid:
    def __init__(self, source: Source, rows_are_loci: bool = False) -> None:
        self._source, self._rows_are_loci = source, rows_are_loci
        self._codes = _Codes()
        self.words = self._codes.words
        self.rows: list[np.ndarray] = []
        self.lines: list[int] = []

    def add(self, line: int, cells: Sequence[str]) -> None:
        if len(self.rows) > 2 * MAX_INDIVIDUALS + 100 and not self._rows_are_loci:  # two rows each, and a header
            check_size(self._source.place(line), individuals=len(self.rows) // 2)
        self.rows.append(self.encode(cells))
        self.lines.append(line)

    def encode(self, cells: Sequence[str]) -> np.ndarray:
        codes = np.fromiter(map(self._codes.__getitem__, cells), np.uint32, len(cells))
        return codes.astype(np.min_scalar_type(len(self.words)))

    def text(self, row: int) -> list[str]:
        return [self.words[code] for code in self.rows[row].tolist()]

    def finish(self, width: int, start: int = 0) -> Cells:
        """The rows from `start` on, cut or padded to `width`. They leave the grid, so as not to be held twice."""
        if not self.rows[start:]:
            raise self._source.error(None, "no genotypes follow the header. Copy or export the file again.")
        dtype = np.result_type(*{row.dtype for row in self.rows[start:]})  # a header's may be wider
        codes = np.zeros((len(self.rows) - start, width), dtype)
        for target in codes[::-1]:
            row = self.rows.pop()[:width]
            target[: row.size] = row
        return Cells(codes, self.words, np.array(self.lines[start:])[:, None])


class _Codes(dict[str, int]):
    """A cell as written -> the code of its word, without padding or quotes."""

    def __init__(self) -> None:
        super().__init__({"": EMPTY})
        self.words = [""]

    def __missing__(self, cell: str) -> int:
        word = bare(cell)
        if word == cell:
            self.words.append(word)
        code = self[cell] = len(self.words) - 1 if word == cell else self[word]
        return code


def bare(cell: str) -> str:
    """A cell without its padding and quotes, or the marks that keep a spreadsheet from making it a date."""
    word = cell.strip(' \t"')
    if word.startswith('="'):
        word = word[2:].strip(' \t"')
    return word.strip("' \t\"") if word.startswith("'") else word
