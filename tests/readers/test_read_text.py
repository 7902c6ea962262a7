"""Properties of every text format: what is written is read, however it is saved, and damage is reported."""

import gzip
import re

import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes import limits
from tools.harness.text_formats import (
    WITHOUT_POPULATIONS,
    WRITERS,
    has_genotypes_of,
    has_populations_of,
    pattern,
    written,
)

every_format = pytest.mark.parametrize("name", WRITERS)
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last line break": lambda text: text[:-1].encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
}
# These state how many individuals they hold, or close with a brace, so no cut can pass for a smaller file.
COUNTED = ("genalex", "arlequin", "phase", "fastphase")


@every_format
def test_what_is_written_is_read(read, name):
    for seed in range(10):
        truth, text = written(name, seed, individuals=40)
        try:
            panel = read(text)
        except InputError as error:
            # Without a header, small whole numbers may not show which columns are loci. The flags must then do.
            assert name.endswith("bare") and seed % 2 and "--leading-columns" in str(error)
            one_row = "one-row" in name
            panel = read(text, layout="two-columns" if one_row else "two-rows", leading_columns=2 if one_row else 3)
        assert panel.format == WRITERS[name][0]
        assert has_genotypes_of(panel, truth), seed
        assert panel.format == "fstat" or panel.individuals == truth.names
        assert panel.populations is None if panel.format in WITHOUT_POPULATIONS else has_populations_of(panel, truth)
        if truth.loci[0] in text:
            assert panel.loci == truth.loci


def test_the_comparison_notices_one_changed_gene(read):
    truth, text = written("genepop", 0)
    individual, locus = np.argwhere(truth.genes[..., 0] != truth.genes[..., 1])[0]
    truth.genes[individual, locus, 0] = truth.genes[individual, locus, 1]
    assert not has_genotypes_of(read(text), truth)


@every_format
def test_ways_of_saving_give_the_same_panel(read, name):
    text = written(name, 2)[1].replace("plant3", "plânt3")
    clean = read(text)
    for way, save in SAVINGS.items():
        panel = read(save(text))
        assert (panel.digest(), panel.populations) == (clean.digest(), clean.populations), way


@pytest.mark.parametrize("name", ["genalex", "two-columns", "slashes", "bases", "dosages", "dart-two-rows"])
def test_ways_of_exporting_a_sheet_give_the_same_panel(read, name):
    text = written(name, 2)[1]
    rows = [line.split(",") for line in text.splitlines()]
    clean = read(text)
    for way, lines in {
        "semicolons": [";".join(row).replace(".", ",") for row in rows],
        "tabs": ["\t".join(row) for row in rows],
        "quotes": [",".join(f'"{cell}"' for cell in row) for row in rows],
        "spaces after commas": [", ".join(row) for row in rows],
        "padding": [",".join(["", *row, "", ""]) for row in [[""] * len(rows[0]), *rows]],
        "title": ["Survey of 2019, second try", *map(",".join, rows)],
        "lower case": [",".join(row).lower() for row in rows],
    }.items():
        panel = read("\n".join(lines) + "\n")
        assert np.array_equal(panel.calls, clean.calls), way
        assert (panel.individuals, panel.populations) == (clean.individuals, clean.populations), way


@pytest.mark.parametrize("name", ["genepop", "genalex", "arlequin", "two-columns", "slashes", "dosages"])
@pytest.mark.parametrize("replacement", ["same", r"plant no \1", ""])
def test_names_may_repeat_hold_spaces_or_be_absent(read, name, replacement):
    truth, text = written(name, 2)
    panel = read(re.sub(r"plant(\d+)", replacement, text))
    assert has_genotypes_of(panel, truth)
    assert has_populations_of(panel, truth)


@every_format
def test_a_cut_file_is_refused_or_holds_only_what_was_written(read, name):
    truth, text = written(name, 2, individuals=14, loci=5)
    last_line = len(text) - len(text.splitlines()[-1]) - 1
    for length in [*range(1, last_line, 23), *range(last_line, len(text) - 1, 2)]:
        try:
            panel = read(text[:length])
        except InputError:
            continue
        if "unfinished-line" not in [notice.code for notice in panel.notices]:
            assert panel.format not in COUNTED, length
            kept = truth.genes[: panel.n_individuals, : panel.n_loci].swapaxes(0, 1)
            assert pattern(panel.alleles()) == pattern(kept - 1), length


@every_format
def test_junk_in_a_call_is_refused_with_its_line(read, name):
    lines = written(name, 2)[1].splitlines()
    for number in (len(lines) - 1, len(lines)) if name not in ("arlequin",) else (len(lines) - 1,):
        garbled = [*lines]
        garbled[number - 1] = lines[number - 1][:-1] + "%"
        with pytest.raises(InputError, match=f"line {number}"):
            read("\n".join(garbled) + "\n")


@every_format
def test_random_damage_never_gives_a_traceback(read, name):
    random = np.random.default_rng(1)
    content = written(name, 2, individuals=8, loci=4)[1].encode()
    refused = 0
    for _ in range(25):
        start = random.integers(len(content))
        junk = bytes(random.choice(list(b'\n\t ,;"/-.09xM#=\xff'), random.integers(4)).tolist())
        try:
            read(content[:start] + junk + content[start + random.integers(12) :])
        except InputError as error:
            refused += 1
            assert "data" in str(error)
    assert refused


@pytest.mark.parametrize(
    "text",
    [
        "2 9000000000 9 1\nA\nB\n1 11 12\n",
        "9000000000\n2\nMM\na 1 1 2 2\n",
        "2\n9000000000\n# a\n01\n01\n",
        "9000000000,2,1,2\ntitle\nSample,Pop,A,\na,p,1,1\n",
        "[Profile]\nGenotypicData=1\nSampleData={\na 900000000 1 2\n1 2\n}\n",
    ],
)
def test_a_header_that_claims_billions_is_refused(read, text):
    with pytest.raises(InputError, match=r"at most [\d,]+ can be read"):
        read(text)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_LINE_BYTES", "a line may hold at most 3"), ("MAX_LOCI", "at most 3 can"), ("MAX_INDIVIDUALS", "at most 3")],
)
def test_limits_hold_for_the_body(read, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=message):
        read(written("slashes", 2)[1])


def test_a_code_page_is_owned_up_to_and_can_be_named(read):
    content = written("slashes", 2)[1].replace("site1", "Łódź").encode("cp1250")
    assert [notice.code for notice in read(content).notices] == ["encoding-assumed"]
    assert read(content, encoding="cp1250").populations[0] == "Łódź"
    with pytest.raises(InputError, match="Give --encoding"):
        read(content, encoding="klingon")
