"""VCF 4.4's phase marks, files saved by a spreadsheet, and floods of blank lines."""

import csv
import gzip
import io

import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from tests.readers.test_read_vcf import FULL_HEADER, save, vcf_text


@pytest.mark.parametrize("haploid", [[], ["GT |0 /1"]])
def test_the_first_gene_may_have_a_phase_mark(tmp_path, haploid):
    records = ["GT |0|1 /1/1", "GT:DP |.|.:3 /0|2:4", "GT 0/0 |1/.", *haploid]
    panel = read_panel(save(tmp_path, vcf_text(*records, header=FULL_HEADER.replace("4.2", "4.4"))))
    assert panel.alleles().tolist() == [[[0, 1], [1, 1]], [[-1, -1], [0, 2]], [[0, 0], [-1, 1]]]
    assert panel.loci_left_out == len(haploid)


def test_the_first_gene_may_have_a_phase_mark_in_bcf(tmp_path):
    """Older htslib cannot write these, so the marks are set by hand: BCF holds 2 (allele + 1) + phase."""
    text = vcf_text("GT 0|1 .|.", header=FULL_HEADER.replace("4.2", "4.4"))
    raw = gzip.decompress(save(tmp_path, text, "bcf").read_bytes())
    assert raw.endswith(bytes([2, 5, 0, 1]))
    (tmp_path / "marked").write_bytes(raw[:-4] + bytes([3, 5, 1, 1]))
    assert read_panel(tmp_path / "marked").alleles().tolist() == [[[0, 1], [-1, -1]]]


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_a_spreadsheet_reads_as_before(tmp_path, separator, quoting, encoding):
    text = vcf_text("GT:AD 0/1:3,4,0 2/2:0,0,9", "GT 0/0 ./.").replace("\tb\n", "\tb, north\n")
    rows = [line.split("\t") for line in [*text.splitlines(), ""]]
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator, quoting=quoting).writerows(row + [""] * (13 - len(row)) for row in rows)
    written = saved.getvalue()
    if separator == "\t":
        written = written.replace("\t0/1:3,4,0", '\t"0/1:3,4,0"')  # Excel quotes commas even between tabs
    (tmp_path / "saved").write_bytes(written.encode(encoding))
    panel = read_panel(tmp_path / "saved")
    assert panel.digest() == read_panel(save(tmp_path, text)).digest()
    assert panel.mean_depth.tolist() == [7, 9]


@pytest.mark.parametrize("date", ["1-Jan", "01.Jan", "Jan-00", "1/1/2026", "2026-01-01"])
def test_calls_that_became_dates_are_refused_as_such(tmp_path, date):
    with pytest.raises(InputError, match=r"line 7 .* into a date"):
        read_panel(save(tmp_path, vcf_text("GT 0/0 0/0", f"GT 0/0 {date}")))


@pytest.mark.parametrize("before", ["##fileformat=VCFv4.2\n", FULL_HEADER, vcf_text("GT 0/1 0/0")])
def test_a_flood_of_blank_lines_is_refused_before_its_end(tmp_path, before):
    flood = gzip.compress(b"       \r\n" * 1_000_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(before.encode()) + flood + b"damage that is never reached")
    with pytest.raises(InputError, match="mostly blank lines"):
        read_panel(tmp_path / "a.gz")
