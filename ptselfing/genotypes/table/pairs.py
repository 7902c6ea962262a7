"""Whether pairs of columns or rows hold the two genes of one call.

Names such as L_1 and L_2 are not enough, since two SNPs of one tag are named so too.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ptselfing.genotypes.table import unnamed
from ptselfing.genotypes.table.frame import FAILURE, Frame
from ptselfing.genotypes.table.layout import unclear
from ptselfing.genotypes.table.sample import MOST_COLUMNS, MOST_ROWS, spread
from ptselfing.genotypes.text.calls import AMBIGUITY_CODES
from ptselfing.genotypes.text.grid import Cells
from ptselfing.genotypes.text.missing import MissingCodes
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import examples
from ptselfing.settings import InputSettings

SIZE = re.compile(r"(?!9+$)[1-9][0-9]+")
FEWEST_INDIVIDUALS = 6  # in fewer, two columns of one locus may well share no allele


def may_be_joined(calls: Sequence[str]) -> bool:
    """Whether numbers such as 12 or 1014 are two alleles each: some are one allele twice, and few have a stranger."""
    if not calls or not all(word.isascii() and word.isdigit() and len(word) < 7 for word in calls):
        return False
    digits = (max(map(len, calls)) + 1) // 2
    pairs = [divmod(int(word), 10**digits) for word in calls]
    homozygous = {one for one, other in pairs if one == other}
    known = sum(one in homozygous or other in homozygous for one, other in pairs)
    return all(one and other for one, other in pairs) and len(homozygous) > 1 and 2 * known > len(pairs)


class Pairs:
    """A sample of supposed first and second genes, each (individuals, loci)."""

    def __init__(self, parts: Sequence[Cells], options: InputSettings) -> None:
        rows, columns = parts[0].codes.shape
        chosen = np.ix_(spread(rows, MOST_ROWS), spread(columns, MOST_COLUMNS))
        used, places = np.unique([part.codes[chosen] for part in parts], return_inverse=True)
        self._codes = places.reshape(2, len(chosen[0]), -1)
        missing = MissingCodes(options, zero=False)
        self._words = [parts[0].words[code].upper() for code in used.tolist()]
        self._is_gene = np.array([bool(missing.allele(word)) for word in self._words])
        self._alleles = [word for word in compress(self._words, self._is_gene) if not FAILURE.fullmatch(word)]

    def fail_apart(self, times: float = 1) -> bool:
        """The two genes of a call fail together, but two SNPs need not. A homozygote may lack only its second."""
        first, second = ~self._is_gene[self._codes]
        return bool((first & ~second).any()) and (first != second).sum() > 1 + times * (first & second).sum()

    def are_joined(self) -> bool:
        return max(map(len, self._alleles), default=0) > 3 and may_be_joined(self._alleles)

    def fault(self) -> str | None:
        """What speaks against their being genes."""
        words = self._alleles
        if self.are_joined():
            return "each seems to hold two alleles joined"
        may_be_centred = "-1" in self._words and "2" not in words and "1" in words  # dosages of -1, 0 and 1
        if self.fail_apart(times=0 if may_be_centred else 1):
            return "they are not missing together, as genes are"
        present = np.zeros((2, self._codes.shape[2], len(self._words)), bool)
        present[np.arange(2)[:, None, None], np.arange(self._codes.shape[2]), self._codes] = True
        present &= np.isin(self._words, words)
        letters = set("".join(filter(str.isalpha, words)))
        is_snps = letters & set("ACGT") and letters <= {*"ACGT", *AMBIGUITY_CODES}
        if is_snps and np.mean((present[0] | present[1]).sum(axis=1) > 2) > 0.2:
            return "they have more bases than one SNP has"
        typed = np.isin(self._words, words)[self._codes].all(axis=0).sum(axis=0) >= FEWEST_INDIVIDUALS
        disjoint = typed & ~(present[0] & present[1]).any(axis=1)
        if 2 * disjoint.sum() > typed.sum():
            return "they share no alleles"
        return None


def require_unnamed_pairs(frame: Frame, columns: list[int], source: Source) -> None:
    """Where no names pair the columns, their values must."""
    codes = frame.cells.codes
    is_sure = unnamed.columns_pair_up(codes, columns)
    if unnamed.rows_pair_up(codes, columns, errors=5 if is_sure else 2):
        raise unclear(source, "rows come in like pairs, as if individuals had two each, but their names differ.")
    cells = frame.cells.part(slice(MOST_ROWS), columns[-MOST_COLUMNS:])
    if frame.names and not any(SIZE.fullmatch(cells.words[code]) for code in cells.used()):
        # A name for each column speaks against pairs, and columns of small numbers or bases overlap by chance.
        is_sure = unnamed.columns_agree(codes, columns, errors=5)
    # Without a header, STRUCTURE's convention speaks for pairs, and weaker evidence will do.
    if not is_sure and (frame.names or not unnamed.columns_pair_up(codes, columns, errors=2)):
        raise unclear(
            source,
            "nothing shows that neighbouring columns are the two genes of a locus. Haploid and dominant markers "
            "cannot be used.",
        )
    if not is_sure:
        first = examples([frame.label(k) for k in columns[:2]])
        source.warn(
            "layout-assumed",
            f"Columns were taken in pairs as the genes of a locus, starting with {first}, judging by the values "
            "alone. If that is right, --layout two-columns says so.",
        )
