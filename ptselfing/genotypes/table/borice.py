"""BORICE and MLTR: the number of loci and two switches, the loci's names, and a row for each seed or mother.

A row has its family, which ends in ! for the mother; perhaps a population and a subgroup; and then its alleles.
"""

from __future__ import annotations

from collections.abc import Iterator

from ptselfing.genotypes import headings
from ptselfing.genotypes.mothers import looks_like_families
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.counted import below_titles, counts_in, read_body, rows_after
from ptselfing.genotypes.table.delimited import Row
from ptselfing.genotypes.table.family_columns import MOTHERS_MARK, name_family_members
from ptselfing.genotypes.table.frame import TOTALS
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.grid import bare
from ptselfing.genotypes.text.source import MAKE_AGREE, Source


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
        raise source.error(1, "this format starts with the number of loci, and 0 or 1 for populations and subgroups.")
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
    table = read_body(source, _seeds_and_mothers(source, head[1 + has_titles].number), width, None, head[0].number)
    names, populations = table.column(0), table.column(1) if has_populations else None
    mothers = None
    if source.options.asks_for_mother_column or source.options.mothers:
        raise source.error(None, "a BORICE or MLTR file names its own families. Leave out the settings for mothers.")
    if source.options.mother_column:
        evidence = "A BORICE or MLTR file holds families, and --mother-column none ignores them."
        source.warn(*looks_like_families(evidence, "Leave that setting out."))
    else:
        families = [name.removesuffix(MOTHERS_MARK).strip() for name in names]
        if "" in families:
            raise source.error(table.line(families.index("")), "this row names no family. Write it in every row.")
        is_mother = [name.endswith(MOTHERS_MARK) for name in names]
        names, mothers = name_family_members(source, families, is_mother, [""] * len(names), populations)
    parts = [table.part(columns=range(leading + start, width, 2)) for start in (0, 1)]
    genes = Genes(source, parts, names, head[1].cells, zero_is_missing=None)
    description = "BORICE or MLTR, known by its first row. Individuals are named by their family."
    return genes.panel("borice", description, populations, mothers=mothers)


def _seeds_and_mothers(source: Source, header_line: int) -> Iterator[Row]:
    """A title or a row of totals would pass for a family of one."""
    for row in rows_after(source, header_line):
        if TOTALS.fullmatch(bare(row.cells[0])) or not any(map(bare, row.cells[1:])):
            source.warn("rows-ignored", f"Line {row.number} is not a row of genotypes, and was passed over. Check it.")
        else:
            yield row
