"""GenClone: a row of counts and locus names, and then a name, two coordinates and the calls of each individual."""

from __future__ import annotations

from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.counted import below_titles, counts_in, read_body, require_diploids, rows_after
from ptselfing.genotypes.text.calls import Kind, kind_of
from ptselfing.genotypes.text.digits import choose_digits
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.source import Source

COUNTS = 5  # individuals, the two sides of the plot, loci, ploidy
LABELS = 3


def _find_counts(source: Source) -> list[int] | None:
    """The numbers of individuals and loci, and the ploidy."""
    rows = [row.cells for row in below_titles(source)[:2]]
    counts = counts_in([rows[0][0], *rows[0][3:COUNTS]], 3) if len(rows) == 2 and len(rows[0]) > COUNTS else None
    if not counts or len(rows[0]) != COUNTS + counts[1] or not 0 < counts[2] <= 8:
        return None
    # With two loci, a row of a plain table could have the same shape.
    has_names = all(rows[0]) and (counts[1] != 2 or Kind.TEXT in map(kind_of, rows[0][COUNTS:]))
    return counts if has_names and len(rows[1]) - LABELS in (counts[1], 2 * counts[1]) else None


def recognises(source: Source) -> bool:
    return _find_counts(source) is not None


def read(source: Source) -> Panel:
    counts = _find_counts(source)
    if counts is None:
        raise source.error(1, "GenClone starts with the sample size, the plot's sides, loci, ploidy and locus names.")
    size, n_loci, ploidy = counts
    first, second = below_titles(source)[:2]
    require_diploids(source, first.number, ploidy)
    width = len(second.cells)
    table = read_body(source, rows_after(source, first.number), width, size, first.number)
    step = (width - LABELS) // n_loci
    parts = [table.part(columns=range(LABELS + start, width, step)) for start in range(step)]
    genes = Genes(source, parts, table.column(0), first.cells[COUNTS:])
    if step == 1:
        choose_digits(genes)
    return genes.panel("genclone", "GenClone, known by its row of counts and locus names.")
