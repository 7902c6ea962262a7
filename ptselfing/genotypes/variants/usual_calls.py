"""Decode VCF calls of the usual form, several times as fast as htslib. Anything else is left to it.

A record is a line from its FORMAT column on. In the usual form GT comes first and is a dot or three characters, such as
0/1, and the measures wanted (DP, GQ) are dots or whole numbers. Lists, such as AD, are decoded only on demand.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptselfing.genotypes.variants.number_lists import ListSource, NumberLists, from_text

TAB, COLON, DOT, ZERO = b"\t:.0"
MISSING_CELL = int.from_bytes(b"\t./.", "little")
MOST_DIGITS = 7  # exact in float32


class Decoded(NamedTuple):
    """The calls of a batch of VCF records. Every array is (records, individuals)."""

    first: np.ndarray
    second: np.ndarray
    measures: dict[str, np.ndarray]  # NaN where there is no value
    lists: ListSource | None = None


def format_keys(record: bytes) -> list[str]:
    return record.partition(b"\t")[0].decode(errors="replace").split(":")


def decode_usual(records: Sequence[bytes], individuals: int, measures: Sequence[str]) -> Decoded | None:
    """Decode a batch of records at once. None if it is empty, or any has an unusual form or number of cells."""
    if set(map(len, records)) == {2 + 4 * individuals}:
        text = np.frombuffer(b"".join(records), np.uint8).reshape(len(records), -1)
        if (text[:, :3] == list(b"GT\t")).all():  # cells of one width need no search
            return _decode_genotypes(np.ascontiguousarray(text[:, 2:]).view("<u4"), {}, None)
    return _decode_fields(records, individuals, measures) if records else None


def _decode_genotypes(cells: np.ndarray, measures: dict[str, np.ndarray], lists: ListSource | None) -> Decoded | None:
    """A cell is four bytes: the tab before a call, and the call."""
    tab, first, separator, second = ((cells >> shift).astype(np.uint8) for shift in (0, 8, 16, 24))
    usual = (tab == TAB) & ((separator == ord("/")) | (separator == ord("|")))
    for gene in (first, second):
        missing = gene == DOT
        gene -= ZERO
        usual &= missing | (gene < 10)
        gene += missing  # a dot comes two before a zero, so this makes it -1
    return Decoded(first.view(np.int8), second.view(np.int8), measures, lists) if usual.all() else None


def _decode_fields(records: Sequence[bytes], individuals: int, measures: Sequence[str]) -> Decoded | None:
    joined = b"\t".join([*records, bytes(MOST_DIGITS)])  # room to read past the end
    text = np.frombuffer(joined, np.uint8)
    field_ends = np.flatnonzero((text == TAB) | (text == COLON))
    before_tabs = np.flatnonzero(text.take(field_ends) == TAB)
    if before_tabs.size != len(records) * (individuals + 1):
        return None
    last_fields = before_tabs.reshape(len(records), -1)  # of each cell, FORMAT's included
    cell_ends = field_ends.take(last_fields)
    if (cell_ends[:, -1] + 1 != np.cumsum([len(record) + 1 for record in records])).any():
        return None

    formats = [record[: record.index(b"\t")] for record in records]
    keys = {own: format_keys(own) for own in set(formats)}
    first_fields, last_fields, tabs = last_fields[:, :-1] + 1, last_fields[:, 1:], cell_ends[:, :-1]
    most_fields = (last_fields - first_fields).max(axis=1) + 1
    if any(own[0] != "GT" for own in keys.values()) or (most_fields > [len(keys[own]) for own in formats]).any():
        return None

    def locate(key: str) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """The start and length of a field in each cell, and whether the cell has it."""
        if not any(key in own for own in keys.values()):
            return None
        place = np.array([keys[own].index(key) if key in keys[own] else len(keys[own]) for own in formats])
        wanted = first_fields + place[:, None]
        given, wanted = wanted <= last_fields, np.minimum(wanted, last_fields)
        starts = field_ends.take(wanted - 1) + 1
        return starts, field_ends.take(wanted) - starts, given

    def lists(key: str, calls: np.ndarray) -> NumberLists | None:
        if (field := locate(key)) is None:
            return None
        starts, lengths, given = field
        return from_text(text, starts[calls], (lengths * given)[calls])

    found = {}
    for key in measures:
        if field := locate(key):
            if (numbers := _whole_numbers(text, *field)) is None:
                return None
            found[key] = numbers

    cells = np.ndarray(text.size - 3, "<u4", joined, strides=(1,))[tabs]
    lengths = field_ends.take(first_fields) - tabs - 1
    bare_dots = (lengths == 1) & ((cells >> 8).astype(np.uint8) == DOT)
    cells[bare_dots] = MISSING_CELL
    return _decode_genotypes(cells, found, lists) if (bare_dots | (lengths == 3)).all() else None


def _whole_numbers(text: np.ndarray, starts: np.ndarray, lengths: np.ndarray, given: np.ndarray) -> np.ndarray | None:
    given = given & ~((lengths == 1) & (text.take(starts) == DOT))
    lengths = lengths * given
    if lengths.max() > MOST_DIGITS or (given & (lengths == 0)).any():
        return None
    numbers = np.where(given, np.float32(0), np.float32("nan"))
    for place in range(lengths.max()):
        digits, goes_on = text[place:].take(starts) - np.uint8(ZERO), lengths > place
        if (goes_on & (digits > 9)).any():
            return None
        numbers += goes_on * (9 * numbers + digits)
    return numbers
