"""Long tables, with a row for each individual and locus: GeneMapper, BayesAss, PLINK's .lgen, Illumina's reports."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes import headings, locus_names
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.delimited import head_rows, split_rows
from ptselfing.genotypes.table.family_columns import chosen_column
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.orientation import Loci, loci_by_values
from ptselfing.genotypes.table.pivot import Roles, levels, pivot
from ptselfing.genotypes.table.sample import sample_calls
from ptselfing.genotypes.text.calls import Kind, split_call, split_dosage
from ptselfing.genotypes.text.grid import Cells, Grid
from ptselfing.genotypes.text.source import Source

INDIVIDUAL = (  # the surest first
    re.compile("samplename"),
    re.compile("sampleid|subject(id)?"),
    headings.INDIVIDUAL,
    re.compile("(sample)?file(name)?"),
)
ALLELE = re.compile(r"(?:allele|a)([1-9][0-9]?|[ab])(top|forward|ab|plus|design)?")
CALL = re.compile(r"(gt)?gt|geno(type)?(call)?|call|dosage|alleles?|value|result")
MOST_COLUMNS = 12  # of a long table that has no headings to know it by
MOST_FALSE_LOCI, MOST_LABELS = 3, 30  # peaks' heights and areas pass for loci beside the alleles
FEWEST_ROWS = 12  # in fewer, two columns of alleles may cross by chance
ROWS_AT_ONCE = 10_000
HEAD_THEM = "Head its columns Sample, Marker, Allele 1 and Allele 2."


@dataclass
class Header:
    skipped: int  # rows above the first genotype
    width: int
    roles: Roles


def find_header(source: Source) -> Header | None:
    """A row that heads a column of individuals, one of loci, and their alleles."""
    rows = [row.cells for row in head_rows(source)]
    for k, names in enumerate(rows[:-1]):
        if not 3 <= len(names) <= 500 or not (roles := _roles_by_heading(names)):
            continue
        keys = [
            [row[column] for row in rows[k + 1 :] if column < len(row)] for column in (roles.individual, *roles.locus)
        ]
        if source.options.layout or any(len(set(own)) < len(own) for own in keys):
            if source.options.population_column is not None:
                roles.population = chosen_column(source, names, list(range(len(names))))
            return Header(k + 1, len(names), roles)
    return None


def _roles_by_heading(names: Sequence[str]) -> Roles | None:
    locus = headings.matching(headings.LOCUS, names)[:1] or [
        k for pattern in (headings.CONTIG, headings.POSITION) for k in headings.matching(pattern, names)[:1]
    ]
    if not locus or headings.matching(headings.CONTIG, [names[locus[-1]]]):
        return None
    numbered = [(k, ALLELE.fullmatch(headings.list_key(names[k]))) for k in headings.matching(ALLELE, names)]
    alleles = [k for k, found in numbered if found and numbered[0][1] and found[2] == numbered[0][1][2]]
    calls = headings.matching(CALL, names)[:1]
    # Individuals in columns may be called A1, A2 and so on.
    has_alleles = len(alleles) == 2 or (len(alleles) > 2 and names[alleles[0]].lower().startswith("allele"))
    genes = alleles if has_alleles else calls
    individuals = [k for pattern in INDIVIDUAL for k in headings.matching(pattern, names) if k not in genes]
    populations = [k for pattern in headings.POPULATION for k in headings.matching(pattern, names)]
    return Roles(individuals[0], locus, genes, next(iter(populations), None)) if individuals and genes else None


def read_headed(source: Source, header: Header) -> Panel:
    """Only the columns that are needed are kept, since such a table may have millions of rows."""
    roles, grid = header.roles, Grid(source)
    wanted = [roles.individual, *roles.locus, *roles.genes, *{roles.population} - {None}]
    codes, lines = [], []
    rows = islice(split_rows(source), header.skipped, None)
    while batch := list(islice(rows, ROWS_AT_ONCE)):
        padded = [row.cells + [""] * (header.width - len(row.cells)) for row in batch]
        if not source.omits_empty_ends and len(batch[-1].cells) <= roles.genes[0]:
            raise source.error(batch[-1].number, "this row ends before its alleles. Complete it, or remove it.")
        codes.append(grid.encode([cells[k or 0] for cells in padded for k in wanted]).reshape(-1, len(wanted)))
        lines.append(np.array([row.number for row in batch]))
    table = Cells(np.concatenate(codes), grid.words, np.concatenate(lines)[:, None])
    population = None if roles.population is None else len(wanted) - 1
    locus, genes = (list(map(wanted.index, own)) for own in (roles.locus, roles.genes))
    return _panel(source, table, Roles(0, locus, genes, population), "headings")


def read_by_values(source: Source, frame: Frame) -> Panel | None:
    """The table, if two of its columns cross as individuals and loci do. Stops if that is unclear."""
    is_told = source.options.layout == "long"
    roles = _crossing(frame, is_told) if frame.width <= MOST_COLUMNS else None
    if roles is None:
        if is_told:
            raise source.error(None, f"no two columns pair each individual with each locus once. {HEAD_THEM}")
        return None
    genetic = [k for k in range(roles.locus[0] + 1, frame.width) if frame.kinds[k] > Kind.TEXT]
    roles.genes = genetic[: 1 if frame.kinds[genetic[0]] > Kind.LETTER else 2]
    has_more = len(genetic) > len(roles.genes)
    is_text = frame.kinds[[roles.individual, *roles.locus]] == Kind.TEXT
    values, is_sure = _values_say(source, frame, roles)
    if has_more and not is_told and not (is_text.all() and is_sure):
        return None  # such as plants numbered within sites
    if not (is_told or is_text[1]) and frame.loose_names and len(genetic) == 1:
        return None  # STRUCTURE's header, over a row for each gene of a polyploid
    names = [frame.cells.part(slice(200)).column(k) for k in (roles.individual, *roles.locus)]
    is_usual = frame.names is None and (frame.width, roles.locus, len(roles.genes)) == (5, [2], 2) and is_text[1]
    if (is_sure and values == Loci.IN_ROWS) or (not is_sure and locus_names.signs_of_loci(names[0])):
        roles = replace(roles, individual=roles.locus[0], locus=[roles.individual])
    elif not (is_sure or is_usual or is_told or locus_names.signs_of_loci(names[1])):
        has_more = True
    if has_more:
        raise _seems_long(source)
    roles.population = _population_column(source, frame, roles)
    return _panel(source, frame.cells, roles, "columns of individuals and loci")


def refuse_unrecognised(source: Source, frame: Frame, labels: Sequence[int], n_loci: int) -> None:
    """Stop where a table has hardly any loci, and two of its labels, wherever they stand, cross as a long one's do."""
    if n_loci > MOST_FALSE_LOCI or source.options.layout:
        return
    groups = {k for pattern in headings.POPULATION for k in headings.matching(pattern, frame.names or [])}
    keys = [[k] for k in labels[:MOST_LABELS] if k not in groups and (n_loci == 1 or frame.kinds[k] == Kind.TEXT)]
    if any(_cross(frame.cells.codes[:ROWS_AT_ONCE], *pair) for pair in combinations(keys, 2)):
        raise _seems_long(source)


