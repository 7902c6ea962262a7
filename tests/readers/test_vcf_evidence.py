"""Depth from DP, AD, PL and GL in every container, against a plain twin; and calls with nothing behind them."""

from collections import Counter

import numpy as np
import pytest
import zarr

from ptselfing.genotypes.read import read_panel
from ptselfing.genotypes.variants import usual_calls, vcf
from ptselfing.genotypes.variants.number_lists import from_rows
from ptselfing.settings import InputSettings
from tests.readers.test_read_vcf import FULL_HEADER, save, vcf_text

KINDS = {"AD": ("R", "Integer"), "PL": ("G", "Integer"), "GL": ("G", "Float"), "GQ": (1, "Integer")}
DECLARED = "".join(f'##FORMAT=<ID={key},Number={n},Type={kind},Description="">\n' for key, (n, kind) in KINDS.items())
HEADER = FULL_HEADER.replace("#CHROM", DECLARED + "#CHROM")
GENOTYPES = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)]
LOCI = 150


def read_records(folder, *records, container="text", header=HEADER, **options):
    return read_panel(save(folder, vcf_text(*records, header=header), container), options=InputSettings(**options))


def random_fields(keys):
    """Arrays as VCF Zarr holds them, with dots for single values and for whole lists."""
    rng = np.random.default_rng(3)
    fields = {"genotype": np.where(rng.random((LOCI, 2, 2)) < 0.05, -1, rng.integers(0, 3, (LOCI, 2, 2)))}
    for key in keys:
        shape = (LOCI, 2, {"DP": 1, "AD": 3}.get(key, 6))
        values = rng.integers(0, 5 if key == "AD" else 14, shape) * (rng.random((LOCI, 2, 1)) < 0.9)
        dots = (rng.random(shape) < 0.15) | (rng.random((LOCI, 2, 1)) < 0.25)
        fields[key] = np.where(dots, np.nan, values / -8).astype("f4") if key == "GL" else np.where(dots, -1, values)
    return fields


def given(key, values):
    return {
        place: float(value) for place, value in enumerate(values) if (value == value if key == "GL" else value >= 0)
    }


def plain_twin(fields, min_depth):
    """Which calls are kept, each individual's mean depth, and its detection."""
    kept, depths, sums = np.zeros((LOCI, 2), bool), ([], []), np.zeros((2, 2))
    for locus in range(LOCI):
        values, genes = {}, Counter()
        for k, (a, b) in enumerate(fields["genotype"][locus]):
            own = {key: given(key, fields[key][locus, k]) if key in fields else {} for key in ("DP", "AD", "PL", "GL")}
            reads, value = own["DP"] or own["AD"], None
            logs = {place: -phred / 10 for place, phred in own["PL"].items()} or own["GL"]
            depth = sum(reads.values())
            if max(a, b) < 0 or (depth == 0 if reads else len(logs) > 2 and len(set(logs.values())) == 1):
                continue
            if reads:
                depths[k].append(depth)
                value = 1 - 2 ** (1 - 0.7 * depth)
            elif a == b and GENOTYPES.index((a, a)) in logs:
                rivals = [log for place, log in logs.items() if GENOTYPES[place].count(a) == 1]
                value = 1 - 2 * 10 ** (max(rivals) - logs[GENOTYPES.index((a, a))]) if rivals else None
            kept[locus, k] = depth >= (min_depth or 0)
            if kept[locus, k] and min(a, b) >= 0:
                genes.update([a, b])
                values[k] = value
        diversity = 1 - sum((copies / genes.total()) ** 2 for copies in genes.values())
        for k, value in values.items():
            if value is not None:
                sums[k] += diversity * max(value, 0), diversity
    return kept, [np.mean(own) for own in depths] if depths[0] else None, sums[:, 0] / sums[:, 1]


def write(folder, fields, container):
    if container == "zarr":
        root = zarr.open_group(folder / "store", mode="w")
        root.create_array("sample_id", shape=(2,), dtype=str)[:] = ["a", "b"]
        for key, values in fields.items():
            root.create_array(f"call_{key}", data=values if key == "GL" else values.astype(np.int16))
        return folder / "store"

    def text(key, values):
        known = given(key, values)
        words = [f"{known[place]:g}" if place in known else "." for place in range(len(values))]
        return "/".join(words) if key == "genotype" else ",".join(words)

    cells = [[":".join(text(key, own[i, k]) for key, own in fields.items()) for k in (0, 1)] for i in range(LOCI)]
    keys = ":".join(["GT", *list(fields)[1:]])
    header = FULL_HEADER.replace("#CHROM", DECLARED.replace("Integer", "String").replace("Float", "String") + "#CHROM")
    records = vcf_text(*(" ".join([keys, *row]) for row in cells), header=header if "strings" in container else HEADER)
    return save(folder, records, "bcf" if "bcf" in container else "text")


