"""Bring the lines of a VCF to one form: undo what a spreadsheet adds, and refuse a flood of empty lines."""

from __future__ import annotations

import csv
import re
from pathlib import Path

from ptselfing.errors import InputError
from ptselfing.genotypes.files import COPY_AGAIN

MOST_EMPTY_BYTES = 1 << 20  # beyond the size of all the other lines
# What a spreadsheet makes of a call such as 1/1: 1-Jan, Jan-00, 01.Jan or 1/1/2026.
_DATE = re.compile(rb"\t(\d\d?[-. /]+[A-Za-z]{3}|[A-Za-z]{3}[-. /]+\d\d|\d\d?[-./]\d\d?[-./]20\d\d|20\d\d-\d\d-\d\d)")


class EmptyLines:
    """A small compressed file can hold more empty lines than could be read in minutes."""

    def __init__(self, path: Path) -> None:
        self._path, self._allowance = path, MOST_EMPTY_BYTES

    def count(self, empty_bytes: int, all_bytes: int, last_line: int) -> None:
        self._allowance += all_bytes - 2 * empty_bytes
        if self._allowance < 0:
            raise InputError(
                f"{self._path}, up to line {last_line}: the file is mostly blank lines, over a megabyte of them, "
                f"so it may be damaged. {COPY_AGAIN} If it is complete, remove the blank lines."
            )


def separator_of(column_names: bytes) -> bytes:
    """A spreadsheet may have saved the file as CSV."""
    found = re.match(rb'"?#CHROM"?([,;])', column_names)
    return found[1] if found else b"\t"


def with_bare_cells(line: bytes, separator: bytes) -> bytes:
    """The line with tabs between its cells, and without the quotes that a spreadsheet puts around some."""
    if separator == b"\t" and (b'"' not in line or not (line.startswith(b'"') or b'\t"' in line)):
        return line
    try:
        cells = next(csv.reader([line.decode("latin-1")], delimiter=separator.decode(), strict=True))
    except csv.Error:  # no spreadsheet wrote this, and the checks of its columns will tell whether it matters
        return line
    return "\t".join(cells).encode("latin-1") + b"\n"


def without_first_phase_marks(record: bytes) -> bytes:
    """From VCF 4.4 on, a call's first gene may have a phase mark too, as in |0|1."""
    return record.replace(b"\t|", b"\t").replace(b"\t/", b"\t")


def refuse_dates(record: bytes, place: str) -> None:
    if record.startswith(b"GT") and (date := _DATE.search(record)):
        raise InputError(
            f"{place}: a spreadsheet has turned a call into a date ({date[1].decode()}). Use the original VCF, or "
            "import it into the spreadsheet with every column as text."
        )
