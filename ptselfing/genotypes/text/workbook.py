"""The sheets of an Excel or OpenDocument workbook, as lines of text with tabs between the cells."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from ptselfing.errors import InputError
from ptselfing.genotypes.files import open_content
from ptselfing.genotypes.text.source import HAS_CONTENT, Line, Source, plain

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods are zip files; .xls is a compound file
ERROR_TYPE = re.compile(rb""" t=["']e["'](?=[^<>]*>)""")  # an attribute of a cell in an .xlsx sheet
WITHIN_CELL = str.maketrans('\t\r\n"', "    ")
# No compression packs this many filled cells in a byte, so a larger sheet is nearly all empty.
MOST_CELLS_A_BYTE, MOST_EMPTY_CELLS = 100, 30_000_000
STRAY_CELL = "a cell far from the others holds something. Delete the rows and columns beyond the data, and save again."


class Sheet(Source):
    separator = "\t"
    omits_empty_ends = True

    def __init__(self, file: Source, workbook: Any, name: str, is_hidden: bool) -> None:
        super().__init__(file.path, file.options)
        self._workbook, self.name, self.is_hidden = workbook, name, is_hidden

    def lines(self) -> Iterator[Line]:
        return iter(self._lines)

    @cached_property
    def _lines(self) -> list[Line]:
        with _explained(self):
            sheet = self._workbook.get_sheet_by_name(self.name)
            if sheet.start is None:
                return []
            if sheet.height * sheet.width > MOST_EMPTY_CELLS + MOST_CELLS_A_BYTE * self.path.stat().st_size:
                raise self.error(None, STRAY_CELL)
            margin = "\t" * sheet.start[1]  # rows come from the top, but columns from the first that is used
            filled = ((number, row) for number, row in enumerate(sheet.iter_rows(), 1) if row.count("") < len(row))
            lines = (Line(number, margin + plain("\t".join(map(_as_text, row))).rstrip("\t")) for number, row in filled)
            return [line for line in lines if HAS_CONTENT.search(line.text)]

    def place(self, line: int | None) -> str:
        return f"{self.path}, sheet {self.name}" + (f", row {line}" if line else "")


def open_sheets(source: Source) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum  # most formats do not need it

    with open_content(source.path) as content:
        stored = io.BytesIO(content.read())
    with _explained(source):
        workbook = CalamineWorkbook.from_filelike(_with_errors_as_text(stored))
        return [
            Sheet(source, workbook, sheet.name, sheet.visible != SheetVisibleEnum.Visible)
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]


def _with_errors_as_text(stored: io.BytesIO) -> io.BytesIO:
    """The workbook with cells such as #REF! retyped as text. Calamine reads them as empty, which would hide them."""
    if zipfile.is_zipfile(stored):
        with zipfile.ZipFile(stored) as book:
            sheets = {name for name in book.namelist() if name.startswith("xl/worksheets/")}
            if any(ERROR_TYPE.search(book.read(name)) for name in sheets):
                stored = io.BytesIO()
                with zipfile.ZipFile(stored, "w") as retyped:
                    for name in book.namelist():
                        part = book.read(name)
                        retyped.writestr(name, ERROR_TYPE.sub(b' t="str"', part) if name in sheets else part)
    stored.seek(0)
    return stored


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if type(value) is datetime.date:  # spelt as a date with a time is
        return f"{value} 00:00:00"
    return str(value).translate(WITHIN_CELL)


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        is_fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not is_fault or isinstance(error, InputError | MemoryError):
            raise
        if "limit exceeded" in str(error):
            raise source.error(None, STRAY_CELL) from error
        raise source.error(
            None,
            "this is a damaged workbook, one with a password, or another kind of file, such as a zip archive. "
            "Unpack it, or save it again as .xlsx or .csv.",
        ) from error