@pytest.mark.parametrize("container", ["text", "htslib", "bcf", "bcf of strings", "zarr"])
@pytest.mark.parametrize(
    ("keys", "min_depth"), [("DP", None), ("AD", 4), ("PL", None), ("GL", None), ("GL PL AD DP", None), ("DP AD PL", 3)]
)
def test_every_container_agrees_with_the_definition(tmp_path, monkeypatch, container, keys, min_depth):
    if container == "htslib":
        monkeypatch.setattr(vcf, "decode_usual", lambda *_: None)
    fields = random_fields(keys.split())
    panel = read_panel(write(tmp_path, fields, container), options=InputSettings(min_depth=min_depth))
    kept, mean_depth, detection = plain_twin(fields, min_depth)
    np.testing.assert_array_equal(panel.calls > 0, kept)
    assert panel.mean_depth is None if mean_depth is None else panel.mean_depth == pytest.approx(mean_depth)
    assert panel.detection == pytest.approx(detection, abs=1e-6)


@pytest.mark.parametrize("container", ["text", "bcf"])
@pytest.mark.parametrize(
    ("record", "is_kept"),
    [
        ("GT:PL 0/0:0,0,0", False),
        ("GT:PL 0/1:0,0,0,0,0,0", False),
        ("GT:PL 1/1:0,0,0,.,.,.", False),
        ("GT:GL 0/0:-0.477,-0.477,-0.477", False),
        ("GT:GL 0/0:-0.00,0,-0", False),
        ("GT:AD:DP:GQ:PL 0/0:0,0:.:0:0,0,0", False),
        ("GT:AD:PL 0/0:.:0,0,0", False),
        ("GT:AD 1/1:0,0,0", False),
        ("GT:PL 0/0:0,0,9", True),
        ("GT:PL 0/0:0", True),
        ("GT:GL 0/0:.,.,.", True),
        ("GT:AD 0/0:.,.", True),
        ("GT:AD 0/0:0", True),
        ("GT:DP:AD:PL 0/0:4:0,0:0,0,0", True),
    ],
)
def test_a_call_with_no_evidence_is_missing(tmp_path, container, record, is_kept):
    panel = read_records(tmp_path, f"{record} 0/1", container=container)
    assert panel.calls.astype(bool).tolist() == [[is_kept, True]]
    assert [notice.code for notice in panel.notices] == ([] if is_kept else ["calls-without-reads"])


def test_likelihoods_are_no_depths_for_the_filters(tmp_path):
    assert read_records(tmp_path, "GT:PL 0/0:0,0,0 1/1:90,9,0", min_depth=3).masked == ()


def test_detection_follows_a_subset_and_stays_out_of_the_digest(tmp_path):
    panel, bare = read_records(tmp_path, "GT:DP 0/1:. 0/0:10"), read_records(tmp_path, "GT 0/1 0/0")
    np.testing.assert_allclose(panel.subset(np.array([1, 0])).detection, [1 - 2**-6, np.nan])
    assert (bare.detection, bare.digest()) == (None, panel.digest())


def test_lists_are_not_decoded_where_dp_answers(tmp_path, monkeypatch):
    monkeypatch.delattr(usual_calls, "from_text")
    assert read_records(tmp_path, "GT:DP:AD:PL 0/1:5:2,3:9,0,9 ./.:.:0,0:0,0,0").mean_depth[0] == 5


def test_numbers_of_every_form():
    lists = from_rows(np.array(["-1.25,.5,3.", "", "1e-3,.,-0.12345678901234", "-inf,x,1.2.3,nan"]))
    expected = [-1.25, 0.5, 3, np.nan, 1e-3, np.nan, -0.12345678901234, -1e30, np.nan, np.nan, np.nan]
    np.testing.assert_allclose(lists.values, expected, rtol=1e-6)
    assert (lists.sizes.tolist(), lists.garbled) == ([3, 1, 3, 4], 2)


def test_a_garbled_list_keeps_its_call_and_warns(tmp_path):
    panel = read_records(tmp_path, "GT:AD 0/1:3;4 0/0:5,0")
    assert panel.calls.all()
    assert "ignored: 1." in dict(panel.notices)["garbled-depths"]