def _seems_long(source: Source) -> InputError:
    return source.error(
        None,
        f"this seems to be a long table, with a row for each individual and locus. {HEAD_THEM} If each row is a "
        "whole individual, give --layout two-columns or one-column.",
    )


def _cross(codes: np.ndarray, one: list[int], other: list[int]) -> bool:
    sizes = [levels(codes[:, columns])[0].size for columns in (one, other, one + other)]
    return sizes[2] >= max(0.95 * len(codes), 0.6 * sizes[0] * sizes[1], 1.5 * max(sizes[:2]))


def _crossing(frame: Frame, is_told: bool) -> Roles | None:
    """Two columns in which most combinations of values occur, each once, with alleles after them."""
    codes, last = frame.cells.codes, int(np.flatnonzero(frame.kinds > Kind.TEXT).max(initial=0))
    titles = frame.names or [""] * frame.width
    groups = {k for pattern in headings.POPULATION for k in headings.matching(pattern, titles)}
    keys = [[k] for k in range(min(last, 6)) if k not in groups]
    pairs = list(combinations(keys, 2))
    if frame.width == 5 and last == 4:  # BayesAss's names need only differ within a population
        pairs.append(([0, 1], [2]))
    for one, other in pairs:
        if not is_told and len(codes) < FEWEST_ROWS and Kind.TEXT not in frame.kinds[[one[0], other[0]]]:
            continue
        if _cross(codes, one, other):
            return Roles(one[0], other, [], one[1] if one[1:] else None)
    return None


def _values_say(source: Source, frame: Frame, roles: Roles) -> tuple[Loci | None, bool]:
    """Which of the two columns the alleles depend on, and whether that is beyond doubt."""
    codes = frame.cells.codes
    rows, columns = (levels(codes[:, own])[1] for own in ([roles.individual], roles.locus))
    parts = []
    for column in roles.genes:
        parts.append(frame.cells._replace(codes=np.zeros((rows.max() + 1, columns.max() + 1), codes.dtype)))
        parts[-1].codes[rows, columns] = codes[:, column]
    parse = None if len(parts) == 2 else split_dosage if frame.kinds[roles.genes[0]] == Kind.NUMBER else split_call
    sample = sample_calls(parts, parse, source.options)
    values = loci_by_values(sample)
    return values, values is not None and sample.has_named_alleles


def _population_column(source: Source, frame: Frame, roles: Roles) -> int | None:
    others = [k for k in range(frame.width) if k not in (roles.individual, *roles.locus, *roles.genes)]
    if source.options.population_column is not None:
        return chosen_column(source, frame.names or [], others)
    if frame.names or roles.population is not None:
        named = [k for pattern in headings.POPULATION for k in headings.matching(pattern, frame.names or [])]
        return next(iter(named), roles.population)
    codes = frame.cells.codes
    individuals = levels(codes[:, [roles.individual]])[0].size
    for k in others:
        if levels(codes[:, [k]])[0].size < levels(codes[:, [k, roles.individual]])[0].size == individuals:
            return k
    return None


def _panel(source: Source, table: Cells, roles: Roles, sign: str) -> Panel:
    genes, populations = pivot(source, table, roles)
    description = f"A long table, with a row for each individual and locus, known by its {sign}."
    return genes.panel("table", description, populations)
