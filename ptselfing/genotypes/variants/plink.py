"""PLINK 1: binary genotypes in .bed, and the files that name the individuals and loci of any set."""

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
from ptselfing.genotypes.mothers import looks_like_families, mother_named
from ptselfing.genotypes.name_lists import FAM_MOTHER
from ptselfing.genotypes.panel import MISSING, Panel, encode_calls
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import counted, examples

BED_MAGIC = (b"\x6c\x1b\x01", b"\x6c\x1b\x00")  # by locus, and the old form by individual
BED_SUFFIXES = (".bed", ".bim", ".fam")
GENOTYPES_PER_READ = 1 << 23
PED_LABELS = 6  # family, individual, father, mother, sex, phenotype
MOTHER_COLUMN = re.compile(r"4|mid|mat(ernal)?([ _]?id)?|mother([ _]?id)?", re.IGNORECASE)


class Map(NamedTuple):
    loci: list[str]
    contigs: list[str]
    positions: np.ndarray


def companion(path: Path, suffix: str) -> Path | None:
    """The file of the same set with another ending."""
    stem = re.sub(r"(\.(bed|bim|fam|ped|map|tped|tfam))?(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    candidates = (path.parent / f"{stem}{ending}" for ending in (suffix, suffix.upper(), f"{suffix}.gz"))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def has_suffix(path: Path, *suffixes: str) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(suffixes)


def read_bed(source: Source) -> Panel:
    from bed_reader import open_bed  # slow to import, and most formats do not need it

    bed, bim, fam = (_required(source.path, suffix) for suffix in BED_SUFFIXES)
    people = [words for _, words in read_records(Source(fam, source.options), (PED_LABELS,))]
    sites = read_map(Source(bim, source.options), (6,))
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
    populations = family_populations(families, individuals, source)
    mothers = mothers_of(people, source)
    recognised = " ".join([f"PLINK's {bed.name}, {bim.name} and {fam.name}.", *source.remarks])
    panel = Panel(
        calls, individuals, sites.loci, populations, "bed", tuple(source.notices.values()), recognised, mothers=mothers
    )
    return without_negative_positions(replace(panel, contigs=sites.contigs, positions=sites.positions), source)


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


def read_records(source: Source, widths: Sequence[int]) -> list[tuple[int, list[str]]]:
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


def read_map(source: Source, widths: Sequence[int]) -> Map:
    return map_of(read_records(source, widths), source)


def map_of(records: Sequence[tuple[int, list[str]]], source: Source) -> Map:
    place = min(3, len(records[0][1]) - 1)
    positions = np.empty(len(records), np.int64)
    for k, (number, words) in enumerate(records):
        try:
            positions[k] = float(words[place])  # R writes 100000 as 1e+05
        except (ValueError, OverflowError):
            raise source.error(number, f"the position is not a number. {COPY_AGAIN}") from None
    contigs = {words[0]: words[0] for _, words in records}
    loci = [words[1] if words[1] != "." else f"{words[0]}:{words[place]}" for _, words in records]
    return Map(loci, [contigs[words[0]] for _, words in records], positions)


def family_populations(families: list[str], individuals: list[str], source: Source) -> list[str] | None:
    if families == individuals or set(families) == {"0"} or len(set(families)) == len(families) > 2:
        source.remarks.append("The family ids do not group the individuals, so they are not used as populations.")
        return None
    source.remarks.append("Populations are the family ids.")
    return families


def mothers_of(people: Sequence[Sequence[str]], source: Source) -> list[str] | None:
    """The mother column of a .fam's or .ped's rows, if it is asked for."""
    mothers, wanted = [mother_named(person[FAM_MOTHER]) for person in people], source.options.mother_column
    if not source.options.asks_for_mother_column:
        if wanted is None and (count := sum(map(bool, mothers))):
            evidence = f"PLINK's fourth column gives a mother for {counted(count, 'individual')}."
            remedy = "Give --mother-column MAT; or if they are unrelated adults, --mother-column none."
            source.warn(*looks_like_families(evidence, remedy))
        return None
    if not MOTHER_COLUMN.fullmatch(wanted or ""):
        raise source.error(None, f"PLINK has no column {wanted} of mothers. Give --mother-column MAT, for its fourth.")
    source.remarks.append("Mothers are from the fourth column.")
    return mothers


def without_negative_positions(panel: Panel, source: Source) -> Panel:
    """PLINK ignores a variant whose position is negative, and people mark loci so to leave them out."""
    if panel.positions is None or not (lost := panel.positions < 0).any():
        return panel
    if lost.all():
        raise source.error(None, "every position is negative, which tells PLINK to ignore a locus. Write 0 if unknown.")
    names = examples([panel.loci[k] for k in np.flatnonzero(lost)[:4]])
    message = (
        f"Loci with a negative position were left out, as PLINK leaves them: {int(lost.sum()):,} ({names}). "
        "To use them, write their positions, or 0."
    )
    return replace(panel.subset(loci=~lost), notices=(*panel.notices, Notice("negative-positions", message)))
