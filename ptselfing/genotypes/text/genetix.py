"""Genetix: the numbers of loci and populations, each locus with its alleles, and each population with its size."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.digits import split_fixed
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.grid import Grid, bare
from ptselfing.genotypes.text.source import MAKE_AGREE, PADDING, Line, Source, quoted

COUNT = re.compile(r"\s*([0-9]{1,18})(?:\s+[^0-9\s].*)?\s*")  # a remark may follow
ALLELES = re.compile(r"\s*([0-9]{1,3})((?:\s+[0-9]{1,3})*+)\s*")
CALL = re.compile(r"[0-9]{6}")


def recognises(source: Source) -> bool:
    texts = [line.text for line in source.head]
    if len(texts) < 7 or not (loci := COUNT.fullmatch(texts[0])) or not COUNT.fullmatch(texts[1]):
        return False
    pairs = list(zip(texts[2 : 2 + 2 * int(loci[1]) : 2], texts[3::2], strict=False))
    lists = [ALLELES.fullmatch(alleles) for name, alleles in pairs if len(name.split()) < 3]
    # PHASE starts alike, but its lines do not begin with the number of their alleles.
    counted = [own for own in lists if own and int(own[1]) == len(own[2].split())]
    has_sizes = any(len(allele) > 1 for own in counted for allele in own[2].split())
    return len(lists) == len(pairs) and all(lists) and has_sizes and 2 * len(counted) > len(pairs)


def read(source: Source) -> Panel:
    lines = source.lines()
    n_loci, n_populations = (_count(lines, f"the number of {what}", source) for what in ("loci", "populations"))
    check_size(source.place(1), n_populations, n_loci)
    loci = [_locus(lines, source) for _ in range(n_loci)]
    grid, individuals, populations = Grid(source), [], []
    for _ in range(n_populations):  # a name may come twice, and is then one population
        name = bare(_next(lines, f"all {n_populations:,} populations", source).text.strip(PADDING))
        size = _count(lines, f"the size of population {quoted(name)}", source)
        for _ in range(size):
            number, text = _next(lines, f"all {size:,} individuals of population {quoted(name)}", source)
            words = text.split()
            label, calls = words[:-n_loci], words[-n_loci:]
            if len(calls) < n_loci or len(calls[0]) != len(calls[-1]) or (label[1:] and CALL.fullmatch(label[-1])):
                raise source.error(number, f"expected a name and {n_loci:,} genotypes of six digits. {MAKE_AGREE}")
            grid.add(number, calls)
            individuals.append(bare(" ".join(label)))
            populations.append(name)
    if more := next(lines, None):
        raise source.error(more.number, f"the header's {n_populations:,} populations end before here. {MAKE_AGREE}")
    cells = grid.finish(n_loci)
    digits = 2 if max(map(len, cells.words)) == 4 else 3
    genes = Genes(source, [cells], individuals, loci, partial(split_fixed, digits=digits), "Write six digits a call")
    return genes.panel("genetix", "Genetix, known by its two counts and its lists of alleles.", populations)


def _next(lines: Iterator[Line], what: str, source: Source) -> Line:
    if line := next(lines, None):
        return line
    raise source.error(None, f"the file ends before {what}. {MAKE_AGREE}")


def _count(lines: Iterator[Line], what: str, source: Source) -> int:
    number, text = _next(lines, what, source)
    if count := COUNT.fullmatch(text):
        return int(count[1])
    raise source.error(number, f"expected {what}, not {quoted(text)}. {MAKE_AGREE}")


def _locus(lines: Iterator[Line], source: Source) -> str:
    name, alleles = (_next(lines, "all loci are listed", source) for _ in range(2))
    if not ALLELES.fullmatch(alleles.text):
        raise source.error(alleles.number, f"expected the alleles of locus {quoted(name.text)}. {MAKE_AGREE}")
    return bare(name.text.strip(PADDING))
