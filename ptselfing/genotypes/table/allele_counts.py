"""Tables with a column for each allele, which counts its copies, as adegenet's tab() writes them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.text.calls import Kind, kind_of
from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY, Genes
from ptselfing.genotypes.text.grid import Cells
from ptselfing.genotypes.text.missing import standard_spelling
from ptselfing.genotypes.text.source import Source

LOCUS_AND_ALLELE = re.compile(r"(.+)[._: -][^._: -]+")
SAMPLED_ROWS, SAMPLED_COLUMNS = 200, 2000
NOT_A_COUNT = 3  # any value that makes a sum wrong


def _loci(names: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The loci and the first column of each, from names such as L.126; failing that, columns go in pairs."""
    stems = [found[1] if (found := LOCUS_AND_ALLELE.fullmatch(name[:200])) else name for name in names]
    runs = [(stem, len(list(own))) for stem, own in groupby(stems)]
    if 1 < len(runs) < len(names):
        return [stem for stem, _ in runs], np.cumsum([0, *(size for _, size in runs[:-1])])
    return list(map(headings.locus_name, names[0::2], [*names[1::2], ""])), np.arange(0, len(names), 2)


def _counts_of_words(cells: Cells) -> np.ndarray:
    counts = np.zeros(len(cells.words), np.uint8)
    for code in cells.used().tolist():
        if kind_of(word := cells.words[code]) != Kind.MISSING:
            counts[code] = {"0": 0, "1": 1, "2": 2}.get(standard_spelling(word), NOT_A_COUNT)
    return counts


def are_counts(cells: Cells, names: Sequence[str]) -> bool:
    """Whether the columns of each locus add up to 2. Dosages and alleles have no reason to."""
    top = cells.part(slice(SAMPLED_ROWS), range(min(len(names), SAMPLED_COLUMNS)))
    counts = _counts_of_words(top)[top.codes]
    if not (counts == 2).any() or np.mean(counts == NOT_A_COUNT) > 0.02 or not any(names):
        return False
    starts = _loci(names[:SAMPLED_COLUMNS])[1]
    sums = np.add.reduceat(counts, starts, axis=1, dtype=np.int32)
    has_ones = np.logical_or.reduceat(counts == 1, starts, axis=1)
    # In dosages of rare alleles, neighbours are often 2 and 0 by chance, but their 1s do not come together.
    adds_up = np.count_nonzero(sums == 2) > max(3, 0.95 * np.count_nonzero(sums))
    is_split = np.count_nonzero(has_ones & (sums == 2)) >= 0.8 * np.count_nonzero(has_ones)
    zeros = np.count_nonzero((sums == 0) & (top.codes[:, starts] == (top.words.index("0") if "0" in top.words else -1)))
    return bool(adds_up and is_split and (has_ones.any() or not zeros))


def genes_of(source: Source, cells: Cells, names: Sequence[str], individuals: list[str]) -> Genes:
    loci, starts = _loci(names)
    sizes, values = np.diff(starts, append=len(names)), _counts_of_words(cells)
    place = (1 + np.arange(len(names)) - np.repeat(starts, sizes)).astype(np.min_scalar_type(sizes.max() + 1))
    first, second = np.zeros((2, len(cells.codes), len(loci)), place.dtype)
    step = max(1, 2**18 // len(names))
    for start in range(0, len(cells.codes), step):
        rows = slice(start, start + step)
        counts = values[cells.codes[rows]]
        sums = np.add.reduceat(counts, starts, axis=1, dtype=np.int32)
        if (wrong := np.argwhere((sums != 0) & (sums != 2))).size:
            row, locus = wrong[0]
            raise source.error(
                cells.line(start + row),
                f"columns are allele counts, but those of individual {individuals[start + row][:60]} at locus "
                f"{loci[locus][:60]} are not whole numbers that add up to 2. {DIPLOIDS_ONLY} Write missing calls as "
                "NA. If the columns are dosages, give --layout dosage.",
            )
        second[rows] = np.maximum.reduceat(place * (counts > 0), starts, axis=1)
        lowest = np.minimum.reduceat(np.where(counts > 0, place, sizes.max() + 1), starts, axis=1)
        first[rows] = np.minimum(lowest, second[rows])
    words = ["", *map(str, range(1, sizes.max() + 1))]
    return Genes(
        source, [Cells(own, words, cells.lines) for own in (first, second)], individuals, loci, known_alleles=words
    )
