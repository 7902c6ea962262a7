"""The check command."""

import json

import pytest
from click.testing import CliRunner

from ptselfing.cli.check import check
from ptselfing.report.terminal.survey import survey_text
from tests.readers.test_read_vcf import save, vcf_text
from tools.harness.commands import EXAMPLE, ptselfing


def checked(*arguments):
    done = CliRunner().invoke(check, list(map(str, arguments)), catch_exceptions=False)
    return json.loads(done.stdout) if "--json" in arguments else done


def test_counts_are_as_read_and_populations_as_filtered(tmp_path):
    path = save(tmp_path, vcf_text("GT:DP 0/1:3 1/1:9", "GT:DP ./1:2 0/1:7", "GT:DP 0/0:6 0/1:8", "GT 0 1"))
    arguments = path, "--min-depth", 5, "--exclude-locus", "1:3"
    plain, filtered = checked(path, "--json"), checked(*arguments, "--json")
    for found in (plain, filtered):
        assert [found[key] for key in ("individuals", "loci", "missing_calls", "heterozygous_calls")] == [2, 4, 1, 3]
    row = filtered["populations"]["all"]
    assert [row[key] for key in ("loci", "missing", "heterozygosity")] == [2, 0.5, 0.5]
    assert row["mean_depth"] == pytest.approx((11 / 3 + 8) / 2)
    assert {"haploid-loci", "filtered", "skipped", "nothing-to-run"} == {
        entry["code"] for entry in filtered["warnings"]
    }
    assert "2 calls by --min-depth 5 (1 heterozygous)" in checked(*arguments).stdout


def test_names_cannot_drive_the_terminal(tmp_path):
    (tmp_path / "map").write_text("individual1\t\x1b[2Jx\n")
    done = CliRunner().invoke(check, [str(EXAMPLE), "--popmap", str(tmp_path / "map")], color=True)
    assert "\\x1b[2Jx" in done.stdout
    assert "\x1b" not in done.output


def test_it_writes_nothing_and_does_not_compile_the_sampler(tmp_path):
    done = ptselfing("check", EXAMPLE, "--json", cwd=tmp_path, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    found = json.loads(done.stdout)
    assert found["populations"]["all"]["f_is"] == pytest.approx(0.6 / (2 - 0.6), abs=0.12)
    assert found["populations"]["all"]["g2"] > 0
    assert found["memory_bytes"] > 10**8
    assert [path.name for path in tmp_path.iterdir() if path.name != "cache"] == []
    assert not list(tmp_path.glob("cache/*/sampler-*/**/*.nbi"))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("galba_gtrunchier.dat", (370, 6, 29)),
        ("genepop_sample.txt", (19, 6, 4)),
        ("hts_simple.vcf", (3, 5, 1)),
        ("stacks_populations.snps.vcf", (67, 5, 1)),
    ],
)
def test_published_files(public_data, name, counts):
    found = checked(public_data / name, "--json")
    assert (found["individuals"], found["loci"], len(found["populations"])) == counts
    assert sum(row["individuals"] for row in found["populations"].values()) == counts[0]


def test_it_takes_the_flags_of_the_model():
    assert checked(EXAMPLE, "--inbreeding", "genomic", "--json")["populations"]["all"]["inbreeding"] == "genomic"


def test_a_model_that_it_has_no_word_for_is_shown_by_its_name():
    found = checked(EXAMPLE, "--json")
    found["populations"]["all"]["inbreeding"] = "another"
    assert "another" in survey_text(found)


def test_a_filter_that_takes_nothing_is_not_listed():
    assert "Left out" not in checked(EXAMPLE, "--max-individual-missing", 1).stdout


def test_repeated_names_are_told_apart(tmp_path):
    (tmp_path / "data").write_text("id,A,B\noak,1/2,1/1\nelm,1/1,1/2\noak,NA,NA\n")
    assert "(oak [2 of 2])" in checked(tmp_path / "data", "--max-individual-missing", 0.5).stdout
