"""PLINK's text: .ped with .map, where individuals are rows, and .tped with .tfam, where loci are."""

from __future__ import annotations

import re

from ptselfing.genotypes.locus_names import are_places
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.calls import DOSAGES, Kind, kind_of, split_call
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Grid, bare
from ptselfing.genotypes.text.source import Line, Source
from ptselfing.genotypes.variants.plink import (
    PED_LABELS,
    companion,
    family_populations,
    has_suffix,
    map_of,
    mothers_of,
    read_map,
    read_records,
    without_negative_positions,
)

TPED_LABELS = 4  # contig, name, map distance, position
SAMPLED_CELLS = 200
TPED_ROW = re.compile(r"\s*(\S+)\s+\S+\s+[-+0-9.e]+\s+(-?[0-9]+)((?:\s+\w\s+\w)++)\s*")


def _ped_words(line: Line) -> list[str]:
    labels = line.text.strip().split("\t", PED_LABELS)
    if len(labels) > PED_LABELS and " " in labels[0] + labels[1]:  # tabs allow names with spaces
        return labels[:PED_LABELS] + labels[PED_LABELS].split()
    return line.text.replace(",", " ").replace(";", " ").split()


def recognises_ped(source: Source) -> bool:
    rows = [list(map(bare, _ped_words(line)[: PED_LABELS + 1])) for line in source.head if line.text[0] != "#"]
    rows = [row for row in rows if len(row) > PED_LABELS]
    if not rows:
        return False
    if has_suffix(source.path, ".ped"):
        return rows[-1][4].lower() in ("0", "1", "2", "-9", "na", "other", "unknown", "m", "f")
    known = {"0", *(row[1] for row in rows if not row[1].isdigit())}
    has_pedigree = all(row[2] in known and row[3] in known and row[4] in ("0", "1", "2", "-9") for row in rows)
    if not (has_pedigree and len({tuple(row[:2]) for row in rows}) == len(rows) > 1):  # STRUCTURE repeats its names
        return False
    if not _are_dosages([_ped_words(line)[PED_LABELS:] for line in source.head if line.text[0] != "#"]):
        return True
    if source.options.layout:
        return False
    raise source.error(
        None,
        "rows start as in PLINK's ped, but what follows could be dosages: 0, 1 and 2, with zeros that are not in "
        "pairs. Give --format ped, or --layout dosage and --leading-columns.",
    )


def _are_dosages(rows: list[list[str]]) -> bool:
    """Whether cells are 0, 1 and 2, and cannot be PLINK's alleles, which come in pairs and are missing in pairs."""
    rows = [list(map(bare, row[:SAMPLED_CELLS])) for row in rows]
    numbers = {word for word in set().union(*rows) if kind_of(word) != Kind.MISSING}
    zeros = [[word == "0" for word in row] for row in rows]
    return numbers <= {*DOSAGES, "9"} and any(row[0::2] != row[1::2] for row in zeros)


def read_ped(source: Source) -> Panel:
    grid = Grid(source)
    people = []
    for line in source.lines():
        if not line.text.startswith("#"):
            words = _ped_words(line)
            grid.add(line.number, words[PED_LABELS:])
            people.append(list(map(bare, words[:PED_LABELS])))
    map_path = companion(source.path, ".map")
    sites = read_map(Source(map_path, source.options), (3, 4)) if map_path else None
    compound = len(grid.words) > 1 and all(len(word) == 2 and not word.strip("ACGT0") for word in grid.words[1:])
    per_locus = 1 if compound else 2
    n_loci = len(sites.loci) if sites else max((row.size for row in grid.rows[:1]), default=0) // per_locus
    for number, row in zip(grid.lines, grid.rows, strict=True):
        if row.size != per_locus * n_loci or not n_loci:
            against = f"the {n_loci:,} loci of {map_path.name}" if map_path else f"{n_loci:,} loci"
            raise source.error(
                number,
                f"there are {row.size:,} alleles after the six labels, but {against} need {per_locus * n_loci:,}. "
                "Make them agree, or copy the file again if it is cut short.",
            )
    cells = grid.finish(per_locus * n_loci)
    parts = [cells.part(columns=range(start, per_locus * n_loci, per_locus)) for start in range(per_locus)]
    families, individuals = [person[0] for person in people], [person[1] for person in people]
    genes = Genes(source, parts, individuals, sites.loci if sites else numbered_loci(n_loci))
    genes.parse = split_call if compound else None
    places = {"contigs": sites.contigs, "positions": sites.positions} if sites else {}
    description = (
        f"PLINK's ped, with {map_path.name}." if map_path else "PLINK's ped, known by its six labels; no .map."
    )
    populations = family_populations(families, individuals, source)
    panel = genes.panel("ped", description, populations, mothers=mothers_of(people, source), **places)
    return without_negative_positions(panel, source)


def recognises_tped(source: Source) -> bool:
    if has_suffix(source.path, ".tped"):
        return True
    rows = [row for line in source.head if (row := TPED_ROW.fullmatch(line.text))]
    is_biallelic = len(rows) == len(source.head) and all(len(set(row[3].split()) - {"0"}) <= 2 for row in rows)
    is_placed = is_biallelic and are_places([row[1] for row in rows], [row[2] for row in rows])
    return is_placed and not _are_dosages([row[3].split() for row in rows])


def read_tped(source: Source) -> Panel:
    tfam = companion(source.path, ".tfam")
    people = [words for _, words in read_records(Source(tfam, source.options), (PED_LABELS,))] if tfam else []
    grid, records, size = Grid(source, rows_are_loci=True), [], len(people)
    for number, text in source.lines():
        if not text.startswith("#"):
            words = text.split()
            size = size or max(1, (len(words) - TPED_LABELS) // 2)
            if len(words) != TPED_LABELS + 2 * size:
                raise source.error(
                    number,
                    f"there are {max(0, len(words) - TPED_LABELS):,} alleles after the four labels, but {size:,} "
                    f"individuals need {2 * size:,}. Make them agree, or copy the file again if it is cut short.",
                )
            records.append((number, words[:TPED_LABELS]))
            grid.add(number, words[TPED_LABELS:])
    cells = grid.finish(2 * size)
    sites = map_of(records, source)
    parts = [cells.part(columns=range(start, 2 * size, 2)).transposed() for start in (0, 1)]
    individuals = [person[1] for person in people] or [""] * size
    populations = family_populations([person[0] for person in people], individuals, source) if people else None
    description = f"PLINK's tped, with a row for each locus, and {tfam.name if tfam else 'no .tfam'}."
    genes = Genes(source, parts, individuals, sites.loci)
    places = {"contigs": sites.contigs, "positions": sites.positions}
    panel = genes.panel("tped", description, populations, mothers=mothers_of(people, source), **places)
    return without_negative_positions(panel, source)
