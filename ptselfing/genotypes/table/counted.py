"""What SPAGeDi, GenoDive, GenClone and BORICE share: a row of counts, which the rows of individuals must bear out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.table.delimited import Row, head_rows, split_rows, trimmed
from ptselfing.genotypes.text.digits import DIGITS, split_fixed
from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY, Genes
from ptselfing.genotypes.text.grid import Cells, Grid, bare
from ptselfing.genotypes.text.missing import standard_spelling
from ptselfing.genotypes.text.source import MAKE_AGREE, MOST_TITLE_LINES, Source

WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}")
SEPARATED = re.compile(r"[0-9]+(?:[^0-9A-Za-z]{1,3}[0-9]+)+")


def counts_in(cells: Sequence[str], size: int) -> list[int] | None:
    """The numbers of a row that holds so many and nothing else."""
    words = cells[0].split() if len(cells) == 1 else cells
    numbers = list(map(standard_spelling, words)) if len(words) == size else [""]
    return list(map(int, numbers)) if all(map(WHOLE_NUMBER.fullmatch, numbers)) else None


def below_titles(source: Source) -> list[Row]:
    """The first rows, from the one that starts with a number."""
    rows = head_rows(source)
    starts = (
        k for k, row in enumerate(rows[: MOST_TITLE_LINES + 1]) if counts_in("".join(row.cells[:1]).split()[:1], 1)
    )
    return rows[next(starts, 0) :]


def rows_after(source: Source, line: int) -> Iterator[Row]:
    return (row for row in split_rows(source) if row.number > line)


def bare_rows(source: Source) -> Iterator[Row]:
    return (Row(number, trimmed(list(map(bare, cells)))) for number, cells in split_rows(source))


def read_body(source: Source, rows: Iterable[Row], width: int, size: int | None, counts_line: int) -> Cells:
    """Rows of `width` cells; `size` of them, if the header says how many."""
    check_size(source.place(counts_line), size or 0)
    grid = Grid(source)
    for number, cells in rows:
        if (len(cells) < width and not source.omits_empty_ends) or any(map(bare, cells[width:])):
            raise source.error(
                number, f"the header calls for {width:,} columns, but this row has {len(cells):,}. {MAKE_AGREE}"
            )
        grid.add(number, cells[:width])
    if size is not None and len(grid.rows) != size:
        message = f"the header gives {size:,} individuals but {len(grid.rows):,} follow. {MAKE_AGREE}"
        raise source.error(counts_line, message)
    return grid.finish(width)


def require_diploids(source: Source, line: int, ploidy: int) -> None:
    if ploidy != 2:
        advice = DIPLOIDS_ONLY if ploidy > 2 else "Give diploid genotypes."
        raise source.error(line, f"the header gives a ploidy of {ploidy}. {advice}")


def genes_of_digits(source: Source, calls: Cells, individuals: list[str], loci: list[str], digits: int) -> Genes:
    """Calls whose alleles have so many digits, or a mark between them."""
    expected = f"The header gives {digits}-digit alleles, so a genotype has at most {2 * digits} digits"
    genes = Genes(source, [calls], individuals, loci, partial(_split, digits=digits), expected)
    words = [calls.words[code] for code in calls.used()]
    if all(len(word) <= digits or not word.strip("0") for word in words):
        raise source.error(None, f"every call has one gene: the data are haploid, or the header is wrong. {expected}.")
    return genes


def _split(word: str, digits: int) -> list[str] | None:
    return DIGITS.findall(word) if SEPARATED.fullmatch(word) else split_fixed(word, digits)
