"""How a table writes a whole call in one cell: 141/145, AG, R, A for AA, 141145, or a dosage."""

from __future__ import annotations

from collections.abc import Collection
from typing import NoReturn

import numpy as np

from ptselfing.genotypes.table.frame import FAILURE
from ptselfing.genotypes.text.calls import DOSAGES, Kind, kind_of, split_ambiguity_code, split_call, split_dosage
from ptselfing.genotypes.text.digits import choose_digits
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.missing import MissingCodes, standard_spelling
from ptselfing.genotypes.text.source import Source

MOST_EXPECTED_HOMOZYGOTES = 8  # of which none is found


def choose_coding(genes: Genes) -> None:
    """Set the parser by what the cells hold."""
    (cells,) = genes.cells
    codes = MissingCodes(genes.source.options, zero=False)
    words = [word for code in cells.used() if codes.allele(word := cells.words[code])]
    kinds = {kind_of(word) for word in words if not FAILURE.fullmatch(word)}
    if kinds & {Kind.PAIR, Kind.LETTERS, Kind.LETTER} or Kind.NUMBER not in kinds:
        use_calls(genes)
    elif all(int(standard_spelling(word)) < 10 for word in words if kind_of(word) == Kind.NUMBER):
        use_dosages(genes)
    else:
        use_digits(genes)


def use_calls(genes: Genes) -> None:
    (cells,) = genes.cells
    words = {cells.words[code].upper() for code in cells.used()}
    kinds = {kind_of(word) for word in words}
    if Kind.LETTER in kinds and not kinds & {Kind.LETTERS, Kind.PAIR}:
        genes.parse, genes.expected = split_ambiguity_code, "Write a base, or the IUPAC code for two"
    elif Kind.PAIR not in kinds and has_one_letter_homozygotes(words):
        genes.parse, genes.expected = _split_one_or_two_bases, "Write a call as one base or two, such as A or AG"
        genes.source.remarks.append("Homozygotes are written with one letter.")
    else:
        genes.parse, genes.expected = split_call, "Write a call as its two alleles, such as 141/145 or AG"


def has_one_letter_homozygotes(words: Collection[str]) -> bool:
    """Whether calls in capitals are A and AG, as Sequenom writes them, and never AA."""
    bases = [word for word in words if word and not word.strip("ACGT")]
    return {len(word) for word in bases} == {1, 2} and all(len(set(word)) == len(word) for word in bases)


def _split_one_or_two_bases(word: str) -> list[str] | None:
    return split_call(2 * word if word.upper() in ("A", "C", "G", "T") else word)


def use_digits(genes: Genes) -> None:
    genes.zero_is_missing = True
    choose_digits(genes, are_diploid=True)


def use_dosages(genes: Genes) -> None:
    """Also refuses the codings that lack a 2, in which other numbers would pass for the heterozygote."""
    genes.parse, genes.expected, genes.zero_is_missing = split_dosage, "Write dosages as 0, 1 or 2", False
    genes.known_alleles = DOSAGES["1"]
    (cells,), source = genes.cells, genes.source
    spellings = np.array([standard_spelling(word) for word in cells.words], object)
    used = set(spellings[cells.used()])
    if (
        "9" in used
        and "9" not in source.options.missing
        and used <= {*DOSAGES, "9"} | {word for word in used if kind_of(word) == Kind.MISSING}
    ):
        genes.missing = ["9"]
        source.warn("nines-as-missing", "Dosages written as 9 were taken as missing. --missing 9 confirms that.")
    if "2" in used:
        return
    if "-1" in used and not MissingCodes(source.options, zero=False).is_declared("-1"):
        refuse_centred_dosages(source)
    zeros, ones = (cells.tally(spellings == word) for word in "01")
    if (ones * (ones - 1) / (4 * (zeros + ones).clip(min=1))).sum() > MOST_EXPECTED_HOMOZYGOTES:
        raise source.error(
            None,
            "the values are 0 and 1, with no 2. That is heterozygosity only, as RMES and inbreedR take it, or haploid "
            "or dominant markers, and not dosages. Give the genotypes themselves.",
        )


def refuse_centred_dosages(source: Source) -> NoReturn:
    raise source.error(
        None,
        "dosages coded -1, 0, 1 must be recoded as 0, 1, 2, by adding 1 to each. If -1 means missing here, give "
        "--missing -1 and --layout.",
    )
