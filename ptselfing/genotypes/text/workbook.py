"""The sheets of an Excel workbook, as lines of text with tabs between the cells."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ptselfing.errors import InputError
from ptselfing.genotypes.files import open_content
from ptselfing.genotypes.text.source import HAS_CONTENT, Line, Source, plain

ZIP_MAGIC = b"PK\x03\x04"
MOST_ROWS = 1_048_576  # Excel's own limit
WITHIN_CELL = str.maketrans('\t\r\n"', "    ")


class Sheet(Source):
    separator = "\t"
    omits_empty_ends = True

    def __init__(self, workbook: Source, sheet: Any) -> None:
        super().__init__(workbook.path, workbook.options)
        self._sheet = sheet
        self.name: str = sheet.title
        self.is_hidden: bool = sheet.sheet_state != "visible"

    def lines(self) -> Iterator[Line]:
        self._sheet.reset_dimensions()  # programs other than Excel state them wrongly
        rows = self._sheet.iter_rows(values_only=True)
        for number in range(1, MOST_ROWS + 1):
            with _explained(self):
                values = next(rows, None)
            if values is None:
                return
            text = plain("\t".join(map(_as_text, values)))
            if HAS_CONTENT.search(text):
                yield Line(number, text)

    def place(self, line: int | None) -> str:
        return f"{self.path}, sheet {self.name}" + (f", row {line}" if line else "")


def open_sheets(source: Source) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import, and most formats do not need it

    with open_content(source.path) as content:
        stored = io.BytesIO(content.read())
    with _explained(source):
        workbook = load_workbook(stored, read_only=True, data_only=True, keep_links=False)
        return [Sheet(source, sheet) for sheet in workbook.worksheets]


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).translate(WITHIN_CELL)


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that openpyxl would not save
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # from zipfile, zlib, the XML parser or openpyxl
        raise source.error(
            None,
            "this is a damaged workbook, or another kind of zip file. Unpack it, or save it again as .xlsx or .csv.",
        ) from error
