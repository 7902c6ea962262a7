"""Genotypes written as one run of digits, such as 0102 or 141145, in Genepop, FSTAT and some tables."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY, Genes

DIGITS = re.compile(r"[0-9]+")
SETTLE = "If leading zeros were lost, as in a spreadsheet, give --allele-digits 2 or 3. If not, correct the call."


def split_fixed(word: str, digits: int) -> list[str] | None:
    """Split a call into two alleles of a fixed number of digits. Leading zeros may be left out."""
    if not DIGITS.fullmatch(word) or len(word.lstrip("0")) > 2 * digits:
        return None
    padded = word.zfill(2 * digits)
    return [padded[-2 * digits : -digits], padded[-digits:]]


def split_by_width(word: str) -> list[str] | None:
    if not DIGITS.fullmatch(word):
        return None
    return [word] if len(word) <= 3 else split_fixed(word, 2 if len(word) == 4 else 3)


def choose_digits(genes: Genes, are_diploid: bool = False) -> None:
    """Set the parser. Each locus has its own width: four or six digits, or two or three if it is haploid."""
    genes.expected = "Write a genotype as four or six digits, such as 0102 or 141145"
    if digits := genes.source.options.allele_digits:
        genes.parse = partial(split_fixed, digits=digits)
        return
    genes.parse = split_by_width
    (cells,) = genes.cells
    widths = np.array([len(word) if DIGITS.fullmatch(word) and word.strip("0") else 0 for word in cells.words])
    calls = [cells.words[code] for code in cells.used() if widths[code]]
    found = {len(word) for word in calls}
    if max(found, default=0) > 6:
        row, column = cells.find(widths > 6)
        polyploid = widths[cells.codes[row, column]] in (8, 9, 12)
        advice = f", a polyploid call. {DIPLOIDS_ONLY}" if polyploid else f". {genes.expected}."
        raise genes.error_at(cells, row, column, advice)

    if are_diploid and found == {2}:
        advice = "Calls may be two alleles joined: give --allele-digits 1 if so. Haploid data cannot be used."
        raise genes.error_at(cells, *cells.find(widths > 0), f". {advice}")
    keeps_zeros = any(word[0] == "0" for word in calls)
    if not keeps_zeros and found == {4} and all(word[1:3] == "00" for word in calls):
        raise genes.error_at(cells, *cells.find(widths > 0), f", which may have three digits an allele. {SETTLE}")
    if not keeps_zeros and found == {3} and all(word[1] == "0" for word in calls):
        raise genes.error_at(cells, *cells.find(widths > 0), f", which may be haploid or not. {SETTLE}")
    counts = np.array([cells.tally(widths == width) if width in found else 0 * cells.codes[0] for width in range(7)])
    if 5 in found:
        if keeps_zeros or found - {5, 6} or not _has_short_alleles(calls):
            raise genes.error_at(cells, *cells.find(widths == 5), f", which has five digits. {SETTLE}")
        genes.source.remarks.append("Calls of five digits were read as having lost a leading zero.")
    elif (mixed := np.flatnonzero(np.count_nonzero(counts, axis=0) > 1)).size:
        column = int(mixed[0])
        usual = int(counts[:, column].argmax())
        row = int((~np.isin(widths[cells.codes[:, column]], (0, usual))).argmax())
        raise genes.error_at(cells, row, column, f", where other calls have {usual} digits. {SETTLE}")


def _has_short_alleles(calls: list[str]) -> bool:
    """Fragment sizes a little under 100 explain five digits; a dropped digit seldom looks like one."""
    return all(int(word[:2]) >= 50 for word in calls if len(word) == 5)
