"""The columns of a table that are not loci: which name the individuals and populations, and which go unused."""

from __future__ import annotations

import re

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.table.family_columns import chosen_column
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout, unclear
from ptselfing.genotypes.text.calls import Kind
from ptselfing.genotypes.text.genes import DATE
from ptselfing.genotypes.text.grid import EMPTY, Cells
from ptselfing.genotypes.text.source import Source, quoted
from ptselfing.genotypes.wording import counted, examples

WHEN = re.compile(f"(19|20)[0-9][0-9]|{DATE.pattern}")


def report_columns(frame: Frame, layout: Layout, others: list[int], source: Source) -> None:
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
    if len(numeric) > max(3, 2 * len(layout.columns)) and source.options.leading_columns is None:
        raise unclear(
            source,
            f"most columns that could be loci ({examples([frame.label(k) for k in numeric])}) are written otherwise "
            f"than {frame.label(layout.columns[0])}.",
        )
    if doubtful := among_loci or (numeric if len(numeric) > 3 or (frame.names and not layout.like_structure) else []):
        source.warn(
            "columns-ignored",
            f"{counted(len(doubtful), 'column')} did not look like loci and went unused: "
            f"{examples([frame.label(k) for k in doubtful], 6)}. If they are loci, check their names and cells, or "
            "give --leading-columns.",
        )


def individuals_and_populations(
    frame: Frame, labels: Cells, others: list[int], start: int, source: Source, has_families: bool = False
) -> tuple[list[str], int | None]:
    """The names, and the column of the populations. The loci begin at column `start`."""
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

    if has_families and not by_name and individual is not None and distinct[individual] < size:
        individual = None  # seeds often have no names, and some other label must not pass for them

    groups = [k for k in rest if k != individual and distinct[k] < max(size, 2) and frame.kinds[k] != Kind.MISSING]
    if source.options.population_column is None and population is None:
        # A column with neither a heading nor an entry for most individuals holds remarks.
        groups = [k for k in groups if 2 * np.count_nonzero(labels.codes[:, k]) > size]
        groups = [k for k in groups if not all(WHEN.fullmatch(labels.words[code]) for code in labels.codes[:50, k])]
        untitled = [k for k in groups if not (frame.names and frame.names[k]) and (k < start or not any(titles))]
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
    return individuals, population


def require_equal_labels(frame: Frame, columns: list[int], individuals: list[str], source: Source) -> None:
    """An individual's two rows must agree in what describes it. Numbers that do not may be a locus."""
    cells = frame.cells
    first, second = cells.codes[0::2, columns], cells.codes[1::2, columns]
    differs = (first != second) & (second != EMPTY)
    differs &= ~((first == first[0]) & (second == second[0])).all(axis=0)  # such a column numbers the rows
    if differs.any():
        row, k = np.argwhere(differs)[0]
        one, other = (quoted(cells.words[codes[row, k]]) for codes in (first, second))
        raise source.error(
            cells.line(2 * row + 1),
            f"the two rows of individual {individuals[row][:60] or row + 1} name different populations or labels, "
            f"{one} and {other}, in {frame.label(columns[k])}. Make them agree. If that column is a locus, name it in "
            "the header, or give --leading-columns.",
        )
