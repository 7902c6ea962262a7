"""Which words mean a missing gene. Most always do; 0 and 999 are alleles in some files."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ptselfing.genotypes.text.source import Source
from ptselfing.settings import InputSettings

NO_GENE = 0  # the label of a missing gene, as rank_alleles expects it
ALWAYS_MISSING = re.compile(r"|-0*(1|9+)|[-–—?.*]+|N|NN|NA|N\.A\.?|#?N/A|<NA>|NAN|ND|NULL|NONE|MISSING")
WHOLE_NUMBER = re.compile(r"\+?0*([0-9]{1,18})(?:\.0*)?")

Batches = Callable[[], Iterator[tuple[np.ndarray, np.ndarray]]]


def standard_spelling(word: str) -> str:
    """One spelling for each allele: 007 and 7.0 become 7, and a becomes A."""
    sign, digits = ("-", word[1:]) if word.startswith("-") else ("", word)
    number = WHOLE_NUMBER.fullmatch(digits) if len(word) < 40 else None
    return sign + number[1] if number else word.upper()


class MissingCodes:
    def __init__(self, options: InputSettings, zero: bool, declared: Sequence[str] = ()) -> None:
        self._declared = {standard_spelling(code) for code in (*options.missing, *declared)}
        self._kept = {standard_spelling(code) for code in options.not_missing}
        self._zero = zero

    def is_declared(self, word: str) -> bool:
        return standard_spelling(word) in self._declared

    def is_kept(self, allele: str) -> bool:
        return allele in self._kept

    def allele(self, word: str) -> str:
        """A word's standard spelling as an allele, or nothing if it means missing."""
        allele = standard_spelling(word)
        is_code = allele in self._declared or ALWAYS_MISSING.fullmatch(allele) or (self._zero and allele == "0")
        return "" if is_code and allele not in self._kept else allele


class Usage(NamedTuple):
    """How one label is used in a file."""

    alone: int  # calls that have it twice
    paired: int  # calls that have it with another allele
    loci: int  # loci that have it
    loci_with_two_others: int
    all_loci: int
    other_heterozygotes: int
    missing_genes: int


def doubtful_codes(
    source: Source, alleles: list[str], batches: Batches, zero: bool, kept: Collection[str]
) -> list[int]:
    """The labels of 0 and of a number such as 999, if the way they are used shows that they mean missing."""
    numbers = [int(allele) for allele in alleles if allele.isascii() and allele.isdigit() and len(allele) < 19]
    found = []
    if zero and "0" in alleles and "0" not in kept:
        label = alleles.index("0")
        if _zero_is_missing(source, numbers[1:], _usage(label, batches)):
            found.append(label)
    if numbers and len(alleles) > 2 and set(largest := str(numbers[-1])) == {"9"} and largest not in kept:
        label = alleles.index(largest)
        if _nines_are_missing(source, numbers[-1], max(numbers[:-1], default=0), _usage(label, batches)):
            found.append(label)
    return found


def _usage(label: int, batches: Batches) -> Usage:
    totals = np.zeros(len(Usage._fields), np.int64)
    for first, second in batches():
        differ = (first != second) & (first != NO_GENE) & (second != NO_GENE)
        involved = (first == label) | (second == label)
        genes = np.concatenate([first, second], axis=1)
        others = np.where(genes == label, NO_GENE, genes)
        several = ((others != others.max(axis=1, keepdims=True)) & (others != NO_GENE)).any(axis=1)
        has_it = involved.any(axis=1)
        counted = (involved & (first == second), involved & differ, has_it, has_it & several)
        rest = (np.ones(len(first)), differ & ~involved, genes == NO_GENE)
        totals += [np.count_nonzero(flags) for flags in (*counted, *rest)]
    return Usage(*totals.tolist())


def _zero_is_missing(source: Source, other_numbers: list[int], usage: Usage) -> bool:
    """Whether 0 means missing. Calls fail whole, so a missing 0 comes in pairs; allele 0 is in heterozygotes."""
    counts_from_zero = bool(other_numbers) and other_numbers[0] <= 3
    one_of_two_alleles = usage.loci_with_two_others <= 0.1 * usage.loci
    if counts_from_zero and usage.paired and (one_of_two_alleles or (usage.missing_genes and usage.paired > 2)):
        source.warn(
            "zero-as-allele",
            f"0 was taken as an allele, as it is found in heterozygotes ({usage.paired:,}). "
            "If it means missing, give --missing 0.",
        )
        return False
    if counts_from_zero and (usage.paired or (one_of_two_alleles and not usage.other_heterozygotes)):
        raise source.error(
            None, "0 could be an allele here, or the code for a missing gene. Give --not-missing 0 or --missing 0."
        )
    taken = f"Genes written as 0 were taken as missing: {2 * usage.alone + usage.paired:,}."
    if counts_from_zero:
        source.warn("zero-as-missing", f"{taken} If 0 is an allele in this file, give --not-missing 0.")
    else:
        source.remarks.append(taken)
    return True


def _nines_are_missing(source: Source, nines: int, next_largest: int, usage: Usage) -> bool:
    """Whether a code such as 999 means missing: no real allele is far above all others, or largest at most loci."""
    stands_apart = 2 * next_largest < nines and (nines > 9 or not usage.paired)
    stands_apart |= nines >= 999 and not usage.paired and nines - next_largest > 100
    if stands_apart or (nines >= 999 and usage.loci > max(1, usage.all_loci / 2)):
        source.warn(
            "nines-as-missing",
            f"Genes written as {nines} were taken as missing: {2 * usage.alone + usage.paired:,}, at {usage.loci:,} "
            f"of {usage.all_loci:,} loci. If {nines} is an allele in this file, give --not-missing {nines}.",
        )
        return True
    if nines >= 999 or (nines == 99 and usage.alone and not usage.paired):
        source.warn("nines-as-allele", f"{nines} was taken as an allele. If it means missing, give --missing {nines}.")
    return False
