"""SPAGeDi: six counts, a row of distance classes, a row of names, the individuals, and END."""

from __future__ import annotations

from itertools import takewhile
from typing import NamedTuple

from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.counted import counts_in, genes_of_digits, read_body, require_diploids, rows_after
from ptselfing.genotypes.table.delimited import Row, head_rows
from ptselfing.genotypes.text.grid import bare
from ptselfing.genotypes.text.source import MAKE_AGREE, MOST_TITLE_LINES, Source


class Header(NamedTuple):
    line: int
    counts: list[int]  # individuals, categories, coordinates (-2 for degrees), loci, digits an allele, ploidy
    names: Row


def _is_comment(row: Row) -> bool:
    return not row.cells or bare(row.cells[0]).startswith("//")


def _find_header(source: Source) -> Header | None:
    rows = [row for row in head_rows(source) if not _is_comment(row)]
    rows = rows[next((k for k, row in enumerate(rows[: MOST_TITLE_LINES + 1]) if len(row.cells) > 5), 0) :]
    counts = counts_in(rows[0].cells, 6) if len(rows) > 3 else None
    if not counts or abs(counts[2]) > 3 or counts[4] > 4 or not 0 < counts[5] <= 12:
        return None
    # GenAlEx too may have six counts, but leaves every other name blank. A table has rows of one length.
    classes, names = rows[1].cells, rows[2].cells
    has_classes = counts_in(classes[0].split()[:1], 1) is not None and (len(classes), len(names)) != (6, 6)
    fits = len(names) == 1 + (counts[1] > 0) + abs(counts[2]) + counts[3]
    has_names = all(names) and not names[0].isdigit()
    return (
        Header(rows[0].number, counts, rows[2]) if has_names and (has_classes or (fits and not classes[5:])) else None
    )


def recognises(source: Source) -> bool:
    return _find_header(source) is not None


def read(source: Source) -> Panel:
    header = _find_header(source)
    if header is None:
        raise source.error(1, "SPAGeDi starts with six counts, a row of distance classes and a row of names.")
    size, categories, coordinates, n_loci, digits, ploidy = header.counts
    require_diploids(source, header.line, ploidy)
    if digits <= 0:
        raise source.error(header.line, "the markers are dominant, and show no heterozygotes. Give codominant ones.")
    leading = 1 + (categories > 0) + abs(coordinates)
    loci = header.names.cells[leading:]
    if len(loci) != n_loci:
        message = f"the header gives {n_loci:,} loci but {len(loci):,} are named. {MAKE_AGREE}"
        raise source.error(header.names.number, message)
    rows = (row for row in rows_after(source, header.names.number) if not _is_comment(row))
    body = takewhile(lambda row: bare(row.cells[0]).upper() != "END" or any(map(bare, row.cells[1:])), rows)
    table = read_body(source, body, leading + n_loci, size, header.line)
    genes = genes_of_digits(source, table.part(columns=range(leading, leading + n_loci)), table.column(0), loci, digits)
    description = "SPAGeDi, known by its six counts." + " Populations are its categories." * (categories > 0)
    return genes.panel("spagedi", description, table.column(1) if categories > 0 else None)
