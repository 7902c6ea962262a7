"""Population maps, lists of individuals and lists of mothers, as people type them or spreadsheets save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import NamedTuple

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.files import open_content
from ptselfing.genotypes.headings import FAMILY, LIST_INDIVIDUAL, LIST_POPULATION, MOTHER, list_key
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.text.workbook import WORKBOOK_MAGIC, open_sheets
from ptselfing.genotypes.wording import counted, examples
from ptselfing.settings import InputSettings

FAM_COLUMNS, FAM_INDIVIDUAL, FAM_MOTHER = 6, 1, 3  # of PLINK's .fam


class Row(NamedTuple):
    line: int
    cells: list[str]
    split_at_spaces: bool


class NameTable(NamedTuple):
    rows: list[Row]  # below the headings, all of one width
    headings: list[str]  # in lower case, letters only; empty if there are none
    names: int  # the column of the individuals


def read_names(path: Path, individuals: Sequence[str], encoding: str | None = None) -> list[str]:
    """The individuals that a list names. Other columns are ignored, so a population map or a .fam file will do."""
    table = _read_table(path, individuals, encoding)
    return [name for row in table.rows if (name := row.cells[table.names])]


def read_popmap(path: Path, individuals: Sequence[str], encoding: str | None = None) -> dict[str, str]:
    """The population of each individual in the map; "" where its cell is empty."""
    table = _read_table(path, individuals, encoding)
    if not table.headings and table.names == 0 and all(sum(map(bool, row.cells[1:])) < 2 for row in table.rows):
        # Typed with as many tabs as it took to line the populations up.
        table = table._replace(rows=[row._replace(cells=[row.cells[0], "".join(row.cells[1:])]) for row in table.rows])
    column = _population_column(table, path)
    found: dict[str, str] = {}
    for row in table.rows:
        name, population = row.cells[table.names], row.cells[column]
        if name and found.setdefault(name, population) != population:
            raise InputError(
                f"{path}, line {row.line}: {name!r} is put in {population!r}, but an earlier line puts it in "
                f"{found[name]!r}. Keep one of the lines."
            )
    return found


def read_mothers(path: Path, individuals: Sequence[str], encoding: str | None = None) -> dict[str, str]:
    """For each individual in the list, the cell that names its mother."""
    known = set(individuals)
    rows = _read_table(path, individuals, encoding, keep_headings=True).rows
    titles: list[str] = []
    for k, row in enumerate(takewhile(lambda row: known.isdisjoint(row.cells), rows)):
        if any(pattern.fullmatch(list_key(cell)) for cell in row.cells for pattern in (MOTHER, FAMILY)):
            titles, body = [list_key(cell) for cell in row.cells], rows[k + 1 :]
    rows = body if titles else rows
    if titles and not titles[-1] and all(row.cells[-1] for row in rows):  # R leaves out its row names' heading
        titles = ["", *titles[:-1]]
    seeds, mothers = _columns_of_mothers(rows, titles, known, path)
    found: dict[str, str] = {}
    for row in rows:
        seed, mother = row.cells[seeds], row.cells[mothers]
        if seed and found.setdefault(seed, mother) != mother:
            raise InputError(
                f"{path}, line {row.line}: the mother of {seed!r} is {mother!r}, but an earlier line says "
                f"{found[seed]!r}. Write each seed once, and then its mother."
            )
    return found


def _columns_of_mothers(rows: list[Row], titles: list[str], known: set[str], path: Path) -> tuple[int, int]:
    """The column of the seeds, and that of their mothers."""
    columns = list(zip(*(row.cells for row in rows), strict=True))
    filled = [k for k, column in enumerate(columns) if any(column)]
    headed = [k for pattern in (MOTHER, FAMILY) for k in filled if titles and pattern.fullmatch(titles[k])]
    if len(filled) < 2:
        raise InputError(f"{path}: it names no mothers. Write a seed and its mother on each line.")
    if headed:
        others = [k for k in filled if k != headed[0]]
        return max(others, key=lambda k: len(known.intersection(columns[k]))), headed[0]
    if len(filled) == 2:
        return filled[0], filled[1]
    if len(filled) == FAM_COLUMNS and not known.isdisjoint(columns[FAM_INDIVIDUAL]) and _are_sexes(columns[4]):
        return FAM_INDIVIDUAL, FAM_MOTHER
    raise InputError(
        f"{path}: it has {len(filled):,} columns, and which holds the mothers is unclear. Keep two, with a tab or a "
        "comma between them, or head them 'offspring' and 'mother'."
    )


def _are_sexes(cells: Sequence[str]) -> bool:
    return set(cells) <= {"0", "1", "2", "-9", "NA"}


def encoding_notices(settings: InputSettings) -> list[Notice]:
    """A warning for each map or list whose code page has to be guessed."""
    notices = []
    for path in filter(None, (settings.popmap, settings.mothers, settings.keep, settings.remove)):
        if not settings.encoding and not _is_workbook(path):
            source = Source(path, settings)
            any(source.notices for _ in source.lines())
            notices += [Notice(code, f"{path}: {message}") for code, message in source.notices.values()]
    return notices


def _read_table(path: Path, individuals: Sequence[str], encoding: str | None, keep_headings: bool = False) -> NameTable:
    known = {name.strip() for name in individuals} - {""}
    rows = _rows(path, known, encoding)
    rows = [row for row in rows if any(row.cells) and (row.cells[0][:1] != "#" or row.cells[0] in known)]
    if not rows:
        raise InputError(f"{path}: the file names no individuals. Write one on each line.")
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    matches = [len(known.intersection(column)) for column in columns]
    if not any(matches):
        raise InputError(
            f"{path}: none of its names ({examples(columns[0])}) is among the individuals of the genotype file "
            f"({examples(individuals)}). Spell them alike, in the same letter case."
        )
    names = matches.index(max(matches))
    first_known = next(k for k, name in enumerate(columns[names]) if name in known)
    headings: list[str] = []
    for k, row in enumerate([] if keep_headings else rows[:first_known]):
        words = [list_key(cell) for cell in row.cells]
        if any(heading.fullmatch(word) for word in words for heading in (LIST_INDIVIDUAL, *LIST_POPULATION)):
            # A row such as "plant9 pop" is data: headings name the individuals' column too, or leave it blank.
            words = [""] * (len(rows[first_known].cells) - len(words) == 1 and names > 0) + words  # R's row names
            if names < len(words) and (not words[names] or LIST_INDIVIDUAL.fullmatch(words[names])):
                headings, rows = words, rows[k + 1 :]
                break
    padded = [row._replace(cells=row.cells + [""] * (len(columns) - len(row.cells))) for row in rows]
    return NameTable(padded, headings, names)


def _rows(path: Path, known: set[str], encoding: str | None) -> list[Row]:
    source = Source(path, InputSettings())
    if not _is_workbook(path):
        lines = list(source.lines())
        if source.notices and encoding:  # the genotype file's, which applies only if this file is not in Unicode
            lines = list(Source(path, InputSettings(encoding=encoding)).lines())
        return [_split(number, line, known, path) for number, line in lines]
    sheets = {
        sheet.name: [Row(number, [cell.strip() for cell in text.split("\t")], False) for number, text in sheet.lines()]
        for sheet in open_sheets(source)
        if not sheet.is_hidden
    }
    naming = [name for name, rows in sheets.items() if any(known.intersection(row.cells) for row in rows)]
    if len(naming) > 1:
        raise source.error(None, f"several sheets name the individuals: {examples(naming, 20)}. Save one by itself.")
    return sheets[naming[0]] if naming else next(filter(None, sheets.values()), [])


def _is_workbook(path: Path) -> bool:
    with open_content(path) as content:
        return content.read(4) in WORKBOOK_MAGIC


def _split(number: int, line: str, known: set[str], path: Path) -> Row:
    if line.strip() in known:
        return Row(number, [line.strip()], False)
    unquoted = re.sub(r'"[^"]*"', "", line)
    separator = "\t" if "\t" in line.rstrip() else next(iter(re.findall("[;,]", unquoted)), " ")
    try:
        text = line.strip() if separator == " " else line
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        raise InputError(f"{path}, line {number}: this is not a line of names. Save the file as plain text.") from None
    while cells and not cells[-1]:
        cells.pop()
    if separator == " " and " ".join(cells[:-1]) in known:
        cells = [" ".join(cells[:-1]), cells[-1]]
    return Row(number, cells, separator == " ")


def _population_column(table: NameTable, path: Path) -> int:
    columns = list(zip(*(row.cells for row in table.rows), strict=True))
    others = [k for k, column in enumerate(columns) if any(column) and column != columns[table.names]]
    if not others:
        raise InputError(f"{path}: it names no populations. Write an individual and its population on each line.")
    if len(others) == 1:
        return others[0]
    spaced = [row for row in table.rows if row.split_at_spaces and any(row.cells[max(2, len(table.headings)) :])]
    if spaced:
        raise InputError(
            f"{path}, line {spaced[0].line}: spaces divide it into more than two columns, so its population is "
            "unclear. Put a tab or a comma between the individual and its population."
        )
    for heading in LIST_POPULATION:
        named = [k for k, word in enumerate(table.headings) if k in others and heading.fullmatch(word)]
        if len(named) == 1:
            return named[0]
    if not table.headings and (table.names, others) == (0, [1, 2]) and _is_nested(columns[1], columns[2]):
        return 1  # Stacks: individual, population, group of populations
    raise InputError(
        f"{path}: {counted(len(others), 'column')} could hold the populations. Keep two columns, or head them "
        "'individual' and 'population'."
    )


def _is_nested(populations: Sequence[str], groups: Sequence[str]) -> bool:
    return all(populations) and len(set(zip(populations, groups, strict=True))) == len(set(populations))
