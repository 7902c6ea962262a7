"""PLINK 1: binary genotypes in .bed, with .bim and .fam, or text in .ped, with .map."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.files import COPY_AGAIN, open_content
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import MISSING, Panel, encode_calls
from ptselfing.genotypes.text.calls import split_call
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Grid, bare
from ptselfing.genotypes.text.source import Line, Source
from ptselfing.genotypes.wording import examples

BED_MAGIC = (b"\x6c\x1b\x01", b"\x6c\x1b\x00")  # by locus, and the old form by individual
BED_SUFFIXES = (".bed", ".bim", ".fam")
GENOTYPES_PER_READ = 1 << 23
PED_LABELS = 6  # family, individual, father, mother, sex, phenotype
HAPLOID_CONTIG = re.compile(r"(chr)?(Y|MT|M)", re.IGNORECASE)
X_CONTIG = re.compile(r"(chr)?X", re.IGNORECASE)


class Map(NamedTuple):
    loci: list[str]
    contigs: list[str]
    positions: np.ndarray


def companion(path: Path, suffix: str) -> Path | None:
    """The file of the same set with another ending."""
    stem = re.sub(r"(\.(bed|bim|fam|ped|map))?(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    candidates = (path.parent / f"{stem}{ending}" for ending in (suffix, suffix.upper(), f"{suffix}.gz"))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def has_suffix(path: Path, *suffixes: str) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(suffixes)


def read_bed(source: Source) -> Panel:
    from bed_reader import open_bed  # slow to import, and most formats do not need it

    bed, bim, fam = (_required(source.path, suffix) for suffix in BED_SUFFIXES)
    people = [words for _, words in _records(Source(fam, source.options), (PED_LABELS,))]
    sites = _read_map(Source(bim, source.options), (6,))
    shape = len(sites.loci), len(people)
    check_size(bed, *shape[::-1])
    _check_bed(bed, *shape)
    # Indexed by a dosage as an unsigned byte; bed-reader's missing is -127.
    codes = encode_calls(*np.array([[0, 0, 1, *[MISSING] * 253], [0, 1, 1, *[MISSING] * 253]]))
    calls = np.empty(shape, np.uint8)
    step = max(1, GENOTYPES_PER_READ // shape[1])
    with open_bed(bed, iid_count=shape[1], sid_count=shape[0], count_A1=True, num_threads=1) as reader:
        for start in range(0, shape[0], step):
            dosages = reader.read(np.s_[:, start : start + step], dtype="int8", order="F")
            calls[start : start + step] = codes[dosages.T.view(np.uint8)]
    families, individuals = [person[0] for person in people], [person[1] for person in people]
    populations = _populations(families, individuals, source)
    recognised = " ".join([f"PLINK's {bed.name}, {bim.name} and {fam.name}.", *source.remarks])
    panel = Panel(calls, individuals, sites.loci, populations, "bed", recognised=recognised)
    return _without_haploid_contigs(replace(panel, contigs=sites.contigs, positions=sites.positions), source)


def _required(path: Path, suffix: str) -> Path:
    if suffix == ".bed" and path.is_file() and not has_suffix(path, *BED_SUFFIXES[1:]):
        return path
    if found := companion(path, suffix):
        return found
    raise InputError(f"{path}: its {suffix} file is missing. Keep the .bed, .bim and .fam together, under one name.")


def _check_bed(bed: Path, loci: int, individuals: int) -> None:
    with open_content(bed) as content:
        magic = content.read(3)
    if magic not in BED_MAGIC or has_suffix(bed, ".gz"):
        raise InputError(f"{bed}: this is not an uncompressed PLINK 1 .bed file. Write it with plink --make-bed.")
    rows, columns = (loci, individuals) if magic == BED_MAGIC[0] else (individuals, loci)
    expected, size = 3 + rows * ((columns + 3) // 4), bed.stat().st_size
    if size != expected:
        raise InputError(
            f"{bed}: {individuals:,} individuals in the .fam and {loci:,} loci in the .bim need {expected:,} bytes, "
            f"but it has {size:,}. Copy all three files again."
        )
    if columns % 4:  # the size stays the same when the .fam loses a line or two, but the spare bits are then in use
        last_bytes = np.memmap(bed, np.uint8, "r", offset=3, shape=(rows, (columns + 3) // 4))[:1000, -1]
        if np.unique(last_bytes >> 2 * (columns % 4)).size > 1:
            raise InputError(f"{bed}: it holds more individuals than the .fam names. Copy all three files again.")


def _records(source: Source, widths: Sequence[int]) -> list[tuple[int, list[str]]]:
    records: list[tuple[int, list[str]]] = []
    for number, text in source.lines():
        if not text.startswith("#"):
            words = text.split()
            if len(words) not in widths:  # tabs allow names with spaces
                words = text.strip().split("\t")
            if len(words) not in widths or (records and len(words) != len(records[0][1])):
                raise source.error(
                    number, f"PLINK needs {widths[-1]} columns here, with no spaces in names. {COPY_AGAIN}"
                )
            records.append((number, words))
    if not records:
        raise source.error(None, f"the file is empty. {COPY_AGAIN}")
    return records


def _read_map(source: Source, widths: Sequence[int]) -> Map:
    records = _records(source, widths)
    place = min(3, len(records[0][1]) - 1)
    positions = np.empty(len(records), np.int64)
    for k, (number, words) in enumerate(records):
        try:
            positions[k] = abs(float(words[place]))  # R writes 100000 as 1e+05
        except (ValueError, OverflowError):
            raise source.error(number, f"the position is not a number. {COPY_AGAIN}") from None
    contigs = {words[0]: words[0] for _, words in records}
    loci = [words[1] if words[1] != "." else f"{words[0]}:{words[place]}" for _, words in records]
    return Map(loci, [contigs[words[0]] for _, words in records], positions)


def _populations(families: list[str], individuals: list[str], source: Source) -> list[str] | None:
    if families == individuals or set(families) == {"0"} or len(set(families)) == len(families) > 2:
        source.remarks.append("The family ids do not group the individuals, so they are not used as populations.")
        return None
    source.remarks.append("Populations are the family ids.")
    return families


def _without_haploid_contigs(panel: Panel, source: Source) -> Panel:
    """Leave out haploid contigs: PLINK writes their calls as homozygotes, which would suggest selfing."""
    contigs = list(dict.fromkeys(panel.contigs or ()))
    notices = list(panel.notices)
    for name in filter(X_CONTIG.fullmatch, contigs):
        message = f"Males look homozygous on an X chromosome. If {name} is one, give --exclude-contig {name}."
        notices.append(Notice("sex-chromosome", message))
    if haploid := list(filter(HAPLOID_CONTIG.fullmatch, contigs)):
        kept = ~np.isin(np.array(panel.contigs, object), haploid)
        if not kept.any():
            raise source.error(None, f"every locus is haploid, on {examples(haploid)}. Give diploid genotypes.")
        lost = int(np.count_nonzero(~kept))
        message = (
            f"Haploid loci were left out: {lost:,} (on {examples(haploid)}). If they are diploid, rename the contig."
        )
        notices.append(Notice("haploid-loci", message))
        panel = panel.subset(loci=kept)
    return replace(panel, notices=tuple(notices))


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
    return has_pedigree and len({tuple(row[:2]) for row in rows}) == len(rows) > 1  # STRUCTURE repeats its names


def read_ped(source: Source) -> Panel:
    grid = Grid(source)
    families, individuals = [], []
    for line in source.lines():
        if not line.text.startswith("#"):
            words = _ped_words(line)
            grid.add(line.number, words[PED_LABELS:])
            families.append(bare(words[0]))
            individuals.append(bare(words[min(1, len(words) - 1)]))
    map_path = companion(source.path, ".map")
    sites = _read_map(Source(map_path, source.options), (3, 4)) if map_path else None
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
    genes = Genes(source, parts, individuals, sites.loci if sites else numbered_loci(n_loci))
    genes.parse = split_call if compound else None
    places = {"contigs": sites.contigs, "positions": sites.positions} if sites else {}
    description = (
        f"PLINK's ped, with {map_path.name}." if map_path else "PLINK's ped, known by its six labels; no .map."
    )
    panel = genes.panel("ped", description, _populations(families, individuals, source), **places)
    return _without_haploid_contigs(panel, source)
