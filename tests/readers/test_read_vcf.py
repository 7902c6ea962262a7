import gzip
import re
import tracemalloc

import cyvcf2
import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.files import BGZIP_END
from ptselfing.genotypes.panel import Panel, encode_calls
from ptselfing.genotypes.read import read_panel
from ptselfing.genotypes.variants import vcf
from ptselfing.simulate.write import write_vcf

COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n"
BARE_HEADER = "##fileformat=VCFv4.2\n" + COLUMNS
FULL_HEADER = (
    "##fileformat=VCFv4.2\n##contig=<ID=1>\n"
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">\n' + COLUMNS
)
HTSLIB_MODES = {"bgzip": "wz", "bcf": "wb", "raw-bcf": "wbu"}


def vcf_text(*records, header=FULL_HEADER):
    lines = (f"1 {position} . A C,G . . . {record}\n" for position, record in enumerate(records, 1))
    return header + "".join(lines).replace(" ", "\t")


def save(folder, text, container="text"):
    plain, packed = folder / "plain", folder / "packed"
    plain.write_bytes(text.encode())
    if container == "text":
        return plain
    if container == "gzip":
        packed.write_bytes(gzip.compress(text.encode()))
    else:
        reader = cyvcf2.VCF(str(plain))
        writer = cyvcf2.Writer(str(packed), reader, mode=HTSLIB_MODES[container])
        for variant in reader:
            writer.write_record(variant)
        writer.close()
    return packed


@pytest.mark.parametrize("container", ["text", "gzip", *HTSLIB_MODES])
def test_every_kind_of_call(tmp_path, container):
    text = vcf_text(
        "GT 0/0 2|1",
        "GT ./1 0/.",
        "GT 0 1",
        "GT . 0/2",
        "GT:DP 0/0:0 0/0:10",
        "GT:DP 0/1 0/1:0",
        "GT 0/1 1",
        "DP 3 4",
        "GT . .",
        "GT ././. 1/1",
    )
    panel = read_panel(save(tmp_path, text, container))
    assert dict(zip(panel.loci, panel.alleles().tolist(), strict=True)) == {
        "1:1": [[0, 0], [1, 2]],
        "1:2": [[-1, 1], [-1, 0]],
        "1:4": [[-1, -1], [0, 2]],
        "1:5": [[-1, -1], [0, 0]],
        "1:6": [[0, 1], [-1, -1]],
        "1:9": [[-1, -1], [-1, -1]],
        "1:10": [[-1, -1], [1, 1]],
    }
    notices = dict(panel.notices)
    assert "2 (1:3, 1:7)" in notices["haploid-loci"]
    assert "1 (1:8)" in notices["loci-without-calls"]
    assert "missing: 2." in notices["calls-without-reads"]


def test_a_careless_file_reads_in_silence(tmp_path, capfd):
    text = vcf_text("GT:XX:DP 0/0:x:0 0/1:y:4", "GT:DP 1/1 0/1", header=BARE_HEADER.replace("\tb", "\ta"))
    text = "\ufeff" + text.replace("\t.\tA", "\tsame\tA").replace("\n", "\t\r\n\r\n")
    panel = read_panel(save(tmp_path, text))
    assert panel.alleles().tolist() == [[[-1, -1], [0, 1]], [[1, 1], [0, 1]]]
    assert (panel.individuals, panel.loci) == (["a", "a"], ["same", "same"])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("GT 0/1", "line 3: the header has 11 columns but this line has 10"),
        ("GT 0/1 0/1 0/1", "this line has 12"),
        ("GT 0/1 0/x", "line 3 .* garbled"),
        ("GT 0/ 0/1", "line 3 .* garbled"),
        ("GT:DP 0/1:many 0/1:3", "line 3 .* garbled"),
        ("GT 0/1 0/3", "individual b has allele 3, but ALT lists only 2"),
        ("GT 0/1 0/0/1/1", "individual b has a polyploid call"),
        ("GT 0 1", "no diploid loci.*haploid"),
    ],
)
def test_faults_are_named(tmp_path, capfd, record, message):
    with pytest.raises(InputError, match=message):
        read_panel(save(tmp_path, vcf_text(record, header=BARE_HEADER)))
    assert capfd.readouterr() == ("", "")


