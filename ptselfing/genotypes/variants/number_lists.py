"""Fields that hold a list of numbers for each call, such as AD and PL."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

COMMA, DOT, MINUS, ZERO = b",.-0"
LONGEST_DECIMAL = 12  # characters; a longer number is left to Python
SHORT_LIST = 10  # lists of one size up to this are reduced by columns, which is many times as fast
LOWEST = -1e30  # stands for the logarithm of 0, so that differences stay defined
BCF_SENTINELS = -(2**31) + 8  # lower integers mean a missing value or the end of a list


class NumberLists(NamedTuple):
    values: np.ndarray  # the lists end to end; NaN for a dot
    sizes: np.ndarray  # one a list, at least 1
    garbled: int = 0  # values that were neither numbers nor dots, and are NaN too

    def reduce(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """One result a list, from an array laid out like `self.values`."""
        if (size := self.sizes.max()) <= SHORT_LIST and size * self.sizes.size == values.size:
            return functools.reduce(operation, values.reshape(-1, size).T)
        return operation.reduceat(values, np.cumsum(self.sizes) - self.sizes)


# Given a key and a mask, (loci, individuals), the lists of those calls in C order; None if no locus has the key.
ListSource = Callable[[str, np.ndarray], NumberLists | None]


def from_rows(rows: np.ndarray) -> NumberLists:
    """From numbers, (calls, values), or from one text a call."""
    if rows.dtype.kind in "USOT":
        texts = np.array([text if isinstance(text, bytes) else text.encode() for text in rows.ravel().tolist()])
        padded = np.frombuffer(texts.tobytes() + b"\0", np.uint8)
        return from_text(padded, np.arange(texts.size) * texts.itemsize, np.char.str_len(texts))
    absent = rows < BCF_SENTINELS if rows.dtype == np.int32 else np.isnan(rows)
    with np.errstate(invalid="ignore"):  # BCF's missing float is a signalling NaN
        values = np.where(absent, np.nan, rows).astype(np.float32).clip(LOWEST, -LOWEST)
    return NumberLists(values.ravel(), np.full(len(rows), rows.size // len(rows)))


def joined(parts: Sequence[NumberLists]) -> NumberLists:
    values, sizes, garbled = zip(*parts, strict=True)
    return NumberLists(np.concatenate(values), np.concatenate(sizes), sum(garbled))


def from_text(text: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> NumberLists:
    """From stretches of bytes with commas between their numbers. At least one byte must follow each stretch."""
    stops = np.cumsum(lengths + 1)
    packed = np.zeros(stops[-1] + LONGEST_DECIMAL + 1, np.uint8)  # room to read past the end
    packed[: stops[-1]] = text.take(np.repeat(starts + lengths + 1 - stops, lengths + 1) + np.arange(stops[-1]))
    packed[stops - 1] = ord("\n")
    ends = np.flatnonzero((packed == COMMA) | (packed == ord("\n")))
    sizes = np.diff(np.flatnonzero(packed.take(ends) != COMMA), prepend=-1)
    begins = np.append(0, ends[:-1] + 1)
    values, unusual = _decimals(packed, begins, ends - begins)
    garbled = 0
    if unusual.any():
        words = np.array(packed[: ends[-1]].tobytes().replace(b"\n", b",").split(b","), object)[unusual]
        try:
            values[unusual] = words.astype(float)
        except ValueError:
            distinct, which = np.unique(words, return_inverse=True)
            numbers = np.array([_number(word) for word in distinct], object)[which]
            garbled = numbers.tolist().count(None)
            values[unusual] = numbers.astype(float)
    return NumberLists(values.clip(LOWEST, -LOWEST).astype(np.float32), sizes, garbled)


def _decimals(text: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers such as -12.5, with NaN for a dot or nothing; and a mask of the words that have another form."""
    negative = text.take(starts) == MINUS
    starts, lengths = starts + negative, (lengths - negative).clip(max=LONGEST_DECIMAL + 1).astype(np.uint8)
    whole = np.zeros(starts.size)
    digits, dots, decimals = np.zeros((3, starts.size), np.uint8)
    for place in range(min(lengths.max(), LONGEST_DECIMAL)):
        characters, goes_on = text[place:].take(starts), lengths > place
        dots += goes_on & (characters == DOT)
        characters -= ZERO
        is_digit = goes_on & (characters < 10)
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += is_digit * characters
        digits += is_digit
        decimals += is_digit & (dots > 0)
    if negative.any() or decimals.any():
        whole /= np.where(negative, -1, 1) * (10.0 ** np.arange(LONGEST_DECIMAL + 1)).take(decimals)
    whole[digits == 0] = np.nan
    return whole, (digits + dots != lengths) | (dots > 1)


def _number(word: bytes) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None
