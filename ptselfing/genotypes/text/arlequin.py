"""Arlequin projects: a profile, and samples in which a genotype is a name, a count and two lines of alleles."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import numpy as np

from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Grid, bare
from ptselfing.genotypes.text.source import MAKE_AGREE, Line, Source, quoted

SETTING = re.compile(r"""\b([A-Za-z]{1,30})\s{0,99}=\s*("[^"]*"|'[^']*'|\{|[^\s#]*)""")
BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']'|[^#\s][^\s"']*|\s+)*+""")
NAME_WITH_SPACE = re.compile(r'\s*+("|[^\t ]++ ++[^\t ][^\t]*+\t)')
MOST_WORDS_IN_NAME = 6
MOST_GENOTYPES_FROM_COUNTS = 10**9

Splitter = Callable[[str], list[str]]


def recognises(source: Source) -> bool:
    return any(line.text.strip(' \t"').lower().startswith("[profile]") for line in source.head)


def read(source: Source) -> Panel:
    settings: dict[str, str] = {}
    grid = Grid(source)
    names: list[str] = []
    counts: list[int] = []
    samples: dict[str, int] = {}  # and their sizes
    lines = _without_comments(source)
    for number, text in lines:
        for found in SETTING.finditer(text):
            settings[found[1].lower()] = found[2].strip("\"'")
            if found[1].lower() == "sampledata":
                split = _splitter(settings, number, source)
                block = _block(Line(number, text[found.start(2) :]), lines, source)
                genotypes = list(_genotypes(block, split, grid, source))
                names += [name for name, _ in genotypes]
                counts += [count for _, count in genotypes]
                _add_sample(samples, sum(count for _, count in genotypes), settings, number, source)
                break
    if not samples or settings.get("nbsamples", str(len(samples))).lstrip("0") != str(len(samples)):
        given = quoted(settings.get("nbsamples", ""))
        raise source.error(None, f"NbSamples is {given}, but the file holds {len(samples):,}. {MAKE_AGREE}")
    n_loci = grid.rows[0].size if grid.rows else 0
    cells = grid.finish(n_loci)
    rows = np.repeat(np.arange(0, len(cells.codes), 2), _checked(counts, n_loci, source))
    parts = [cells.part(slice(k, None, 2) if set(counts) == {1} else rows + k) for k in (0, 1)]
    if settings.get("recessivedata") == "1":
        source.warn(
            "recessive-data",
            "The profile declares a recessive allele. It hides heterozygotes, which makes the selfing rate too high. "
            "Remove the loci that have it.",
        )
    genes = Genes(source, parts, [names[row // 2] for row in rows], numbered_loci(n_loci), zero_is_missing=None)
    genes.missing = [settings.get("missingdata", "?")]
    genes.any_word = settings.get("datatype", "standard").lower() == "standard"
    populations = [name for name, size in samples.items() for _ in range(size)]
    return genes.panel("arlequin", "Arlequin, known by its [Profile]. Populations are its samples.", populations)


def _checked(counts: list[int], n_loci: int, source: Source) -> list[int]:
    check_size(source.path, individuals=sum(counts))
    if sum(counts) > len(counts) and sum(counts) * n_loci > MOST_GENOTYPES_FROM_COUNTS:
        raise source.error(None, "the counts beside the names add up to over a billion genotypes. Correct them.")
    return counts


def _without_comments(source: Source) -> Iterator[Line]:
    for number, text in source.lines():
        if "#" in text and (code := BEFORE_COMMENT.match(text)):
            text = code[0]
        if text.strip():
            yield Line(number, text)


def _splitter(settings: dict[str, str], line: int, source: Source) -> Splitter:
    kind, separator = settings.get("datatype", "").lower(), settings.get("locusseparator", "whitespace")
    if settings.get("genotypicdata") != "1" or kind == "frequency" or settings.get("frequency", "").lower() == "rel":
        raise source.error(
            line, "the project holds haploid data or frequencies. Give diploid genotypes, with GenotypicData=1."
        )
    if separator.lower() in ("whitespace", "tab", "none", ""):
        separator = " " if separator.lower() != "none" else ""
    if kind in ("dna", "rflp") or not separator:  # every site is a locus
        return lambda text: list("".join(text.replace(separator or " ", " ").split()))
    return lambda text: text.replace(separator, " ").split()


def _block(first: Line, lines: Iterator[Line], source: Source) -> list[Line]:
    """The lines between a sample's braces."""
    block = []
    line: Line | None = first
    while line and "=" not in line.text:
        text, brace, _ = line.text.replace("{", " ").partition("}")
        if text.strip():
            block.append(Line(line.number, text))
        if brace:
            return block
        line = next(lines, None)
    raise source.error(first.number, f"this sample's closing brace is missing. {COPY_AGAIN}")


def _genotypes(block: list[Line], split: Splitter, grid: Grid, source: Source) -> Iterator[tuple[str, int]]:
    """Names and counts. The alleles are added to the grid."""
    for first, second in zip(block[0::2], [*block[1::2], None], strict=False):
        others = split(second.text) if second else []
        expected = grid.rows[0].size if grid.rows else len(others)
        found = _name_count_alleles(first.text, split, expected)
        if found is None or second is None or len(others) != expected:
            raise source.error(
                second.number if second and found else first.number,
                f"expected a name, a count and {expected:,} alleles on one line, and as many alleles on the next. "
                "Correct this genotype.",
            )
        grid.add(first.number, found[2])
        grid.add(second.number, others)
        yield found[:2]


def _name_count_alleles(text: str, split: Splitter, n_loci: int) -> tuple[str, int, list[str]] | None:
    for size in (1, 0, *range(2, MOST_WORDS_IN_NAME)):
        *words, rest = text.split(None, size + 1)
        # `a 1 1 2 2` could be a row with an allele too many, unless a tab or a quote marks the end of the name.
        is_clear = len(words) > size and (size < 2 or not words[1].isdigit() or NAME_WITH_SPACE.match(text))
        if is_clear and re.fullmatch("[0-9]{1,9}", words[-1]) and len(alleles := split(rest)) == n_loci:
            return bare(" ".join(words[:-1])), int(words[-1]), alleles
    return None


def _add_sample(samples: dict[str, int], size: int, settings: dict[str, str], line: int, source: Source) -> None:
    name = settings.pop("samplename", "").strip() or str(len(samples) + 1)
    declared = settings.pop("samplesize", str(size))
    if declared.lstrip("0") not in (str(size).lstrip("0"), str(2 * size)):  # some programs count genes
        message = f"sample {quoted(name)} has SampleSize {quoted(declared)} but {size:,} individuals. {MAKE_AGREE}"
        raise source.error(line, message)
    while name in samples:
        name = f"{name} ({len(samples) + 1})"
    samples[name] = size
