"""Plain tables, and the files of STRUCTURE and InStruct, which are tables with conventions of their own."""

from __future__ import annotations

import re

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.delimited import SEPARATOR_NAMES, find_separator, head_rows
from ptselfing.genotypes.table.frame import Frame, read_frame
from ptselfing.genotypes.table.layout import Layout, LayoutFinder
from ptselfing.genotypes.text.calls import Kind, kind_of, split_ambiguity_code, split_call, split_dosage
from ptselfing.genotypes.text.digits import choose_digits
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Cells
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import counted, examples

DESCRIPTIONS = {
    "two-rows": "two rows an individual",
    "two-columns": "two columns a locus",
    "one-column": "a whole call in each cell",
    "dosage": "dosages, where 1 is a heterozygote and 0 and 2 are homozygotes",
}


def recognises(source: Source) -> bool:
    rows = [row.cells for row in head_rows(source)]
    genetic = [row for row in rows if len(row) > 1 and any(kind_of(cell) > Kind.TEXT for cell in row[1:][-20:])]
    return len(genetic) > 1 and 3 * len(genetic) > len(rows)


def read(source: Source) -> Panel:
    frame = read_frame(source)
    layout = LayoutFinder(frame, source).find()
    used = {*layout.columns, *layout.haploid, *(k + 1 for k in layout.columns if layout.name == "two-columns")}
    others = [k for k in range(frame.width) if k not in used and frame.cells.codes[:, k].any()]
    _report_columns(frame, layout, others, source)
    if layout.name != "two-rows":
        _drop_rows_of_units(frame, layout, source)
    labels = frame.cells.part(slice(None, None, 2 if layout.name == "two-rows" else 1))
    individuals, populations = _individuals_and_populations(frame, labels, others, source)
    genes = _genes(frame, layout, individuals, source)
    format = "structure" if layout.like_structure else "table"
    return genes.panel(
        format,
        f"{'STRUCTURE' if layout.like_structure else 'A table'}, known by its shape: {DESCRIPTIONS[layout.name]}, "
        f"{'with' if frame.names else 'without'} a header"
        f"{'' if source.separator else ', and ' + SEPARATOR_NAMES[find_separator(source)] + ' between cells'}.",
        populations,
    )


def _genes(frame: Frame, layout: Layout, individuals: list[str], source: Source) -> Genes:
    cells, columns, names = frame.cells, layout.columns, frame.names
    loci = numbered_loci(len(columns))
    if names:
        beside = 1 if layout.name == "two-columns" else 0
        loci = [headings.locus_name(names[k], names[k + beside]) or own for k, own in zip(columns, loci, strict=True)]
    if layout.name == "two-rows":
        parts = [cells.part(slice(row, None, 2), columns) for row in (0, 1)]
    elif layout.name == "two-columns":
        parts = [cells.part(columns=columns), cells.part(columns=[k + 1 for k in columns])]
    else:
        parts = [cells.part(columns=columns)]
    from_stacks = re.match(r"#\s*Stacks", source.head[0].text) is not None
    if from_stacks:
        source.remarks.append("Stacks wrote it, so 0 means missing.")
    genes = Genes(source, parts, individuals, loci, zero_is_missing=from_stacks or None, guess_missing=True)
    genes.haploid_loci = [frame.label(k) for k in layout.haploid]
    if layout.name == "dosage":
        genes.parse, genes.expected, genes.zero_is_missing = split_dosage, "Write dosages as 0, 1 or 2", False
    elif layout.name == "one-column" and layout.kind == Kind.NUMBER:
        genes.zero_is_missing = True
        choose_digits(genes)
    elif layout.name == "one-column" and layout.kind == Kind.LETTER:
        genes.parse, genes.expected = split_ambiguity_code, "Write a base, or the IUPAC code for two"
    elif layout.name == "one-column":
        genes.parse, genes.expected = split_call, "Write a call as its two alleles, such as 141/145 or AG"
    return genes


def _drop_rows_of_units(frame: Frame, layout: Layout, source: Source) -> None:
    """Drop a first row with neither a name nor a call: it belongs to the header."""
    first = frame.cells.codes[0]
    has_names = frame.cells.codes[1:, 0].all() and len(frame.cells.codes) > 1
    if frame.names and has_names and not first[0] and not frame.word_kinds[first[layout.columns]].any():
        source.remarks.append(f"Line {frame.cells.line(0)} has no name and no calls, and was passed over.")
        frame.cells = frame.cells.part(slice(1, None))


