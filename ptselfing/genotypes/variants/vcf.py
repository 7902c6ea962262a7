"""VCF text, plain or compressed.

Calls of the usual form are decoded directly. htslib parses the rest, but is not given the file itself. It ignores
surplus columns, so a lost line break would lose a locus in silence, and cyvcf2 crashes on a garbled call when its
contig is missing from the header. So lines are checked here, and passed on under a header that is known to be complete.
"""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.files import COPY_AGAIN, open_content
from ptselfing.genotypes.limits import MAX_LINE_BYTES
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.variants.evidence import LIST_KEYS
from ptselfing.genotypes.variants.records import Site, VariantCollector, open_with_htslib
from ptselfing.genotypes.variants.usual_calls import decode_usual, format_keys
from ptselfing.genotypes.variants.vcf_lines import (
    EmptyLines,
    refuse_dates,
    separator_of,
    with_bare_cells,
    without_first_phase_marks,
)
from ptselfing.settings import InputSettings

FIXED_COLUMNS = [b"#CHROM", b"POS", b"ID", b"REF", b"ALT", b"QUAL", b"FILTER", b"INFO", b"FORMAT"]
CHUNK_DECLARATIONS = b'##fileformat=VCFv4.2\n##contig=<ID=1>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
MEASURE_DECLARATION = b'##FORMAT=<ID=%s,Number=1,Type=Float,Description="">\n'
# As text, so that htslib neither spends time on lists that are not needed nor refuses them.
LIST_DECLARATION = b'##FORMAT=<ID=%s,Number=1,Type=String,Description="">\n'
PLACEHOLDER_SITE = b"1\t1\t.\tA\t.\t.\t.\t.\t"
CHUNK_BYTES = 1 << 21
BATCH_BYTES = 1 << 18  # decoded at once, within the cache
FEWEST_CHUNK_LINES = 200  # so that parsing the header again stays a small part of a chunk's work
PASSED = (b"PASS", b".", b"pass", b"")
LONGEST_POSITION = 18  # digits


def recognises(head: bytes) -> bool:
    bare = head.replace(b'"', b"")  # a spreadsheet may have quoted any cell
    return (
        bare.lstrip().startswith(b"##fileformat=VCF")
        or head.lstrip().startswith(b"#CHROM")
        or (bare[:2] == b"##" and b"\n#CHROM" in bare)
    )


def read(path: Path, options: InputSettings) -> Panel:
    with open_content(path) as content:
        empty_lines = EmptyLines(path)
        individuals, line_number, separator = _read_header(content, empty_lines, path)
        collector = VariantCollector(path, individuals, "line", options)
        # Numbered columns, because htslib refuses repeated names.
        columns = FIXED_COLUMNS + [b"%d" % k for k in range(len(individuals))]
        declarations = b"".join(MEASURE_DECLARATION % key.encode() for key in collector.measures)
        declarations += b"".join(LIST_DECLARATION % key.encode() for key in LIST_KEYS)
        header = CHUNK_DECLARATIONS + declarations + b"\t".join(columns) + b"\n"
        chunk_bytes = max(CHUNK_BYTES, FEWEST_CHUNK_LINES * len(b"0/0\t") * len(individuals))
        while chunk := content.read(chunk_bytes) + _rest_of_line(content, path):
            lines, size, has_quotes = io.BytesIO(chunk).readlines(), len(chunk), b'"' in chunk
            del chunk
            empty_lines.count(sum(map(len, filter(bytes.isspace, lines))), size, line_number + len(lines))
            if not lines[-1].endswith(b"\n") and lines[-1].strip():
                # VCF does not state its number of loci, so this may be the only sign that some are lost.
                raise InputError(
                    f"{path}, line {line_number + len(lines)}: the file ends in the middle of a line, so it may be "
                    f"cut short. {COPY_AGAIN} If it is complete, add a line break at its end."
                )
            if separator != b"\t" or has_quotes:
                lines = [with_bare_cells(line, separator) for line in lines]
            sites, records = _split_lines(enumerate(lines, line_number + 1), len(individuals), collector, path)
            step = 1 + BATCH_BYTES // max(map(len, lines))
            sites, records = _decode_directly(sites, records, step, len(individuals), collector)
            if (plainer := list(map(without_first_phase_marks, records))) != records:
                sites, records = _decode_directly(sites, plainer, step, len(individuals), collector)
            if records:
                _parse_chunk(header, sites, records, len(individuals), collector, path)
            line_number += len(lines)
    return collector.finish("vcf", "VCF, known by its header. Genotypes are those of the GT field.")


def _rest_of_line(content: BinaryIO, path: Path) -> bytes:
    line = content.readline(MAX_LINE_BYTES + 1)
    if len(line) > MAX_LINE_BYTES:
        raise InputError(f"{path}: a line is longer than the limit of {MAX_LINE_BYTES:,} bytes. {COPY_AGAIN}")
    return line


