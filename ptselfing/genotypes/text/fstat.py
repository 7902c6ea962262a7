"""FSTAT: a line of four counts, the locus names, and then a population number and genotypes for each individual."""

from __future__ import annotations

import re
from functools import partial
from itertools import islice

import numpy as np

from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.digits import DIGITS, split_fixed
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.grid import Grid, bare
from ptselfing.genotypes.text.source import MAKE_AGREE, MOST_TITLE_LINES, PADDING, Source, quoted

COUNTS = re.compile(r'([0-9]{1,18})[\s,;"]+([0-9]{1,18})[\s,;"]+([0-9]{1,18})[\s,;"]+([1-4])')
SEPARATORS = str.maketrans(',;"', "   ")
PEDIGREE = re.compile(r"[0-9]+ [01] [0-9]+_[0-9]+ .*")  # age, sex and id, which quantiNemo puts after the loci


def _find_counts(source: Source) -> tuple[int, list[int]] | None:
    for index, line in enumerate(source.head[: MOST_TITLE_LINES + 1]):
        if counts := COUNTS.fullmatch(line.text.strip(PADDING)):
            return index, [int(count) for count in counts.groups()]
    return None


def recognises(source: Source) -> bool:
    found = _find_counts(source)
    if found is None:
        return False
    # GenAlEx too may start with four numbers, but goes on with a title and a row of column names.
    names = source.head[found[0] + 1 : found[0] + 1 + 2]
    if found[1][1] == 1 and names[1:] and names[1].text.lstrip(PADDING)[0].isdigit():  # genotypes follow the one name
        del names[1]
    return bool(names) and all(
        len(name.text.translate(SEPARATORS).split()) < 4 and not re.search("[\t,;]", name.text.strip(PADDING))
        for name in names
    )


def read(source: Source) -> Panel:
    found = _find_counts(source)
    if found is None:
        raise source.error(1, "FSTAT starts with the numbers of samples and loci, the largest allele and its digits.")
    start, (n_samples, n_loci, largest, digits) = found
    counts_line = source.head[start].number
    check_size(source.place(counts_line), n_samples, n_loci)
    lines = islice(source.lines(), start + 1, None)
    loci: list[str] = []
    for number, text in islice(lines, n_loci):
        words = text.translate(SEPARATORS).split()
        if len(words) > 1 and all(map(DIGITS.fullmatch, words)):
            raise source.error(number, f"the header gives {n_loci:,} loci but {len(loci):,} are named. {MAKE_AGREE}")
        loci.append(bare(text.strip(PADDING)))
    grid, populations = Grid(source), []
    for number, text in lines:
        population, *genotypes = text.translate(SEPARATORS).split()
        if PEDIGREE.fullmatch(" ".join(genotypes[n_loci:])):
            del genotypes[n_loci:]
        if len(genotypes) != n_loci:
            found_here = f"this line has {len(genotypes):,} genotypes after {quoted(population)}"
            raise source.error(number, f"the header gives {n_loci:,} loci but {found_here}. {MAKE_AGREE}")
        populations.append(population.lstrip("0") or "0")
        grid.add(number, genotypes)
    cells = grid.finish(n_loci)
    if len(set(populations)) < n_samples and populations[-1] == str(n_samples):
        message = f"Only {len(set(populations)):,} of the header's {n_samples:,} populations have individuals."
        source.warn("header-disagrees", f"{message} Check that none is lost.")
    elif len(set(populations)) != n_samples:
        raise source.error(
            counts_line,
            f"the header gives {n_samples:,} populations but {len(set(populations)):,} follow. {MAKE_AGREE}",
        )
    digits = source.options.allele_digits or digits
    expected = f"The header gives {digits}-digit alleles, so a genotype has at most {2 * digits} digits"
    genes = Genes(source, [cells], [""] * len(populations), loci, partial(split_fixed, digits=digits), expected)
    _check_digits(genes, digits, largest)
    return genes.panel("fstat", f"FSTAT, known by its line of four counts, with {digits}-digit alleles.", populations)


def _check_digits(genes: Genes, digits: int, largest: int) -> None:
    """Leading zeros are optional, so a wrong number of digits in the header shows only in the alleles that result."""
    (cells,) = genes.cells
    pairs = {
        code: [int(gene) for gene in pair] for code in cells.used() if (pair := split_fixed(cells.words[code], digits))
    }
    calls = [pair for pair in pairs.values() if any(pair)]
    widest = max((len(cells.words[code]) for code, pair in pairs.items() if any(pair)), default=0)
    advice = "Correct the header's fourth number, the digits an allele, or give --allele-digits."
    if calls and widest <= digits:
        raise genes.source.error(
            None, f"every call has one gene: the data are haploid, or the header is wrong. {advice}"
        )
    too_large = [code for code, pair in pairs.items() if max(pair) > largest]
    if too_large and not genes.source.options.allele_digits:
        row, column = cells.find(np.isin(np.arange(len(cells.words)), too_large))
        if widest < 2 * digits - 1 and not any(first == second for first, second in calls):
            raise genes.error_at(cells, row, column, f", but the header's largest allele is {largest}. {advice}")
        genes.source.warn(
            "header-disagrees",
            f"Line {cells.line(row)} has an allele above the header's largest, {largest}. Check it for a typing error.",
        )
