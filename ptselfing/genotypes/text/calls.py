"""What a cell of a table can hold: one gene, a whole call such as 141/145 or AG, or a dosage."""

from __future__ import annotations

import re
from enum import IntEnum

from ptselfing.genotypes.text.genes import ALLELE
from ptselfing.genotypes.text.missing import ALWAYS_MISSING, standard_spelling

BETWEEN_GENES = re.compile(r" *[/|:,;] *| +|(?<=[0-9])-(?=[0-9])")
LONGEST_CALL = 1000
AMBIGUITY_CODES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}  # IUPAC
DOSAGES = {"0": ("1", "1"), "1": ("1", "2"), "2": ("2", "2")}


class Kind(IntEnum):
    MISSING = 0
    TEXT = 1
    NUMBER = 2
    LETTER = 3
    LETTERS = 4  # AG
    PAIR = 5  # 141/145


def kind_of(word: str) -> Kind:
    spelling = standard_spelling(word)
    if ALWAYS_MISSING.fullmatch(spelling):
        return Kind.MISSING
    if spelling.isascii() and spelling.isdigit() and len(spelling) < 19:
        return Kind.NUMBER
    if re.fullmatch(r"[A-Z]{2}|[ACGT]{3,8}|[A-Z]", spelling):
        return Kind.LETTER if len(word) == 1 else Kind.LETTERS
    return Kind.PAIR if len(split_call(word) or ()) > 1 else Kind.TEXT


def split_call(word: str) -> list[str] | None:
    """The genes of a cell such as 141/145, 1:2, 135,135 or AG."""
    if ALWAYS_MISSING.fullmatch(word.upper()):
        return [""]
    if len(word) > LONGEST_CALL:
        return None
    if word.isascii() and word.isalpha():
        return list(word) if len(word) <= 2 or not word.upper().strip("ACGTN") else None
    if re.fullmatch(r"[A-Za-z][-?.0]|[-?.0][A-Za-z]", word):
        return ["" if gene == "0" else gene for gene in word]
    genes = BETWEEN_GENES.split(word.strip("()[]"))
    if len(genes) == 1 and not word.strip("0"):
        return [""]
    spellings = map(standard_spelling, genes)
    return genes if all(ALLELE.fullmatch(gene) or ALWAYS_MISSING.fullmatch(gene) for gene in spellings) else None


def split_ambiguity_code(word: str) -> list[str] | None:
    base = word.upper()
    return list(AMBIGUITY_CODES.get(base, 2 * base)) if base in (*"ACGT", *AMBIGUITY_CODES) else None


def split_dosage(word: str) -> tuple[str, str] | None:
    return DOSAGES.get(standard_spelling(word))
