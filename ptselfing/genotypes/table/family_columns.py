"""The columns of a table that say whose seed each row is.

A row is a mother if the mother column marks it with !, or if a second column, which numbers the seeds of each family
or names the generation, says so. She then takes her family's name unless she has one of her own.
"""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ptselfing.genotypes import headings
from ptselfing.genotypes.mothers import looks_like_families, mother_named
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import examples
from ptselfing.settings import InputSettings
from ptselfing.settings.kinds import flag

Column = Callable[[int], list[str]]  # a column's cells, one an individual
MOTHERS_MARK = "!"
_ADULT = re.compile(r"(mother|maternal|mom|mum|dam|adult|parent)s?([ _-]?(plant|tree))?", re.IGNORECASE)
_MOST_GENERATIONS = 3  # such as mother, adult and seed


class FamilyColumns(NamedTuple):
    mother: int
    offspring: int | None


def is_chosen(options: InputSettings, names: Sequence[str] | None, column: int) -> bool:
    """Whether the settings name this column as one about families."""
    wanted = {name.lower() for name in (options.mother_column, options.offspring_column) if name} - {"none"}
    return str(column + 1) in wanted or bool(names and names[column].lower() in wanted)


def chosen_column(
    source: Source, names: Sequence[str], allowed: Sequence[int], setting: str = "population_column"
) -> int | None:
    """The column that a setting names, if it names one."""
    wanted = getattr(source.options, setting)
    if wanted is None or wanted.lower() == "none":
        return None
    for column in allowed:
        if names and names[column].lower() == wanted.lower():
            return column
    if wanted in [str(column + 1) for column in allowed]:
        return int(wanted) - 1
    choices = [names[k] if names and names[k] else str(k + 1) for k in allowed]
    offered = examples([*choices, "none"], 20)
    raise source.error(None, f"{flag(setting)} {wanted} is not a column beside the loci. Choose from: {offered}.")


def find_family_columns(
    source: Source, names: Sequence[str], labels: Sequence[int], column: Column
) -> FamilyColumns | None:
    """Those that the settings ask for, among the `labels`. If they ask for none, warn of any that seem to be there."""
    mother = chosen_column(source, names, labels, "mother_column")
    if mother is None:
        if source.options.mother_column is None and names:
            _warn_of_families(source, names, labels, column)
        return None
    others = [k for k in labels if k != mother]
    offspring = chosen_column(source, names, others, "offspring_column")
    if source.options.offspring_column is None:
        offspring = _offspring_column(names, others, column)
    if names and headings.matching(headings.OFFSPRING, [names[mother]]):
        message = f"Column {names[mother]} was read as the mothers, but by its heading it names the seeds. Check that."
        source.warn("mothers", message)
    titles = [names[k] if names and names[k] else f"column {k + 1}" for k in (mother, offspring or 0)]
    marks = "" if offspring is None else f", and {titles[1]} tells adults from seeds"
    source.remarks.append(f"Mothers are from {titles[0]}{marks}.")
    return FamilyColumns(mother, offspring)


def read_families(
    source: Source, columns: FamilyColumns, column: Column, names: Sequence[str], populations: Sequence[str] | None
) -> tuple[list[str], list[str]]:
    """Each individual's name and its mother's. `names` are those of the table, or "" where it has none."""
    cells = column(columns.mother)
    families = [mother_named(cell.removesuffix(MOTHERS_MARK)) for cell in cells]
    is_adult = [cell.endswith(MOTHERS_MARK) or not family for cell, family in zip(cells, families, strict=True)]
    if columns.offspring is not None:
        numbers = column(columns.offspring)
        is_adult = [one or other for one, other in zip(is_adult, _marks_adults(numbers), strict=True)]
        if not any(names) and not _names_generations(numbers):
            names = [mother_named(number) and ("" if _ADULT.fullmatch(number) else number) for number in numbers]
    return name_family_members(source, families, is_adult, names, populations)


def name_family_members(
    source: Source,
    families: Sequence[str],
    is_adult: Sequence[bool],
    names: Sequence[str],
    populations: Sequence[str] | None,
) -> tuple[list[str], list[str]]:
    """Each individual's name and its mother's. A seed with no name of its own is called after its family: 12-3."""
    keys = list(zip(populations or [""] * len(families), families, strict=True))
    uses = Counter(zip((population for population, _ in keys), names, strict=True))
    with_seeds = {key for key, adult in zip(keys, is_adult, strict=True) if not adult}
    has_own_names = all(count == 1 for (_, name), count in uses.items() if name)
    repeats_in_family = len(set(zip(keys, names, strict=True))) < len(keys)
    mothers: dict[tuple[str, str], str] = {}
    individuals, seeds = [], Counter[tuple[str, str]]()
    for key, adult, name in zip(keys, is_adult, names, strict=True):
        population, family = key
        if adult:
            name = (name or family) if has_own_names else (family or name)
            if key in mothers and key in with_seeds:
                where = f" of {population!r}" * bool(population)
                raise source.error(None, f"family {family!r}{where} has two rows marked as its mother. Keep one.")
            mothers[key] = name
        else:
            seeds[key] += 1
            if not (name and has_own_names):
                name = f"{family}-{name if name and not repeats_in_family else seeds[key]}"
        individuals.append(name)
    if any(name != key[1] for key, name in mothers.items() if key in with_seeds):
        # The column labels families, so a label that is also someone's name is so by chance.
        taken = set(individuals)
        mothers |= {key: f"mother of {key[1]}" for key in with_seeds - mothers.keys() if key[1] in taken}
    return individuals, ["" if adult else mothers.get(key, key[1]) for key, adult in zip(keys, is_adult, strict=True)]


def _offspring_column(names: Sequence[str], labels: Sequence[int], column: Column) -> int | None:
    headed = [labels[k] for k in headings.matching(headings.OFFSPRING, [names[k] for k in labels])] if names else []
    marked = (k for k in labels[:50] if _names_generations(cells := column(k)) and any(map(_ADULT.fullmatch, cells)))
    return next(marked, next(iter(headed), None))


def _names_generations(cells: Sequence[str]) -> bool:
    words = set(cells) - {""}
    return len(words) <= _MOST_GENERATIONS and not any(re.search("[0-9]", word) for word in words)


def _marks_adults(cells: Sequence[str]) -> list[bool]:
    initials = ("M", "P") if _names_generations(cells) else ()
    return [not mother_named(cell) or cell.upper() in initials or bool(_ADULT.fullmatch(cell)) for cell in cells]


def _warn_of_families(source: Source, names: Sequence[str], labels: Sequence[int], column: Column) -> None:
    titles = [names[k] for k in labels]
    surest_first = (headings.MOTHER, headings.FAMILY)
    grouping = [labels[k] for pattern in surest_first for k in headings.matching(pattern, titles)]
    offspring = [labels[k] for k in headings.matching(headings.OFFSPRING, titles)]
    grouping += [labels[k] for k in headings.matching(headings.INDIVIDUAL, titles)] if offspring else []
    for k in grouping:
        sizes = Counter(filter(None, map(mother_named, column(k))))
        if len(sizes) > 1 and (groups := sum(size > 1 for size in sizes.values())):
            beside = f", and {names[offspring[0]]} seems to name offspring" if offspring else ""
            notice = looks_like_families(
                f"Column {names[k]} puts the individuals in {groups:,} groups of two or more{beside}.",
                f"Give --mother-column {shlex.quote(names[k])}; or if they are unrelated adults, --mother-column none.",
            )
            source.warn(*notice)
            return
