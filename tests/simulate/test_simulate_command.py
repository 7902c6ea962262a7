import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from ptselfing.cli.simulate import simulate
from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.simulate.files import simulate_to_files
from tools.harness.commands import ROOT


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    return CliRunner().invoke(simulate, shlex.split(line), catch_exceptions=False)


@pytest.mark.parametrize("name", ["a.vcf", "a.vcf.gz", "a.phase", "a.gen"])
def test_the_files_hold_the_panel_its_populations_and_the_truth(tmp_path, name):
    panel, truth, files = simulate_to_files(name, selfing_rate=(0.1, 0.9), fst=0.1, missing=0.1, chromosomes=2)
    found = read_panel(files["genotypes"])
    assert found.individuals == panel.individuals == truth["individuals"]["name"]
    np.testing.assert_array_equal(found.individual_counts(), panel.individual_counts())
    if name == "a.gen":
        assert found.populations == panel.populations
    else:
        pairs = [tuple(line.split("\t")) for line in files["popmap"].read_text().splitlines()]
        assert pairs == list(zip(panel.individuals, panel.populations, strict=True))
    assert sorted(tmp_path.iterdir()) == sorted(file.resolve() for file in files.values())

    stored = json.loads(files["truth"].read_text())
    total = sum(stored["individuals"]["selfing_generations"][35:])
    assert stored["populations"]["2"]["parameters"]["selfing_rate"] == 0.9
    assert stored["populations"]["2"]["sample_selfing_rate"] == total / (total + 35)


@pytest.mark.parametrize(
    "flags",
    [
        "--snps --dropout 0.1",
        "--depth 3 --null-alleles .3 --duplicated-loci 1",
        "--forward --population-size 80 --mating gynodioecy --zygote-selfing .5 --p-female .2",
    ],
)
def test_the_settings_in_the_truth_make_the_sample_again(tmp_path, flags):
    assert command(f"{flags} --seed 7").exit_code == 0
    settings = json.loads((tmp_path / "simulated.vcf.truth.json").read_text())["settings"]
    simulate_to_files("same.vcf", **settings)
    simulate_to_files("other.vcf", **settings | {"seed": 8})
    first, same, other = ((tmp_path / f"{name}.vcf").read_bytes() for name in ("simulated", "same", "other"))
    assert first == same != other


@pytest.mark.parametrize("name", ["a.vcf", "a.vcf.truth.json", "a.vcf.popmap"])
def test_nothing_is_overwritten_unasked(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        command("-o a.vcf --populations 2")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    command("-o a.vcf --populations 2 --overwrite")
    assert (tmp_path / name).read_text() != "mine"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o a.txt", "ending chooses the format"),
        ("-o absent/a.vcf", "not a folder"),
        ("--seed -1", "--seed"),
        ("--selfing-rate 1", "from 0 to 0.9999"),
        ("--missing nan", "--missing is 'nan'"),
        ("--selfing-rate .1,.2 --populations 3", "2 selfing rates for 3"),
        ("--fst 0.1", "--populations"),
        ("--map-length 3", "--chromosomes"),
        ("--snps --theta 2", "--theta has no effect"),
        ("--theta 1000 --individuals 1000", "smaller theta"),
        ("--individuals 1000000 --loci 100000000", "memory"),
        ("--read-error 0.01", "no effect without --depth"),
        ("--null-frequency 0.1", "no effect without --null-alleles"),
        ("--null-alleles 0.5 --null-frequency .1,.2,.3", "two with a comma"),
        ("--null-alleles 0.01", "none of 32 loci"),
        ("--null-alleles 1 --duplicated-loci 1", "take 33 loci, and there are 32"),
        ("--snps --duplicated-loci 1", "use --paralogs"),
        ("--tau 0.5", "needs --forward"),
        ("--forward --snps", "does not work with --forward"),
        ("--forward --tau 0.5", "--mating hermaphrodite"),
        ("--forward --population-size 20", "cannot be sampled"),
        ("--forward --mating androdioecy", "needs --zygote-selfing and --p-male"),
        ("--forward --mating androdioecy --zygote-selfing .5 --p-male .0001", "is 0 of 1,000"),
        ("--forward --mating hermaphrodite --zygote-selfing 1 --tau 0", "would survive"),
        ("--forward --mating hermaphrodite --zygote-selfing .5 --selfing-rate .5", "--selfing-rate has no effect"),
    ],
)
def test_bad_settings_are_refused_and_nothing_is_written(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        command(flags)
    assert not any(tmp_path.iterdir())


def test_the_commands_in_the_docs_run():
    pages = [(ROOT / page).read_text().replace("\\\n", " ") for page in ("docs/simulate.md", "examples/README.md")]
    lines = [line for page in pages for line in page.splitlines() if line.startswith("ptselfing simulate ")]
    assert len(lines) >= 4
    for line in lines:
        assert command(line.removeprefix("ptselfing simulate ")).exit_code == 0


def test_the_flags_need_no_numpy():
    script = "import sys, ptselfing.cli.simulate; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
