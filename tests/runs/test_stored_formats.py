"""Files written by every released version must open, whole, and their runs must resume."""

import itertools
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from ptselfing.analysis import tasks
from ptselfing.genotypes.read import read_panel
from ptselfing.model.defaults import DEFAULTS, Defaults
from ptselfing.model.priors import Prior
from ptselfing.posterior.folders import summarise
from ptselfing.sampler.tiles import homozygous_alleles
from ptselfing.settings import Settings
from ptselfing.settings.file import read_settings_file
from ptselfing.storage.checkpoint import Checkpoint
from ptselfing.storage.migrations import upgrade_header
from ptselfing.storage.store import Store
from tools.harness.commands import EXAMPLE, ROOT, ptselfing, run_here, stored_arrays
from tools.harness.processes import snapshot
from tools.harness.sampling import start_sampler


def unpack(name, folder):
    with zipfile.ZipFile(ROOT / "tests" / "formats" / f"{name}.zip") as archive:
        archive.extractall(folder)


@pytest.mark.parametrize(
    ("version", "name"), [*itertools.product([1, 2, 3], ["microsatellites", "snps"]), (3, "families")]
)
def test_a_stopped_run_of_an_earlier_release_opens_and_resumes(tmp_path, version, name):
    unpack(f"version-{version}", tmp_path)
    then = json.loads((tmp_path / f"{name}.json").read_text())["populations"]["all"]
    now = summarise(tmp_path / name)["populations"]["all"]
    assert now.keys() >= then.keys()
    for parameter, entry in then["parameters"].items():
        assert now["parameters"][parameter]["central95"] == pytest.approx(entry["central95"])

    before = stored_arrays(tmp_path / name)
    done = ptselfing("run", "--config", tmp_path / f"{name}.toml", "--checkpoint-every", 300)
    assert f"checkpoint at draw {then['draws']}." in done.stderr
    assert summarise(tmp_path / name)["populations"]["all"]["model"] == then["model"]
    assert ("earlier-defaults" in done.stderr) == (version == 1)
    after = stored_arrays(tmp_path / name)
    assert after["posterior/selfing_rate"].shape == (2, 400)
    for key, values in before.items():
        if key.startswith("posterior/") and values.ndim > 1:
            np.testing.assert_array_equal(after[key][:, : then["draws"]], values)
    low, high = then["parameters"]["selfing_rate"]["central95"]
    assert low < np.median(after["posterior/selfing_rate"][:, then["draws"] :]) < high


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_an_earlier_format_keeps_its_eight_rungs(tmp_path, version):
    unpack(f"version-{version}", tmp_path)
    store = Store(tmp_path / "microsatellites" / "all.zarr")
    defaults = tasks.choose_defaults({"all": store})
    [task], _ = tasks.make_tasks(read_panel(EXAMPLE), Settings(), 4, defaults)
    assert task.header.identity.as_json()["rungs"] == 8 and not store.header.identity.fits_rungs
    assert Defaults.from_json(task.header.as_json()["defaults"]).rungs == 8  # for populations that are added later


def test_a_folder_of_format_1_keeps_its_model_when_the_defaults_change(tmp_path, monkeypatch):
    """Its first population is finished, its second stopped, and its third not begun."""
    unpack("version-1-populations", tmp_path)
    later = replace(DEFAULTS, few_loci_model="genomic", priors={**DEFAULTS.priors, "selfing_rate": Prior("beta", 9, 1)})
    monkeypatch.setattr(tasks, "DEFAULTS", later)
    settings, folder = read_settings_file(tmp_path / "study.toml"), tmp_path / "results"
    finished, first = snapshot(folder / "1.zarr"), stored_arrays(folder, "1")["posterior/selfing_rate"]

    def models(folder):
        found = summarise(folder)["populations"].values()
        return [(own["model"]["inbreeding"], own["model"]["priors"]["selfing_rate"], own["draws"]) for own in found]

    run_here(**settings)
    assert snapshot(folder / "1.zarr") == finished
    assert models(folder) == [("selfing", "uniform(0,1)", 40)] * 3
    run_here(**settings | {"draws": 50, "inbreeding": "selfing"})
    assert models(folder) == [("selfing", "uniform(0,1)", 50)] * 3
    np.testing.assert_array_equal(stored_arrays(folder, "1")["posterior/selfing_rate"][:, :40], first)
    run_here(**settings | {"output": tmp_path / "new"})
    assert models(tmp_path / "new") == [("genomic", "beta(9,1)", 40)] * 3


@pytest.mark.parametrize("name", ["microsatellites", "snps"])
def test_a_migrated_replica_gives_the_table_that_format_1_stored(tmp_path, name):
    """Format 1 also held the table and the weights, which follow from the state if that is unpacked rightly."""
    unpack("version-1", tmp_path)
    checkpoint = Checkpoint(max((tmp_path / name).glob("*/*.checkpoint")))
    sampler = start_sampler(
        read_panel(tmp_path / f"{name}.vcf.gz"), Store(tmp_path / name / "all.zarr").header.model, 1
    )
    sampler.restore(0, checkpoint.read_replica(0, homozygous_alleles(sampler.locus_layer.tiles)))
    sampler.refresh()
    then, nodes = checkpoint.read("replica-0"), sampler.nodes.size
    np.testing.assert_allclose(sampler.population.log_weight[0, :nodes], then["log_weight"][:nodes], atol=1e-4)
    for k, size in enumerate(then["window_size"]):
        np.testing.assert_allclose(
            sampler.table.log_likelihood[0, k, :size], then["log_likelihood"][k, :size], atol=1e-3
        )


def test_a_run_of_format_1_keeps_the_organelle_that_it_began_with(tmp_path, monkeypatch):
    *lines, last = EXAMPLE.read_text().splitlines()
    (tmp_path / "data.vcf").write_text("\n".join([*lines, "chrM\t" + last.partition("\t")[2], ""]))
    settings = {"data": tmp_path / "data.vcf", "chains": 1, "rungs": 1, "warmup": 5}
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "DEFAULTS", Defaults.from_json(upgrade_header({"format_version": 1})["defaults"]))
        run_here(output=tmp_path / "old", draws=5, **settings)
    for name, loci in (("old", 40), ("new", 39)):
        run_here(output=tmp_path / name, draws=10, **settings)
        found = summarise(tmp_path / name)["populations"]["all"]
        assert (found["loci"], found["draws"]) == (loci, 10)
