"""From a row for each individual and locus to a table of individuals by loci."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.table.coding import choose_coding
from ptselfing.genotypes.text.calls import Kind, kind_of
from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY, Genes
from ptselfing.genotypes.text.grid import EMPTY, Cells
from ptselfing.genotypes.text.missing import MissingCodes
from ptselfing.genotypes.text.source import Source

MOST_CALLS_A_ROW = 50  # in the table that results; a sparser one has the wrong columns for its names


@dataclass
class Roles:
    """The columns of a long table."""

    individual: int
    locus: list[int]  # a name, or a contig and a position
    genes: list[int]  # a whole call, or its alleles
    population: int | None


def levels(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each distinct combination of codes, in the file's order, and the number of each row's."""
    key = np.zeros(len(columns), np.int64)
    for column in columns.T:
        _, firsts, key = np.unique(key * (int(column.max()) + 1) + column, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[key]


def pivot(source: Source, table: Cells, roles: Roles) -> tuple[Genes, list[str] | None]:
    """The genes and the populations. A combination that has no row is missing."""
    codes, words = table.codes, table.words
    if (unnamed := np.flatnonzero(~codes[:, [roles.individual, *roles.locus]].all(axis=1))).size:
        raise source.error(table.line(unnamed[0]), "this row lacks its individual or its locus. Fill in every row.")
    first_of_locus, columns = levels(codes[:, roles.locus])
    first_of_individual, rows = _individuals(source, table, roles, columns)
    shape = first_of_individual.size, first_of_locus.size
    if shape[0] * shape[1] > MOST_CALLS_A_ROW * len(codes):
        problem = (
            f"{len(codes):,} rows name {shape[0]:,} individuals and {shape[1]:,} loci, so nearly all calls lack one"
        )
        raise source.error(None, f"{problem}. Check the columns of individuals and loci.")
    cells = rows * shape[1] + columns
    missing = MissingCodes(source.options, zero=False)
    is_gene = np.zeros(len(words), bool)
    used = table.part(columns=roles.genes).used()
    is_gene[used] = [bool(missing.allele(words[code])) for code in used]
    genes = codes[:, roles.genes]
    if genes.shape[1] == 1 and _has_a_row_for_each_gene(cells, [words[code] for code in used]):
        order = np.argsort(cells, kind="stable").reshape(-1, 2)
        genes, cells, table = genes[order, 0], cells[order[:, 0]], table.part(order[:, 0])
    is_gene[[code for code in used if genes.shape[1] > 2 and words[code] == "0"]] = False
    if (polyploid := np.flatnonzero(is_gene[genes[:, 2:]].any(axis=1))).size:
        raise _error(source, table, roles, polyploid[0], f"has more than two alleles. {DIPLOIDS_ONLY}")
    genes = genes[:, :2]
    if genes.shape[1] == 2:
        _fill_homozygotes(source, genes, is_gene, words)
    chosen = _one_row_a_call(source, table, roles, cells, genes, is_gene)
    calls, lines = np.zeros((genes.shape[1], shape[0] * shape[1]), codes.dtype), np.zeros(shape, np.uint32)
    calls[:, cells[chosen]], lines.ravel()[cells[chosen]] = genes[chosen].T, table.lines[chosen, 0]

    def named(column: int, firsts: np.ndarray) -> list[str]:
        return [words[code] for code in codes[firsts, column].tolist()]

    loci = list(map(":".join, zip(*(named(k, first_of_locus) for k in roles.locus), strict=True)))
    parts = [Cells(own.reshape(shape), words, lines) for own in calls]
    found = Genes(source, parts, named(roles.individual, first_of_individual), loci, zero_is_missing=None)
    if len(parts) == 1:
        choose_coding(found)
    return found, None if roles.population is None else named(roles.population, first_of_individual)


def _individuals(source: Source, table: Cells, roles: Roles, loci: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Names that recur in several populations are different individuals, if each has its own rows for the loci."""
    firsts, rows = levels(table.codes[:, [roles.individual]])
    if roles.population is None:
        return firsts, rows
    populations = table.codes[:, roles.population]
    if not (differs := populations != populations[firsts][rows]).any():
        return firsts, rows
    if levels(np.column_stack([rows, loci]))[0].size < levels(np.column_stack([rows, loci, populations]))[0].size:
        return levels(table.codes[:, [roles.individual, roles.population]])
    raise _error(source, table, roles, int(differs.argmax()), "has another population than before. Make them agree.")


def _has_a_row_for_each_gene(cells: np.ndarray, words: list[str]) -> bool:
    is_single = all(kind_of(word) <= Kind.LETTER and len(word) < 4 for word in words)
    return is_single and bool((np.unique(cells, return_counts=True)[1] == 2).all())


def _fill_homozygotes(source: Source, genes: np.ndarray, is_gene: np.ndarray, words: Sequence[str]) -> None:
    """GeneMapper leaves a homozygote's second allele empty, unless it is told to write the allele twice."""
    is_allele = is_gene[genes[:, 0]] & (genes[:, 0] != (words.index("0") if "0" in words else EMPTY))
    if not (alone := is_allele & (genes[:, 1] == EMPTY)).any():
        return
    twice = np.count_nonzero(is_allele & (genes[:, 0] == genes[:, 1]))
    if twice and 4 * twice > alone.sum():
        message = f"Calls with one allele were taken as half missing, since others have it twice: {alone.sum():,}."
        source.warn("half-missing-calls", f"{message} If they are homozygotes, write that allele twice.")
    elif (is_allele & is_gene[genes[:, 1]]).any():
        genes[alone, 1] = genes[alone, 0]
        message = f"Calls with one allele were taken as homozygotes, as GeneMapper writes them: {alone.sum():,}."
        source.warn("single-alleles", f"{message} If the other gene is unknown, write a code for missing, such as ?.")


def _one_row_a_call(
    source: Source, table: Cells, roles: Roles, cells: np.ndarray, genes: np.ndarray, is_gene: np.ndarray
) -> np.ndarray:
    """A sample may be run again. A run that failed gives way to one that did not, and those must agree."""
    is_typed = is_gene.copy()
    is_typed[[table.words.index("0")] if genes.shape[1] == 2 and "0" in table.words else []] = False
    order = np.lexsort((~is_typed[genes].any(axis=1), cells))
    is_repeat = np.diff(cells[order], prepend=-1) == 0
    calls = np.sort(genes[order], axis=1)
    differs = is_repeat & is_typed[calls].any(axis=1) & (calls != np.roll(calls, 1, axis=0)).any(axis=1)
    if differs.any():
        row, earlier = order[differs.argmax()], order[differs.argmax() - 1]
        raise _error(source, table, roles, row, f"has another call on line {table.line(earlier)}. Keep one of them.")
    if is_repeat.any():
        source.remarks.append(f"Rows that repeat a call, or failed and were run again: {is_repeat.sum():,}.")
    return order[~is_repeat]


def _error(source: Source, table: Cells, roles: Roles, row: int, rest: str) -> InputError:
    individual, locus = (table.words[table.codes[row, k]][:60] for k in (roles.individual, roles.locus[-1]))
    return source.error(table.line(row), f"individual {individual} at locus {locus} {rest}")
