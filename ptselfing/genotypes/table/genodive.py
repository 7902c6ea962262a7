"""GenoDive: a title, five counts, the populations' names, a row of column names, and the individuals."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

from ptselfing.genotypes.limits import MAX_INDIVIDUALS
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.counted import (
    bare_rows,
    counts_in,
    genes_of_digits,
    read_body,
    require_diploids,
    rows_after,
)
from ptselfing.genotypes.table.delimited import Row, find_separator, head_rows
from ptselfing.genotypes.text.source import MAKE_AGREE, MOST_TITLE_LINES, Source, quoted


class Header(NamedTuple):
    line: int
    counts: list[int]  # individuals, populations, loci, highest ploidy, digits an allele
    populations: list[str]
    names: Row  # population, perhaps clone, individual, and the loci


def _find_header(source: Source) -> Header | None:
    for k, (number, cells) in enumerate(head_rows(source)[: MOST_TITLE_LINES + 1]):
        counts = counts_in(cells, 5)
        if counts and min(counts) > 0 and counts[1] <= min(counts[0], MAX_INDIVIDUALS) and counts[4] <= 4:
            rows = list(islice(bare_rows(source), k + 1, k + counts[1] + 3))
            if len(rows) < counts[1] + 2 or not all(row.cells for row in rows):
                return None
            *populations, names, first = rows
            fits = len(names.cells) - counts[2] in (2, 3) and all(names.cells) and not names.cells[0].isdigit()
            if not fits or not first.cells[0].isdigit():
                return None
            is_spaced = find_separator(source) == " "  # elsewhere, further cells name groups of populations
            titles = [" ".join(row.cells) if is_spaced else row.cells[0] for row in populations]
            return Header(number, counts, titles, names)
    return None


def recognises(source: Source) -> bool:
    return _find_header(source) is not None


def read(source: Source) -> Panel:
    header = _find_header(source)
    if header is None:
        raise source.error(2, f"GenoDive has five counts, and then names as many populations and loci. {MAKE_AGREE}")
    size, _, n_loci, ploidy, digits = header.counts
    require_diploids(source, header.line, ploidy)
    width = len(header.names.cells)
    body = rows_after(source, header.names.number)
    table = read_body(source, body, width, size, header.line)
    are_distinct = len(set(header.populations)) == len(header.populations)
    named = {str(k): name if are_distinct else f"{name} ({k})" for k, name in enumerate(header.populations, 1)}
    numbers = [word.lstrip("0") for word in table.column(0)]
    if unknown := [row for row, word in enumerate(numbers) if word not in named]:
        problem = f"the population is {quoted(numbers[unknown[0]])}, but the header names {len(named):,}"
        raise source.error(table.line(unknown[0]), f"{problem}. {MAKE_AGREE}")
    leading = width - n_loci
    calls = table.part(columns=range(leading, width))
    genes = genes_of_digits(source, calls, table.column(leading - 1), header.names.cells[leading:], digits)
    return genes.panel("genodive", "GenoDive, known by its five counts.", [named[word] for word in numbers])
