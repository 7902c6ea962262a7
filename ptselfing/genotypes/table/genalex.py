"""GenAlEx: a row of counts, a title row, a row of names, and then a name, a population and two columns a locus."""

from __future__ import annotations

from collections import Counter
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.delimited import head_rows, split_rows
from ptselfing.genotypes.table.family_columns import chosen_column, find_family_columns, read_families
from ptselfing.genotypes.text.calls import Kind, kind_of
from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY, Genes, numbered_loci
from ptselfing.genotypes.text.grid import Cells, Grid, bare
from ptselfing.genotypes.text.missing import standard_spelling
from ptselfing.genotypes.text.source import MAKE_AGREE, MOST_TITLE_LINES, Source


class Header(NamedTuple):
    line: int
    counts: list[int]  # loci, individuals, populations, and the size of each population
    populations: list[str]
    names: list[str]
    rows: int  # above the first individual
    margin: int  # empty columns on the left


def _find_header(source: Source) -> Header | None:
    rows = head_rows(source)
    for k, (number, padded) in enumerate(rows[: MOST_TITLE_LINES + 1]):
        margin = next((column for column, cell in enumerate(padded) if cell), 0)
        numbers = takewhile(lambda cell: kind_of(cell) == Kind.NUMBER, padded[margin:])
        counts = [int(standard_spelling(cell)) for cell in numbers]
        below = [row.cells[margin:] for row in rows[k + 1 : k + 2 + MOST_TITLE_LINES]]
        if len(counts) < 3 or not all(counts[:3]):
            continue
        # The title row may be empty, or there may be several. The names are the last row before the genotypes.
        above = list(takewhile(lambda cells: len(cells) < 3 or not cells[2] or _is_row_of_names(cells), below))
        last = max((j for j, cells in enumerate(above) if _is_row_of_names(cells)), default=None)
        if last is None or any(any(row.cells[:margin]) for row in rows[k + 1 : k + 3]):
            return None
        return Header(number, counts, below[0][3:] if last else [], below[last], k + last + 2, margin)
    return None


def _is_row_of_names(cells: list[str]) -> bool:
    names = cells[2:42]
    if not names or not names[0]:
        return False
    if 2 * sum(kind_of(name) == Kind.TEXT for name in names) >= sum(map(bool, names)):
        return True
    is_spaced = len(names) > 2 and all(names[0::2]) and not any(names[1::2])
    return is_spaced or (headings.is_descriptive(cells[0]) and headings.is_descriptive(cells[1]))


def recognises(source: Source) -> bool:
    return _find_header(source) is not None


def read(source: Source) -> Panel:
    header = _find_header(source)
    if header is None:
        raise source.error(1, "GenAlEx starts with the numbers of loci, samples and populations, and names on row 3.")
    n_loci, n_individuals = header.counts[:2]
    check_size(source.place(header.line), n_individuals, n_loci)
    width = 2 + 2 * n_loci
    _check_names(header, source)
    grid = Grid(source)
    for number, cells in islice(split_rows(source), header.rows, None):
        del cells[: header.margin]
        is_short = len(cells) < width and not source.omits_empty_ends
        if is_short or (len(cells) > width and bare(cells[width]) and not any(header.names[width : width + 1])):
            raise source.error(
                number,
                f"the header's {n_loci:,} loci need {width:,} columns, but this row has {len(cells):,}. {MAKE_AGREE}",
            )
        grid.add(number, cells[: max(width, len(header.names))])
    if len(grid.rows) != n_individuals:
        message = f"the header gives {n_individuals:,} individuals but {len(grid.rows):,} follow. {MAKE_AGREE}"
        raise source.error(header.line, message)
    table = grid.finish(max(width, len(header.names)))
    names = header.names + [""] * width
    loci = [
        headings.locus_name(names[2 * k + 2], names[2 * k + 3]) or own for k, own in enumerate(numbered_loci(n_loci))
    ]
    columns = find_family_columns(source, names, [0, 1, *range(width, len(header.names))], table.column)
    individuals, mothers = [""] * n_individuals if 0 in (columns or ()) else table.column(0), None
    populations = None if 1 in (columns or ()) else _populations(header, table, source)
    if columns:
        individuals, mothers = read_families(source, columns, table.column, individuals, populations)
    genes = Genes(source, [table.part(columns=range(start, width, 2)) for start in (2, 3)], individuals, loci)
    return genes.panel("genalex", "GenAlEx, known by its row of counts.", populations, mothers=mothers)


def _check_names(header: Header, source: Source) -> None:
    """Check the number of loci, and of columns for each, against the row of names."""
    n_loci, names = header.counts[0], header.names[2:]
    sizes = [len(group) for group in headings.locus_groups([*names, ""], range(len(names) + 1))]
    if n_loci > 1 and len(names) >= n_loci and all(names[:n_loci]) and not any(names[n_loci : n_loci + 1]):
        message = "each locus has one column, so the data are haploid or binary. Give codominant genotypes."
        raise source.error(header.line, message)
    if n_loci > 1 and sizes[0] > 2 and sizes[: n_loci - 1] == [sizes[0]] * (n_loci - 1):
        raise source.error(header.line, f"each locus has {sizes[0]} columns, as for polyploids. {DIPLOIDS_ONLY}")
    beyond = [*names[2 * n_loci : 2 * n_loci + 2], "", ""]
    one_more = beyond[0] and not headings.is_descriptive(beyond[0]) and len(headings.locus_groups(beyond, (0, 1))) == 1
    first_row = head_rows(source)[header.rows : header.rows + 1]
    one_more = one_more and any(len(row.cells) > header.margin + 2 * n_loci + 3 for row in first_row)
    if one_more or len(names) < 2 * n_loci - 1 or not all(names[: 2 * n_loci : 2]):
        found = "more" if one_more else "fewer"
        raise source.error(header.line, f"the header gives {n_loci:,} loci but {found} are named. {MAKE_AGREE}")


def _populations(header: Header, table: Cells, source: Source) -> list[str] | None:
    """Each individual's population. GenAlEx uses the sizes on row 1 and people use column 2, so they must agree."""
    if source.options.population_column is not None:
        column = chosen_column(source, header.names, [0, 1])
        return None if column is None else table.column(column)
    labels, count = table.column(1), header.counts[2]
    sizes = header.counts[3 : 3 + count] or [len(labels)]
    if all(labels) and sorted(Counter(labels).values()) == sorted(sizes):
        return labels
    remedy = "Make them agree, or give --population-column 2 to go by that column."
    if len(sizes) != count or sum(sizes) != len(labels):
        found = f"{count:,} populations, and {len(sizes):,} sizes that add up to {sum(sizes):,}"
        raise source.error(header.line, f"the header gives {len(labels):,} individuals, {found}. {remedy}")
    block = np.repeat(np.arange(count), sizes).tolist()
    within = {(k, label) for k, label in zip(block, labels, strict=True) if label}
    if len(within) > len({k for k, _ in within}) and len(set(labels)) < len(labels):
        if count > 1:
            raise source.error(header.line, f"the sizes of the populations do not match the second column. {remedy}")
        source.warn(
            "header-disagrees",
            "The header gives one population, but the second column has several, and was followed. "
            "If they are one, give --population-column none.",
        )
        return labels
    names = header.populations[:count]
    if len(set(names) - {""}) < count:
        names = [str(k + 1) for k in range(count)]
    source.remarks.append("Populations are the blocks of rows that the header gives.")
    return [names[k] for k in block]
