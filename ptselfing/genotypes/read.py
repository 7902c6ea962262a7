"""Recognise a genotype file by its content and hand it to its reader."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes import unusable
from ptselfing.genotypes.contigs import guard_sex_linked
from ptselfing.genotypes.files import open_content
from ptselfing.genotypes.mothers import with_checked_families, with_mothers_from
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table import borice, dart, genalex, genclone, genodive, plain, spagedi
from ptselfing.genotypes.text import arlequin, fstat, genepop, genetix, phase
from ptselfing.genotypes.text.genes import BadCall
from ptselfing.genotypes.text.source import Source, quoted
from ptselfing.genotypes.text.workbook import WORKBOOK_MAGIC, Sheet, open_sheets
from ptselfing.genotypes.variants import bcf, plink, plink_text, vcf, vcf_zarr
from ptselfing.genotypes.wording import examples
from ptselfing.settings import InputSettings
from ptselfing.settings.kinds import flag

HEAD_BYTES = 1 << 16
LIST_MOTHERS = "List each seed and its mother in a file, and give --mothers."
TABLE_HEADED_AS_VCF = re.compile(rb'\s*"?#CHROM(?![^\n]*\b(?:FORMAT|FILTER\W+INFO)\b)')


class Format(NamedTuple):
    read: Callable[[Source], Panel]
    settings: tuple[str, ...] = ()  # those of FORMAT_SETTINGS that it obeys
    recognises: Callable[[Source], bool] | None = None  # for text that has no signature in its first bytes


CODES = ("missing", "not_missing")
FAMILY_COLUMNS = ("mother_column", "offspring_column")
FORMAT_SETTINGS = (*CODES, "layout", "leading_columns", "population_column", "allele_digits", *FAMILY_COLUMNS)
# Text formats are tried in order: those with a mark of their own come before those known only by their shape.
FORMATS = {
    "vcf": Format(lambda source: vcf.read(source.path, source.options)),
    "bcf": Format(lambda source: bcf.read(source.path, source.options)),
    "zarr": Format(vcf_zarr.read),
    "bed": Format(plink.read_bed, ("mother_column",)),
    "arlequin": Format(arlequin.read, CODES, arlequin.recognises),
    "genepop": Format(genepop.read, (*CODES, "allele_digits"), genepop.recognises),
    "genetix": Format(genetix.read, CODES, genetix.recognises),
    "phase": Format(phase.read, CODES, phase.recognises),
    "dart": Format(dart.read, ("missing", "leading_columns"), dart.recognises),
    "spagedi": Format(spagedi.read, CODES, spagedi.recognises),
    "genodive": Format(genodive.read, CODES, genodive.recognises),
    "genclone": Format(genclone.read, (*CODES, "allele_digits"), genclone.recognises),
    "borice": Format(borice.read, (*CODES, "mother_column"), borice.recognises),
    "fstat": Format(fstat.read, (*CODES, "allele_digits"), fstat.recognises),
    "genalex": Format(genalex.read, (*CODES, "population_column", *FAMILY_COLUMNS), genalex.recognises),
    "tped": Format(plink_text.read_tped, (*CODES, "mother_column"), plink_text.recognises_tped),
    "ped": Format(plink_text.read_ped, (*CODES, "mother_column"), plink_text.recognises_ped),
    "table": Format(plain.read, FORMAT_SETTINGS, plain.recognises),
}
OTHER_NAMES = {"fastphase": "phase", "mltr": "borice", "vcz": "zarr"}
OTHER_NAMES |= dict.fromkeys(("structure", "instruct", "csv"), "table")
FORMAT_NAMES = ", ".join([*FORMATS, "fastphase", "structure", "instruct", "mltr"])


def read_panel(
    path: str | PathLike[str],
    format: str | None = None,
    options: InputSettings | None = None,
    keep_haploid_contigs: bool = False,
) -> Panel:
    """Read a genotype file, gzipped or not. By default its content decides the format."""
    source = Source(Path(path), options or InputSettings())
    _check_family_settings(source.options)
    panel = guard_sex_linked(_read(source, _format_named(format, source)), source, keep_haploid_contigs)
    if mothers := source.options.mothers:
        return with_mothers_from(mothers, panel, str(path), source.options.encoding)
    return panel if panel.mothers is None else with_checked_families(panel, str(path))


def _check_family_settings(options: InputSettings) -> None:
    if options.mothers and options.asks_for_mother_column:
        raise InputError("--mothers and --mother-column both name the mothers. Leave one of them out.")
    if options.offspring_column and not options.asks_for_mother_column:
        raise InputError("--offspring-column needs the column that names the mothers. Add --mother-column.")


def _read(source: Source, name: str | None) -> Panel:
    source.path = _main_file(source.path, name)
    head = b"" if name == "zarr" or vcf_zarr.recognises(source) else _first_bytes(source.path)
    if head.startswith(WORKBOOK_MAGIC):
        return _read_workbook(source, name)
    if source.options.sheet is not None:
        raise source.error(None, "--sheet is for Excel workbooks, and this is not one. Leave that setting out.")
    if not (name := name or _by_signature(source, head)):
        unusable.refuse_by_shape(source)
        name = _by_shape(source)
    if name is None:
        start = quoted(source.head[0].text) if source.head else "which is blank"
        raise source.error(
            None, f"the format is not recognised from its start, {start}. Name it with --format: {FORMAT_NAMES}."
        )
    return _read_as(name, source)


def _format_named(format: str | None, source: Source) -> str | None:
    name = (format or "").lower()
    if name == "plink":
        if plink.has_suffix(source.path, ".tped", ".tfam"):
            return "tped"
        return "ped" if plink.has_suffix(source.path, ".ped", ".map") else "bed"
    if name in ("", "xlsx", "xls", "ods"):
        return None
    if OTHER_NAMES.get(name, name) not in FORMATS:
        raise source.error(None, f"'{format}' is not a known format. Choose from: {FORMAT_NAMES}.")
    return OTHER_NAMES.get(name, name)


def _main_file(path: Path, format: str | None) -> Path:
    """The file to open. A PLINK set may be named by any of its files, or by their common stem."""
    if format not in (None, "bed", "ped", "tped") or not path.name or path.is_dir():
        return path
    if not path.exists() and not plink.has_suffix(path, *plink.BED_SUFFIXES, ".ped", ".map", ".tped", ".tfam", ".gz"):
        return next(filter(None, (plink.companion(path, suffix) for suffix in (".bed", ".ped", ".tped"))), path)
    for side, main in ((".map", ".ped"), (".tfam", ".tped")):
        if plink.has_suffix(path, side):
            return plink.companion(path, main) or path
    return path


def _first_bytes(path: Path) -> bytes:
    with open_content(path) as content:
        if head := content.read(HEAD_BYTES):
            return head
    raise InputError(f"{path}: the file is empty. Check the step that wrote it.")


def _by_signature(source: Source, head: bytes) -> str | None:
    if not head:
        return "zarr"
    if head.startswith(plink.BED_MAGIC) or plink.has_suffix(source.path, *plink.BED_SUFFIXES[1:]):
        return "bed"
    for name, module in (("vcf", vcf), ("bcf", bcf)):
        if module.recognises(head) and not TABLE_HEADED_AS_VCF.match(head):
            return name
    unusable.refuse_by_signature(source, head)
    if plink.has_suffix(source.path, ".map") and all(len(line.text.split()) <= 4 for line in source.head[1:]):
        raise source.error(None, "its .ped file is missing. Keep the .ped and .map together, under one name.")
    return "bed" if plink.has_suffix(source.path, ".bed") else None


def _by_shape(source: Source) -> str | None:
    return next((name for name, format in FORMATS.items() if format.recognises and format.recognises(source)), None)


def _read_as(name: str, source: Source) -> Panel:
    for setting in FORMAT_SETTINGS:
        if setting == "mother_column" and not source.options.asks_for_mother_column:
            continue
        if getattr(source.options, setting) not in (None, ()) and setting not in FORMATS[name].settings:
            remedy = LIST_MOTHERS if setting in FAMILY_COLUMNS else "Leave it out, or give --format."
            raise source.error(None, f"{flag(setting)} does not apply to the format {name}. {remedy}")
    panel = FORMATS[name].read(source)
    if source.options.asks_for_mother_column and panel.mothers is None:
        raise source.error(None, f"--mother-column is for tables with a row for each individual. {LIST_MOTHERS}")
    return panel


def _read_workbook(source: Source, format: str | None) -> Panel:
    """The sheet that was asked for, or the only one that holds genotypes."""
    if format and not FORMATS[format].recognises:
        raise source.error(None, f"this is a workbook or a zip file, not {format}. Leave out --format.")
    sheets = _chosen_sheets(source, open_sheets(source))
    panels: dict[str, Panel] = {}
    faults: dict[str, InputError] = {}
    rivals = []
    for sheet in sheets:
        name = _by_shape(sheet)
        if name or (format and len(sheets) == 1):
            try:
                panels[sheet.name] = panel = _read_as(format or name or "", sheet)
                rivals.append(f"{sheet.name} ({panel.n_individuals:,} individuals)")
            except InputError as fault:
                faults[sheet.name] = fault
                if name != "table" or isinstance(fault, BadCall):  # any list of numbers passes for a table
                    rivals.append(sheet.name)
    if len(rivals) > 1:
        raise source.error(None, f"several sheets hold genotypes: {examples(rivals, 20)}. Choose one with --sheet.")
    if not panels:
        nothing = f"no genotypes were recognised in {examples([sheet.name for sheet in sheets], 20)}. Give --format."
        raise next(iter(faults.values()), source.error(None, nothing))
    ((title, panel),) = panels.items()
    notices = list(panel.notices)
    if faults:
        message = f"Sheet {title} was read, and not {examples(list(faults))}. To choose another, give --sheet."
        notices.append(Notice("other-sheets", message))
    return replace(panel, recognised=f"Sheet {title} of a workbook. {panel.recognised}", notices=tuple(notices))


def _chosen_sheets(source: Source, sheets: list[Sheet]) -> list[Sheet]:
    wanted = source.options.sheet
    if wanted is None:
        return [sheet for sheet in sheets if not sheet.is_hidden]
    by_name = [sheet for sheet in sheets if sheet.name.strip().lower() == wanted.strip().lower()]
    if chosen := by_name or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]:
        return chosen[:1]
    raise source.error(None, f"there is no sheet {wanted}. Choose from: {examples([s.name for s in sheets], 20)}.")
