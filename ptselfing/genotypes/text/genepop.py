"""Genepop: a title, the locus names, and then samples, each a line `Pop` and lines such as `name, 0102 0202`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.digits import choose_digits
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.grid import Grid, bare
from ptselfing.genotypes.text.source import PADDING, Line, Source, quoted

POP = re.compile(r"pop(?:ulation)?(?![a-z])[ \t:_=-]*([^,;\t]{0,100})", re.IGNORECASE)
FIRST_GENOTYPE = re.compile(r'[^,]*,[\s,;"]*[0-9]+(?:[\s,;"]|$)')
ONLY_DIGITS = re.compile(r"[0-9\s;]+")
NAME_WITHOUT_COMMA = re.compile(r"\s*+([0-9]*+[^0-9\s;][^\s;]*+)([\s;][0-9\s;]+)")
SEPARATORS = str.maketrans(',;"', "   ")
MOST_WIDE_HEADER_LINES = 30


def recognises(source: Source) -> bool:
    """Whether the file is Genepop. The first Pop may follow a million names, so this looks past the head."""
    wide_lines, after_pop = 0, False
    for line in source.lines():
        if after_pop and FIRST_GENOTYPE.match(line.text):
            return True
        text = line.text.strip(PADDING)
        if re.match("[\t,;]{3}", line.text):  # GenAlEx names its populations from the fourth column on
            text = ""
        if text.lower() == "pop" and line.number > source.head[0].number:
            return True
        after_pop = POP.fullmatch(text) is not None and line.number > source.head[0].number
        wide_lines += len(text.translate(SEPARATORS).split(maxsplit=3)) > 3 and not text.endswith(",")
        if wide_lines > MOST_WIDE_HEADER_LINES:
            break
    return False


def read(source: Source) -> Panel:
    lines = source.lines()
    header, body = _split_header(lines, source)
    grid = Grid(source)
    individuals: list[str] = []
    sample_of: list[int] = []
    samples: list[str] = []
    for number, name, genotypes in _individuals(chain(body, lines), samples, source):
        grid.add(number, genotypes)
        individuals.append(name)
        sample_of.append(len(samples) - 1)
    loci = _locus_names(header, grid.rows[len(grid.rows) // 2].size)
    for number, name, row in zip(grid.lines, individuals, grid.rows, strict=True):
        if row.size != len(loci):
            raise source.error(
                number,
                f"individual {quoted(name)} has {row.size:,} genotypes, but {len(loci):,} loci are named between the "
                "title line and the first Pop. Make them agree, or copy the file again if it is cut short.",
            )
    named = all(samples) and len(set(samples)) == len(samples)
    genes = Genes(source, [grid.finish(len(loci))], individuals, loci)
    choose_digits(genes)
    naming = "named as on those lines" if named else "numbered from 1 in the file's order"
    populations = [samples[k] if named else str(k + 1) for k in sample_of]
    # Genepop itself calls a population by the name of its last individual.
    last = {label: name for label, name in zip(populations, individuals, strict=True) if name not in ("", label)}
    description = f"Genepop, known by its Pop lines. Populations are {naming}."
    return genes.panel("genepop", description, populations, sample_names=None if named or len(samples) == 1 else last)


def _split_header(lines: Iterator[Line], source: Source) -> tuple[list[str], list[Line]]:
    """The text before the first Pop, and the lines already taken from there on."""
    header: list[Line] = []
    for line in lines:
        if header and line.text.strip(PADDING).lower() == "pop":
            return [text for _, text in header], [line]
        if len(header) > 1 and POP.fullmatch(header[-1].text.strip(PADDING)) and FIRST_GENOTYPE.match(line.text):
            return [text for _, text in header[:-1]], [header[-1], line]
        header.append(line)
    raise source.error(None, f"there is no line that says Pop, as Genepop needs. {COPY_AGAIN}")


def _individuals(lines: Iterator[Line], samples: list[str], source: Source) -> Iterator[tuple[int, str, list[str]]]:
    """Each individual's line number, name and genotypes. Pop lines add to `samples`."""
    pending: tuple[int, str, list[str]] | None = None
    for number, text in lines:
        pop = POP.fullmatch(text.strip(PADDING))
        if not pop and "," not in text and (unparted := NAME_WITHOUT_COMMA.fullmatch(text)):
            text = f"{unparted[1]},{unparted[2]}"
        if not pop and "," not in text:
            if not (pending and ONLY_DIGITS.fullmatch(text)):
                raise source.error(number, f"expected Pop, or a name, a comma and genotypes, not {quoted(text)}.")
            pending[2].extend(text.translate(SEPARATORS).split())  # an individual may run over several lines
            continue
        if pending:
            yield pending
        elif samples and pop:
            source.warn(
                "empty-population", f"The Pop before line {number} has no individuals. Check that none is lost."
            )
        if pop:
            samples.append(pop[1].strip())
            pending = None
        else:
            name, _, genotypes = text.partition(",")
            pending = (number, bare(name.strip(PADDING)), genotypes.translate(SEPARATORS).split())
    if not pending:
        raise source.error(
            None, "the last Pop has no individuals. Remove it, or if the file is cut short, copy it again."
        )
    yield pending


def _locus_names(header: list[str], expected: int) -> list[str]:
    """Names stand one a line or between commas. Some files part them with spaces, and some have no title."""
    readings = []
    for lines in (header[1:], header):
        for separator in (r"[,;\t]", r"[,;\s]"):
            names = [name for cell in re.split(separator, ",".join(lines)) if (name := bare(cell))]
            readings.append(names)
            # Without a title, a lost name would pass unseen, unless the first line is much like the others.
            if len(names) == expected and (lines is not header or len(header) == 1 or _alike(*names[:2])):
                return names
    return readings[1 if len(header) == 2 and len(readings[0]) == 1 else 0]


def _alike(first: str, second: str = "") -> bool:
    return " " not in first and first[:1] == second[:1] and abs(len(first) - len(second)) <= 3
