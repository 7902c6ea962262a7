"""PLINK's sets, VCF Zarr and Excel workbooks."""

import warnings

import numpy as np
import openpyxl
import pytest
import zarr

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.settings import InputSettings
from tools.harness.text_formats import has_genotypes_of, has_populations_of, ped, random_truth, written

TRUTH = random_truth(5, snps=True, individuals=15, loci=6)
CONTIGS = ["1", "1", "2", "2", "X", "3"]


def write_bed(folder, contigs=CONTIGS):
    """By PLINK's specification: two bits a call, the first individual in the lowest bits."""
    bits = np.array([1, 0, 0, 2, 3])[TRUTH.genes.sum(axis=2)].T  # missing, then 1/1, 1/2, 2/2
    packed = (np.pad(bits, ((0, 0), (0, 1))).reshape(len(bits), -1, 4) << np.arange(0, 8, 2)).sum(axis=2)
    (folder / "set.bed").write_bytes(b"\x6c\x1b\x01" + packed.astype(np.uint8).tobytes())
    (folder / "set.bim").write_text("".join(f"{c}\tsame\t0\t{100 * k}\tA\tG\n" for k, c in enumerate(contigs)))
    (folder / "set.fam").write_text("".join(f"f{k} {name} 0 0 0 -9\n" for name, k, _ in TRUTH.rows()))


@pytest.mark.parametrize("name", ["set.bed", "set.bim", "set.fam", "set"])
def test_any_file_of_a_bed_set_reads_it(tmp_path, name):
    write_bed(tmp_path)
    panel = read_panel(tmp_path / name)
    assert has_genotypes_of(panel, TRUTH)
    assert has_populations_of(panel, TRUTH)
    assert (panel.individuals, panel.contigs, panel.positions[2]) == (TRUTH.names, CONTIGS, 200)
    assert [notice.code for notice in panel.notices] == ["sex-linked", "sex-chromosome"]


def test_plinks_haploid_contigs_are_left_out(tmp_path):
    write_bed(tmp_path, ["1", "MT", "1", "Y", "2", "2"])
    panel = read_panel(tmp_path / "set.bed")
    assert (panel.contigs, panel.loci_left_out) == (["1", "1", "2", "2"], 2)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("set.bed", lambda content: content[:-1], "need 27 bytes, but it has 26"),
        ("set.bed", lambda content: b"chr1\t5\t9\n", "not an uncompressed PLINK 1"),
        ("set.bim", lambda content: content.split(b"\n", 1)[1], "5 loci in the .bim"),
        ("set.bim", lambda content: content[:-5], "line 6: PLINK needs 6 columns"),
        ("set.fam", lambda content: content.split(b"\n", 1)[1], "more individuals than the .fam"),
        ("set.fam", None, "its .fam file is missing"),
    ],
)
def test_a_damaged_bed_set_is_refused(tmp_path, name, change, message):
    write_bed(tmp_path)
    path = tmp_path / name
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    with pytest.raises(InputError, match=message):
        read_panel(tmp_path / "set.bed")


def test_a_ped_file_takes_its_loci_from_the_map(tmp_path):
    (tmp_path / "set.ped").write_text(ped(TRUTH))
    lines = [f"{contig} {locus} 0 1e+05\n" for contig, locus in zip(CONTIGS, TRUTH.loci, strict=True)]
    (tmp_path / "set.map").write_text("".join(["# Stacks v2\n", *lines]))
    panel = read_panel(tmp_path / "set.map")
    assert has_genotypes_of(panel, TRUTH)
    assert (panel.format, panel.loci, panel.positions[0]) == ("ped", TRUTH.loci, 100_000)
    (tmp_path / "set.map").write_text("".join(lines[1:]))
    with pytest.raises(InputError, match=r"the 5 loci of set\.map"):
        read_panel(tmp_path / "set.ped")


