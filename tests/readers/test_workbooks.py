"""Workbooks of other kinds, and files that are nearly all empty."""

import gzip
import zipfile
from pathlib import Path

import openpyxl
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes import limits
from ptselfing.genotypes.name_lists import read_popmap
from ptselfing.genotypes.read import read_panel

INPUTS = Path(__file__).parent / "inputs"
TABLE = INPUTS / "locus_named.csv"
ROWS = [line.split(",") for line in TABLE.read_text().splitlines()]


def write_ods(path):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table")
    )
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    text = '<table:table-cell office:value-type="string" office:string-value="{}"/>'
    rows = ("".join((number if cell.isdigit() else text).format(cell) for cell in row) for row in ROWS)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Plants">'
            f"{table}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def write_xlsx(path, far_cell, value=None):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active[far_cell].font = openpyxl.styles.Font(bold=True)
    book.active[far_cell] = value
    book.save(path)
    return path


def test_every_kind_of_workbook_gives_the_same_panel(tmp_path):
    expected = read_panel(TABLE)
    for path in (INPUTS / "locus_named.xls", write_ods(tmp_path / "a"), write_xlsx(tmp_path / "b", "XFD1048576")):
        panel = read_panel(path)
        assert (panel.digest(), panel.populations) == (expected.digest(), expected.populations), path


def test_a_value_far_from_the_others_is_refused(tmp_path):
    with pytest.raises(InputError, match="a cell far from the others"):
        read_panel(write_xlsx(tmp_path / "book", "XFD1048576", "x"))


def test_a_cell_with_an_error_is_not_taken_for_an_empty_one(tmp_path):
    with pytest.raises(InputError, match="#REF!"):
        read_panel(write_xlsx(tmp_path / "broken", "D3", "#REF!"))
    not_available, empty = (read_panel(write_xlsx(tmp_path / "book", "D3", value)) for value in ("#N/A", None))
    assert not_available.digest() == empty.digest() != read_panel(TABLE).digest()


def test_a_map_is_taken_from_the_sheet_that_names_the_individuals(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    book.create_sheet("Sites").append([7, "North Ridge"])
    book.save(tmp_path / "map")
    assert read_popmap(tmp_path / "map", ["7"]) == {"7": "North Ridge"}
    book.create_sheet("Years").append([7, 2019])
    book.save(tmp_path / "map")
    with pytest.raises(InputError, match="several sheets name the individuals: Sites, Years"):
        read_popmap(tmp_path / "map", ["7"])


@pytest.mark.parametrize(("limit", "line"), [("MAX_EMPTY_LINES", 1001), ("MAX_EMPTY_BYTES", 501)])
def test_a_flood_of_empty_lines_is_refused_where_it_passes_the_limit(tmp_path, monkeypatch, limit, line):
    monkeypatch.setattr(limits, limit, 1000)
    (tmp_path / "data").write_bytes(gzip.compress(b" \n" * 5000))
    with pytest.raises(InputError, match=f"line {line}: nearly all lines up to here are empty"):
        read_panel(tmp_path / "data")