def _read_header(content: BinaryIO, empty_lines: EmptyLines, path: Path) -> tuple[list[str], int, bytes]:
    """The individuals, the number of the line that names them, and what separates its columns."""
    for number, line in enumerate(iter(lambda: _rest_of_line(content, path), b""), 1):
        if line.startswith((b"##", b'"##')) or not line.strip(b" \t\n\r\v\f,;"):
            empty_lines.count(0 if b"=" in line else len(line), len(line), number)
            continue
        separator = separator_of(line)
        columns = with_bare_cells(line, separator).rstrip().split(b"\t")
        if columns[:9] != FIXED_COLUMNS[: max(8, len(columns))]:
            raise InputError(
                f"{path}, line {number}: expected VCF's column names, #CHROM to FORMAT, with tabs between them. "
                f"{COPY_AGAIN}"
            )
        return [_decode_name(name) for name in columns[9:]], number, separator
    raise InputError(f"{path}: the file ends before VCF's #CHROM line. {COPY_AGAIN}")


def _decode_name(name: bytes) -> str:
    """VCF is UTF-8, but a header edited on Windows may not be, and its names must match those of a population map."""
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "backslashreplace")


def _split_lines(
    lines: Iterator[tuple[int, bytes]], individuals: int, collector: VariantCollector, path: Path
) -> tuple[list[Site], list[bytes]]:
    """What each line with calls says about its site, and its text from FORMAT on."""
    sites: list[Site] = []
    records: list[bytes] = []
    for number, line in lines:
        columns = line.split(b"\t", 8)
        if len(columns) < 9:
            if not line.isspace():
                _check_columns(line.rstrip().count(b"\t") + 1, number, individuals, path)
            continue
        contig, position, identifier, _, alternates, _, verdict, _, record = columns
        if not position.isdigit() or len(position) > LONGEST_POSITION:
            if line.isspace():
                continue
            raise InputError(f"{path}, line {number}: the position (POS) is not a whole number. {COPY_AGAIN}")
        name = (contig + b":" + position if identifier == b"." else identifier).decode(errors="replace")
        record = record.rstrip()
        if not record.startswith((b"GT\t", b"GT:")) and "GT" not in format_keys(record):
            _check_columns(9 + record.count(b"\t"), number, individuals, path)
            collector.skip_without_calls(name)
            continue
        n_alleles = 1 if alternates == b"." else 2 + alternates.count(b",")
        sites.append((number, name, n_alleles, contig.decode(errors="replace"), int(position), verdict not in PASSED))
        records.append(record)
    return sites, records


def _check_columns(found: int, number: int, individuals: int, path: Path) -> None:
    if found != 9 + individuals:
        raise InputError(
            f"{path}, line {number}: the header has {9 + individuals} columns but this line has {found}. {COPY_AGAIN}"
        )


def _decode_directly(
    sites: list[Site], records: list[bytes], step: int, individuals: int, collector: VariantCollector
) -> tuple[list[Site], list[bytes]]:
    """Collect batches until one is not of the usual form, and return what is left."""
    done = 0
    while calls := decode_usual(records[done : done + step], individuals, collector.measures):
        collector.add_many(sites[done : done + step], calls)
        done += step
    return sites[done:], records[done:]


def _parse_chunk(
    header: bytes, sites: list[Site], records: list[bytes], individuals: int, collector: VariantCollector, path: Path
) -> None:
    text, known_format = [header], b"\t"
    formats: list[list[str]] = []
    for site, record in zip(sites, records, strict=True):
        tabs = np.count_nonzero(np.frombuffer(record, np.uint8) == ord("\t"))  # far faster than bytes.count
        _check_columns(9 + int(tabs), site[0], individuals, path)
        if not record.startswith(known_format):
            known_format = record[: record.index(b"\t") + 1]
            found = format_keys(known_format)
        formats.append(found)
        text += (PLACEHOLDER_SITE, record, b"\n")
    try:
        with tempfile.NamedTemporaryFile(prefix="ptselfing-", suffix=".vcf") as chunk:
            chunk.write(b"".join(text))
            chunk.flush()
            with open_with_htslib(Path(chunk.name)) as reader:
                for site, record, keys in zip(sites, records, formats, strict=True):
                    try:
                        collector.add(next(reader), site, keys)
                    except MemoryError:
                        raise
                    except Exception as error:  # cyvcf2 raises nothing more specific
                        place = f"{path}, line {site[0]} (locus {site[1]})"
                        refuse_dates(record, place)
                        if isinstance(error, InputError):
                            raise
                        raise InputError(f"{place}: a call, or its DP or GQ, is garbled. {COPY_AGAIN}") from error
                collector.flush()
    except OSError as error:
        raise InputError(
            f"{path}: reading it needs a few megabytes of temporary space ({error.strerror}). "
            "Set TMPDIR to a folder that has room."
        ) from error
