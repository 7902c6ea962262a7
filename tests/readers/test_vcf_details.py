"""Sites, depths and qualities of VCF and BCF, and the direct decoder against htslib."""

import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.genotypes.variants import vcf
from ptselfing.genotypes.variants.usual_calls import decode_usual
from ptselfing.settings import InputSettings
from tests.readers.test_read_vcf import FULL_HEADER, save, vcf_text
from tools.harness.commands import EXAMPLE

HEADER = FULL_HEADER.replace(
    "#CHROM",
    '##contig=<ID=X>\n##FILTER=<ID=q10,Description="">\n##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="">\n#CHROM',
)


@pytest.mark.parametrize("container", ["text", "bcf"])
def test_sites_keep_their_places_when_a_haploid_one_goes(tmp_path, container):
    lines = ["1 5 . A C . PASS . GT 0/1 0/0", "X 7 . A C . . . GT 0 0/1", "X 9 rs1 A C . q10 . GT 0/1 1/1"]
    panel = read_panel(save(tmp_path, HEADER + "\n".join([*lines, ""]).replace(" ", "\t"), container))
    assert (panel.loci, panel.contigs, panel.positions.tolist()) == (["1:5", "rs1"], ["1", "X"], [5, 9])
    assert (panel.failed.tolist(), panel.loci_left_out, panel.mean_depth) == ([False, True], 1, None)


@pytest.mark.parametrize("container", ["text", "bcf"])
def test_depth_and_quality_filters_count_what_they_take(tmp_path, container):
    records = "GT:DP:GQ 0/1:4:99 0/0:5:20", "GT:GQ:DP 0/1:19:50 1/1:30:51", "GT:DP:GQ ./1:2:9 0/0:.:50", "GT 0/1 ./."
    path = save(tmp_path, vcf_text(*records, header=HEADER), container)
    panel = read_panel(path, options=InputSettings(min_depth=5, max_depth=50, min_gq=20))
    assert panel.calls.astype(bool).tolist() == [[False, True], [False, False], [False, False], [False, False]]
    assert panel.masked == (("min_depth", 4, 3, 2), ("max_depth", 1, 1, 0), ("min_gq", 1, 1, 1))
    assert panel.mean_depth.tolist() == pytest.approx([56 / 3, 28])


def random_record(rng, odd):
    keys = ["GT", *rng.permutation(["DP", "GQ", "AD", "PL", "GL"])[: rng.integers(5)]]
    cells = []
    for _ in range(2):
        sizes = [{"AD": 3, "PL": 6, "GL": 3}.get(key, 1) for key in keys[1:]]
        numbers = [",".join(rng.choice([".", "0", "7", "12", "305", "1234567"], size)) for size in sizes]
        fields = [rng.choice(["0/0", "0|1", "2/1", "./.", ".|1", "0/.", "."]), *numbers]
        cells.append(":".join(fields[: rng.integers(1, 2 * len(keys) + 1)]))
    record = list(" ".join([":".join(keys), *cells]))
    if odd:
        place = rng.integers(record.index(" ") + 1, len(record))
        record[place : place + rng.integers(2)] = rng.choice(["", ":", " ", ".", "/", "x", "1", "-", ","])
    return "".join(record)


def outcome(path):
    try:
        panel = read_panel(path, "vcf", InputSettings(max_depth=305, min_gq=7))
    except InputError as error:
        return str(error)
    return panel.calls.tolist(), panel.masked, panel.notices, repr((panel.mean_depth, panel.detection))


@pytest.mark.parametrize("odd", [False, True])
def test_direct_decoding_agrees_with_htslib(tmp_path, monkeypatch, odd):
    rng = np.random.default_rng(1)
    for _ in range(400 if odd else 100):
        records = [random_record(rng, odd and k == 0) for k in range(rng.integers(1, 4))]
        path = save(tmp_path, vcf_text(*records))
        assert odd or decode_usual([record.replace(" ", "\t").encode() for record in records], 2, ["DP", "GQ"])
        ours = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(vcf, "decode_usual", lambda *_: None)
            assert ours == outcome(path), records


def test_a_column_moved_to_the_next_line_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 6: .* has 10"):
        read_panel(save(tmp_path, vcf_text("GT:DP 0/1:3", "GT:DP 0/1:3 0/1:3 0/1:3")))


@pytest.mark.parametrize("container", ["text", "bcf"])
def test_what_is_excluded_may_have_any_ploidy(tmp_path, container):
    text = vcf_text("GT 0/1 1", "GT 1/1 0/0/1/1", header=HEADER) + "X 1 . A C . . . GT 0/0/1 1\n".replace(" ", "\t")
    options = InputSettings(exclude_individual=("b",), exclude_contig=("X",))
    panel = read_panel(save(tmp_path, text, container), options=options)
    assert (panel.calls.tolist(), panel.notices) == ([[4, 0], [5, 0], [0, 0]], ())


@pytest.mark.parametrize("in_header", [True, False])
def test_a_line_past_the_limit_is_refused(tmp_path, monkeypatch, in_header):
    monkeypatch.setattr("ptselfing.genotypes.variants.vcf.MAX_LINE_BYTES", 1000)
    start = b"##fileformat=VCFv4.2\n" if in_header else EXAMPLE.read_bytes()
    (tmp_path / "long.vcf").write_bytes(start + b"#" * 3_000_000)
    with pytest.raises(InputError, match="longer than the limit"):
        read_panel(tmp_path / "long.vcf")
