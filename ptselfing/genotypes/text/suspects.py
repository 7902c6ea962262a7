"""Alleles that behave like codes for a missing call, which would pass for homozygotes and suggest selfing."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.text.missing import NO_GENE, Batches
from ptselfing.genotypes.text.source import Source

SAMPLED_LOCI = 2000
BASES = frozenset("ACGT")
APART = 40  # an allele this far from all others of its locus is no neighbouring length or index
MOST_COPIES_COUNTED = 5  # at a locus, since the members of a selfed line are not independent
UNLIKELY, UNLIKELY_AT_FEW_LOCI = 5, 25  # minus the log probability that a real allele is in no heterozygote


def foreign_letters(source: Source, alleles: list[str], batches: Batches, known: Collection[str]) -> list[int]:
    """The label of X, if it means missing. Another letter among numbers, or alone among bases, is questioned."""
    letters = [allele for allele in alleles if len(allele) == 1 and allele.isalpha() and allele not in known]
    if not any(allele.isdigit() for allele in alleles):
        letters = [letter for letter in letters if letter not in BASES and (letter == "X" or BASES & set(alleles))]
    found = []
    for letter in letters:
        label = alleles.index(letter)
        beside, is_paired = np.zeros(len(alleles), bool), False
        for first, second in batches():
            involved = (first == label) | (second == label)
            beside[first[involved.any(axis=1)]] = beside[second[involved.any(axis=1)]] = True
            is_paired |= bool((involved & (first != second) & (first != NO_GENE) & (second != NO_GENE)).any())
        others = {alleles[k] for k in np.flatnonzero(beside)} - {"", letter}
        among_numbers = bool(others) and all(map(str.isdigit, others))
        if letter == "X" and (among_numbers or others <= BASES or not (is_paired or others & {"W", "Y"})):
            source.warn("x-as-missing", "Genes written as X were taken as missing. If not, give --not-missing X.")
            found.append(label)
        elif among_numbers:
            raise _question(source, letter, "stands among numbers")
        elif letter not in BASES and len(others) > 1 and others <= BASES and not is_paired:
            raise _question(source, letter, "is no base, and is in no heterozygote")
    return found


def question_unpaired(source: Source, alleles: list[str], batches: Batches, known: Collection[str]) -> None:
    """Stop at an allele that shuns heterozygotes more than the sample's inbreeding explains, or is everywhere."""
    first, second = (genes[:SAMPLED_LOCI] for genes in next(batches()))
    is_whole = (first != NO_GENE) & (second != NO_GENE)
    alone = _count(first, is_whole & (first == second), len(alleles))
    paired = np.add(*(_count(genes, is_whole & (first != second), len(alleles)) for genes in (first, second)))
    copies = 2 * alone + paired
    spread, n_loci = np.count_nonzero(copies, axis=0), np.count_nonzero(copies.any(axis=1))
    for label in np.flatnonzero(10 * paired.sum(axis=0) < alone.sum(axis=0)).tolist():
        allele, own = alleles[label], copies[:, label] > 0
        is_nines = len(allele) > 1 and not allele.strip("9")
        at_most_loci = spread[label] > max(1, n_loci / 2)
        fewest_apart = 1 if is_nines else max(2, n_loci / 10, (spread[label] + 1) / 2)
        is_apart = (
            allele.isdecimal()
            and spread[label] >= fewest_apart
            and _loci_apart(label, alleles, copies[own] > 0) >= fewest_apart
        )
        if allele in known or not (is_nines or is_apart or at_most_loci or spread[label] >= 5):
            continue
        others = np.delete(copies, label, axis=1)
        in_heterozygotes = int(paired[:, label].sum())
        surprise = _surprise(alone[:, label], others, (paired.sum() - 2 * in_heterozygotes) / 2)
        # Strong selfers have no heterozygotes to go by. But no allele joins two others at more loci than any other.
        extra = np.count_nonzero(own & (np.count_nonzero(others, axis=1) > 1))
        is_everywhere = extra > max(2, n_loci / 2, 1.2 * np.delete(spread, label).max())
        if surprise > max(UNLIKELY if at_most_loci else UNLIKELY_AT_FEW_LOCI, 20 * in_heterozygotes) or (
            is_everywhere and not in_heterozygotes
        ):
            how_often = "hardly ever" if in_heterozygotes else "never"
            raise _question(
                source, allele, f"is at {spread[label]:,} of {n_loci:,} loci, {how_often} in a heterozygote"
            )
        if is_apart and not in_heterozygotes:
            raise _question(source, allele, "is far from the other alleles of its locus, and in no heterozygote")


def _count(genes: np.ndarray, wanted: np.ndarray, labels: int) -> np.ndarray:
    """(loci, labels): how often each is among the wanted genes."""
    cells = genes + labels * np.arange(len(genes))[:, None]
    return np.bincount(cells[wanted], minlength=labels * len(genes)).reshape(-1, labels)


def _surprise(homozygotes: np.ndarray, others: np.ndarray, other_heterozygotes: float) -> float:
    """Minus the log probability that all an allele's calls are homozygous, at the inbreeding of the other alleles."""
    genes = others.sum(axis=1)
    expected = ((genes**2 - (others**2).sum(axis=1)) / (2 * (genes - 1).clip(min=1))).sum()
    outbred = np.clip((other_heterozygotes - np.sqrt(other_heterozygotes)) / max(expected, 1), 0, 1)  # 1 - F, at least
    meets_another = outbred * genes / (genes + 2 * homozygotes + 1)
    return float((homozygotes.clip(max=MOST_COPIES_COUNTED) * np.log((1 + meets_another) / (1 - meets_another))).sum())


def _loci_apart(label: int, alleles: list[str], present: np.ndarray) -> int:
    """At how many loci an allele is far from all the others."""
    is_near = np.array([allele.isdigit() and abs(int(allele[:18]) - int(alleles[label])) < APART for allele in alleles])
    return int(((present.sum(axis=1) > 1) & ((present & is_near).sum(axis=1) == 1)).sum())


def _question(source: Source, allele: str, how: str) -> InputError:
    return source.error(
        None,
        f"the allele {allele} {how}, as a code for missing would. "
        f"Give --missing {allele} if it is one, or --not-missing {allele} if it is real.",
    )