def write_zarr(path, zarr_format=3, **changes):
    arrays = {
        "call_genotype": (TRUTH.genes.swapaxes(0, 1) - 1).astype(np.int8),
        "sample_id": TRUTH.names,
        "contig_id": ["chr1", "chr2"],
        "variant_contig": np.array([0, 0, 0, 1, 1, 1]),
        "variant_position": np.arange(1, 7),
        "filter_id": ["PASS", "q10"],
        "variant_filter": np.array([[1, 0], [0, 1], [0, 0], [1, 0], [1, 0], [1, 0]], bool),
    }
    root = zarr.open_group(path, mode="w", zarr_format=zarr_format)
    for name, values in (arrays | changes).items():
        dtype, shape = (str if isinstance(values, list) else values.dtype), np.shape(values)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root.create_array(name, shape=shape, dtype=dtype, chunks=(4, *shape[1:]))[...] = values
    return path


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_vcf_zarr(tmp_path, zarr_format):
    panel = read_panel(write_zarr(tmp_path / "store", zarr_format))
    assert has_genotypes_of(panel, TRUTH)
    assert (panel.format, panel.individuals, panel.loci[3], panel.contigs[3]) == ("zarr", TRUTH.names, "chr2:4", "chr2")
    assert panel.failed.tolist() == [False, True, False, False, False, False]


def test_vcf_zarr_obeys_depths_and_leaves_out_haploid_loci(tmp_path):
    genes, depths = np.ones((6, 15, 2), np.int8), np.full((6, 15), 20, np.int16)
    genes[5, 0, 1], depths[0, :2] = -2, (0, 3)
    store = write_zarr(tmp_path / "store", call_genotype=genes, call_DP=depths)
    panel = read_panel(store, options=InputSettings(min_depth=5))
    assert (panel.n_loci, panel.loci_left_out) == (5, 1)
    assert panel.individual_counts()[0][:3].tolist() == [4, 4, 5]


def test_faulty_stores_are_refused(tmp_path):
    with pytest.raises(InputError, match="plant0 has a polyploid call"):
        read_panel(write_zarr(tmp_path / "a", call_genotype=np.ones((6, 15, 4), np.int8)))
    with pytest.raises(InputError, match="sample_id and call_genotype differ"):
        read_panel(write_zarr(tmp_path / "b", sample_id=["one"]))
    wide = {"call_genotype": np.ones((6, 300, 2), np.int8), "sample_id": ["x"] * 300}
    chunk = write_zarr(tmp_path / "c", 2, **wide) / "call_genotype" / "0.0.0"
    chunk.write_bytes(chunk.read_bytes()[:9])
    with pytest.raises(InputError, match="the store is damaged"):
        read_panel(tmp_path / "c")
    chunk.unlink()
    with pytest.raises(InputError, match="1 of the 2 chunks"):
        read_panel(tmp_path / "c")
    zarr.open_group(tmp_path / "d", mode="w")
    with pytest.raises(InputError, match="lacks call_genotype"):
        read_panel(tmp_path / "d")


def write_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes on the survey"])
    for title, text in sheets.items():
        sheet = workbook.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    workbook.save(path)
    return path


@pytest.mark.parametrize("name", ["genalex", "two-columns", "slashes", "dosages", "dart-two-rows"])
def test_the_only_sheet_of_genotypes_is_read(tmp_path, name):
    truth, text = written(name, 2)
    panel = read_panel(write_workbook(tmp_path / "book", Data=text))
    assert has_genotypes_of(panel, truth)
    assert panel.recognised.startswith("Sheet Data ")


def test_a_choice_of_sheets_is_the_users(tmp_path):
    truth, text = written("genalex", 2)
    book = write_workbook(tmp_path / "book", Seeds=written("slashes", 4)[1], Adults=text)
    with pytest.raises(InputError, match=r"Seeds .* Adults .* --sheet"):
        read_panel(book)
    for sheet in ("adults", "3"):
        assert has_genotypes_of(read_panel(book, options=InputSettings(sheet=sheet)), truth)
    book.write_bytes(book.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged workbook"):
        read_panel(book)


def test_a_damaged_sheet_is_not_passed_over_for_a_sound_one(tmp_path):
    text = written("two-columns", 2)[1]
    book = write_workbook(tmp_path / "book", Seeds=text, Adults=text[:-1] + "%\n")
    with pytest.raises(InputError, match="--sheet"):
        read_panel(book)