def _report_columns(frame: Frame, layout: Layout, others: list[int], source: Source) -> None:
    source.remarks.append(f"The loci start at column {layout.columns[0] + 1}.")
    if frame.names and any(frame.names[k] for k in others):
        source.remarks.append(f"Not read as loci: {examples([frame.label(k) for k in others], 12)}.")
    unexplained = [k for k in others if not (frame.names and headings.is_descriptive(frame.names[k]))]
    among_loci = [k for k in unexplained if k > layout.columns[0]]
    among_loci += [k for k in others if layout.columns[0] < k < layout.columns[-1] and frame.kinds[k] == layout.kind]
    if frame.names and layout.name == "two-columns":  # such as sizes with decimals
        among_loci += [k for group in headings.locus_groups(frame.names, unexplained) if len(group) > 1 for k in group]
    among_loci = sorted(set(among_loci))
    numeric = [k for k in unexplained if frame.kinds[k] > Kind.TEXT and k > 1]
    if doubtful := among_loci or (numeric if len(numeric) > 3 or (frame.names and not layout.like_structure) else []):
        source.warn(
            "columns-ignored",
            f"{counted(len(doubtful), 'column')} did not look like loci and went unused: "
            f"{examples([frame.label(k) for k in doubtful], 6)}. If they are loci, check their names and cells, or "
            "give --leading-columns.",
        )


def _individuals_and_populations(
    frame: Frame, labels: Cells, others: list[int], source: Source
) -> tuple[list[str], list[str] | None]:
    size = len(labels.codes)
    titles = [frame.names[k] if frame.names else "" for k in others]
    distinct = {k: np.unique(labels.codes[:, k]).size for k in others[:100]}
    population = chosen_column(source, frame.names or [], others)
    if source.options.population_column is None:
        named = [others[k] for pattern in headings.POPULATION for k in headings.matching(pattern, titles)]
        population = next((k for k in named if distinct.get(k, 0) < size or size < 5), None)

    rest = [k for k in distinct if k != population and not (frame.names and k > others[0] + 20)]
    by_name = [others[k] for k in headings.matching(headings.INDIVIDUAL, titles) if others[k] in rest]
    unnamed = [k for k in rest if not (frame.names and headings.is_descriptive(frame.names[k]))][:2]
    individual = max(by_name or unnamed, key=distinct.__getitem__, default=None)
    if individual is not None and not by_name and 2 * distinct[unnamed[0]] > size:
        individual = unnamed[0]

    groups = [k for k in rest if k != individual and distinct[k] < max(size, 2) and frame.kinds[k] != Kind.MISSING]
    if source.options.population_column is None and population is None:
        untitled = [k for k in groups if not (frame.names and frame.names[k])]
        if individual is not None and not any(titles) and not groups and 3 * distinct[individual] <= size:
            untitled = [individual]
            individual = None
        if len(untitled) > 1 and individual is not None and untitled[0] < individual and distinct[untitled[0]] == 1:
            untitled = untitled[1:]  # the first word of names that hold a space
        population = untitled[0] if untitled else None
        if population is None and (groups := [k for k in groups if 1 < distinct[k] <= size / 2]):
            source.warn(
                "no-population-column",
                "No column is named population, so all individuals were taken as one. If one of these holds "
                f"populations, name it with --population-column: {examples([frame.label(k) for k in groups], 6)}.",
            )
    if population is not None:
        source.remarks.append(f"Populations are from {frame.label(population)}.")
    individuals = [""] * size if individual is None else labels.column(individual)
    return individuals, None if population is None else labels.column(population)


def chosen_column(source: Source, names: list[str], allowed: list[int]) -> int | None:
    """The column that --population-column names, if it names one."""
    wanted = source.options.population_column
    if wanted is None or wanted.lower() == "none":
        return None
    for column in allowed:
        if names and names[column].lower() == wanted.lower():
            return column
    if wanted in [str(column + 1) for column in allowed]:
        return int(wanted) - 1
    choices = [names[k] if names and names[k] else str(k + 1) for k in allowed]
    offered = examples([*choices, "none"], 20)
    raise source.error(None, f"--population-column {wanted} is not a column beside the loci. Choose from: {offered}.")
