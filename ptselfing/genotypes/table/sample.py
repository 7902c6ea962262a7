"""A small sample of a table's calls, parsed leniently, on which to judge a reading before it is accepted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptselfing.genotypes.text.genes import Parser
from ptselfing.genotypes.text.grid import Cells
from ptselfing.genotypes.text.missing import NO_GENE, MissingCodes
from ptselfing.settings import InputSettings

MOST_ROWS, MOST_COLUMNS = 300, 300


class Sample(NamedTuple):
    genes: np.ndarray  # (2, rows, columns): indices into `alleles`; both are NO_GENE unless the call is whole
    alleles: list[str]

    @property
    def has_named_alleles(self) -> bool:
        """Whether alleles are bases or lengths, and not indices such as 0 and 1, which mean the same at all loci."""
        return len(self.alleles) > 3 and any(not allele.isdigit() or int(allele) >= 20 for allele in self.alleles[1:])


def spread(count: int, most: int) -> np.ndarray:
    return np.arange(0, count, 1 + (count - 1) // most)


def sample_calls(parts: Sequence[Cells], parse: Parser | None, options: InputSettings) -> Sample:
    """From one array of whole calls, or two of single genes. What cannot be parsed is missing."""
    rows, columns = parts[0].codes.shape
    chosen = np.ix_(spread(rows, MOST_ROWS), spread(columns, MOST_COLUMNS))
    codes = np.stack([part.codes[chosen] for part in (parts[0], parts[-1])])
    used, places = np.unique(codes, return_inverse=True)
    missing, calls = MissingCodes(options, zero=False), []
    for word in (parts[0].words[code] for code in used.tolist()):
        call = (word, word) if parse is None else parse(word) or ()
        calls.append([missing.allele(gene)[:18] for gene in call] if len(call) == 2 else ["", ""])
    alleles = sorted({"", *(gene for call in calls for gene in call)})
    index = {allele: k for k, allele in enumerate(alleles)}
    labels = np.array([[index[gene] for gene in call] for call in calls])
    genes = np.stack([labels[own, k] for k, own in enumerate(places.reshape(codes.shape))])
    is_zero = genes == index.get("0", -1)
    if len(alleles) > 3 and (is_zero[0] == is_zero[1]).all():  # in no heterozygote, so it means missing
        genes[is_zero] = NO_GENE
    return Sample(np.where(genes.all(axis=0), genes, NO_GENE), alleles)
