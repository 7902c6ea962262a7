"""BORICE: the number of loci and two switches, the loci's names, and a family, a population and alleles a row."""

from __future__ import annotations

from ptselfing.genotypes import headings
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.counted import below_titles, counts_in, read_body, rows_after
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.source import MAKE_AGREE, Source
from ptselfing.genotypes.wording import counted


def _find_counts(source: Source) -> list[int] | None:
    """The number of loci, and whether there are columns for populations and for subgroups."""
    rows = [row.cells for row in below_titles(source)]
    counts = counts_in(rows[0], 3) if len(rows) > 2 else None
    is_sound = counts and counts[0] > 0 and {*counts[1:]} <= {0, 1} and len(rows[1]) < len(rows[-1]) > 3
    # GenAlEx's counts for a single individual would look alike, but for its row of names.
    return counts if is_sound and counts and (counts[2] == 0 or len(rows[1]) == counts[0]) else None


def recognises(source: Source) -> bool:
    return _find_counts(source) is not None


def read(source: Source) -> Panel:
    counts = _find_counts(source)
    if counts is None:
        raise source.error(1, "BORICE starts with the number of loci, and 0 or 1 for populations and for subgroups.")
    n_loci, has_populations, has_subgroups = counts
    head = below_titles(source)
    if len(head[1].cells) != n_loci:
        message = f"the header gives {n_loci:,} loci but {len(head[1].cells):,} are named. {MAKE_AGREE}"
        raise source.error(head[1].number, message)
    # BORICE itself expects the column of populations whatever its switch says.
    has_column = has_populations or len(head[-1].cells) > 1 + has_subgroups + 2 * n_loci
    leading = 1 + has_column + has_subgroups
    has_titles = len(head[2].cells) <= leading and all(map(headings.is_descriptive, head[2].cells))
    width = leading + 2 * n_loci
    table = read_body(source, rows_after(source, head[1 + has_titles].number), width, None, head[0].number)
    names, populations = table.column(0), table.column(1) if has_populations else None
    families = {(name.rstrip("!"), own) for name, own in zip(names, populations or names, strict=True)}
    source.warn(
        "seeds-of-families",
        f"A BORICE file holds seeds of families, here {len(families):,}, and not unrelated adults. Its "
        f"{counted(len(names), 'row')}, mothers marked ! among them, were read as unrelated individuals, so the "
        "interval is too narrow, and the rate is not that of adults. Keep one individual a family.",
    )
    parts = [table.part(columns=range(leading + start, width, 2)) for start in (0, 1)]
    genes = Genes(source, parts, names, head[1].cells, zero_is_missing=None)
    return genes.panel("borice", "BORICE, known by its first row. Individuals are named by their family.", populations)