def test_a_file_of_sites_alone_is_refused(tmp_path):
    with pytest.raises(InputError, match="no individuals"):
        read_panel(save(tmp_path, BARE_HEADER.replace("\tFORMAT\ta\tb", "")))


def test_chunks_change_neither_the_panel_nor_line_numbers(tmp_path, monkeypatch):
    records = ["GT 0/1 2/2", "GT:DP 0/0:0 1/2:1", "GT 0 1"] * 50
    whole = read_panel(save(tmp_path, vcf_text(*records)))
    monkeypatch.setattr(vcf, "CHUNK_BYTES", 1)
    assert read_panel(save(tmp_path, vcf_text(*records))).digest() == whole.digest()
    with pytest.raises(InputError, match="line 156 "):
        read_panel(save(tmp_path, vcf_text(*records, "GT 0/1 x")))


@pytest.mark.parametrize("container", ["text", "gzip", "bgzip", "bcf"])
def test_every_cut_is_refused(tmp_path, capfd, container):
    path = save(tmp_path, vcf_text("GT 0/1 1/1", "GT 0/0 1/2"), container)
    whole = path.read_bytes()
    for length in range(len(whole)):
        if container == "text" and whole[:length].endswith(b"1/1\n"):
            continue  # a complete, shorter VCF
        path.write_bytes(whole[:length])
        with pytest.raises(InputError):
            read_panel(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("container", ["gzip", "bgzip", "bcf"])
def test_damage_deep_in_a_compressed_file_is_refused(tmp_path, capfd, container):
    path = save(tmp_path, vcf_text(*["GT 0/1 1/2"] * 12_000), container)
    whole = path.read_bytes()
    for place in np.linspace(len(whole) // 2, len(whole) - 2 * len(BGZIP_END), 5, dtype=int):
        path.write_bytes(whole[:place] + b"damage" + whole[place + 6 :])
        with pytest.raises(InputError):
            read_panel(path)
    assert capfd.readouterr() == ("", "")


def test_a_late_locus_with_many_alleles_keeps_the_earlier_ones(tmp_path):
    first, second = np.random.default_rng(1).integers(-1, 2, (2, 300, 500))
    first[-1, 0] = 40
    panel = Panel(encode_calls(first, second), [f"p{k}" for k in range(500)], [f"l{i}" for i in range(300)])
    write_vcf(panel, tmp_path / "a.vcf")
    assert read_panel(tmp_path / "a.vcf").digest() == panel.digest()


def test_the_calls_are_never_held_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(vcf, "CHUNK_BYTES", 1)
    panel = Panel(np.full((12_000, 1000), 4, np.uint8), [f"p{k}" for k in range(1000)], ["x"] * 12_000)
    write_vcf(panel, tmp_path / "a.vcf.gz")
    tracemalloc.start()
    try:
        read_panel(tmp_path / "a.vcf.gz")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.7 * panel.calls.size


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("senecio_unlinked.vcf.gz", (3986, 1194)),
        ("anolis.vcf.gz", (3249, 46)),
        ("stacks_populations.snps.vcf", (5, 67)),
    ],
)
def test_published_files_agree_with_their_text(public_data, name, shape):
    panel = read_panel(public_data / name)
    assert panel.calls.shape == shape
    with (gzip.open if name.endswith(".gz") else open)(public_data / name, "rt") as file:
        lines = [line for line in file if not line.startswith("#")]
    step = 1 + len(lines) // 50
    for line, alleles in zip(lines[::step], panel.alleles()[::step], strict=True):
        calls = [re.split("[/|]", cell.split(":")[0].replace(".", "-1")) for cell in line.split()[9:]]
        assert alleles.tolist() == [sorted(map(int, call)) for call in calls]
