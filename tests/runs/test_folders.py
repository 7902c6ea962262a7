"""Folders of several populations: damage, the user's own copies, --overwrite, and array jobs."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import ptselfing
from ptselfing.cli import commands
from ptselfing.errors import InputError
from ptselfing.storage.store import DamagedStore, Store
from tests.runs.short_runs import POPULATIONS, cut_short, run, stop_once
from tools.harness.commands import assert_same_draws
from tools.harness.processes import snapshot

TINY = {"data": POPULATIONS, "chains": 2, "rungs": 2, "warmup": 4, "draws": 8, "inbreeding": "selfing"}  # the quickest


def command(*arguments):
    done = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
    return " ".join(done.output.split())


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    run(folder, **TINY, population=("1", "2"))
    return folder


@pytest.fixture
def folder(whole, tmp_path):
    return Path(shutil.copytree(whole, tmp_path / "out"))


def rerun(folder, **settings):
    return run(folder, **TINY | {"population": ("1", "2")} | settings)


def test_no_absent_chunk_of_any_variable_is_read(tmp_path):
    run(tmp_path, **TINY | {"population": "1", "inbreeding": "auto"})
    store = Store(tmp_path / "1.zarr")
    chunks = list(store.path.glob("*/*/c.*"))
    assert {"constant_data", "posterior", "sample_stats"} <= {chunk.parts[-3] for chunk in chunks}
    for chunk in chunks:
        key, content = "/".join(chunk.parts[-3:-1]), chunk.read_bytes()
        chunk.unlink()
        with pytest.raises(DamagedStore, match=f"part of {key} is missing"):
            store.read(key)
        chunk.write_bytes(content)
    store.require_whole()


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("posterior/selfing_rate/c.0.0", cut_short),
        ("constant_data/heterozygous_loci/c.0", Path.unlink),
        ("zarr.json", lambda path: path.write_bytes(b"")),
    ],
)
def test_damage_stays_with_its_population_and_the_same_command_mends_it(folder, whole, file, damage):
    damage(folder / "2.zarr" / file)
    untouched = snapshot(folder / "1.zarr")
    summary = ptselfing.open_results(folder).summary()
    assert (list(summary["populations"]), summary["damaged"], summary["not_started"]) == (["1"], ["2"], [])
    status = ptselfing.status(folder)
    stages = [found["stage"] for found in status["folders"][0]["populations"].values()]
    assert (status["state"], stages) == ("stopped", ["finished", "damaged"])
    for arguments in (["summary"], ["status"], ["export", "--figures", "none"]):
        said = command(*arguments, folder)
        assert "2.zarr is damaged" in said and "--overwrite" not in said
    assert {line[0] for line in (folder / "export" / "individuals.tsv").read_text().splitlines()[1:]} == {"1"}
    assert ptselfing.open_results(folder, population="1").summary()["damaged"] == []
    with pytest.raises(InputError, match=r"2\.zarr is damaged"):
        ptselfing.open_results(folder, population="2")

    assert rerun(folder, population="1") == ""
    said = rerun(folder)
    assert "2.zarr is damaged" in said and "Population 1" not in said
    assert snapshot(folder / "1.zarr") == untouched
    assert_same_draws(folder, whole, "2")


def test_a_store_without_its_description_is_not_given_up_for_another_run(folder):
    (folder / "2.zarr" / "zarr.json").write_text("")
    before = snapshot(folder)
    with pytest.raises(InputError, match="its checkpoints are of other data or settings"):
        rerun(folder, population="2", seed=2)
    assert snapshot(folder) == before


def test_a_store_that_is_only_out_of_reach_is_not_taken_for_damaged(folder, monkeypatch):
    def refuse(*arguments):
        raise PermissionError(13, "Permission denied")

    before = snapshot(folder)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="cannot be read: Permission denied"):
        patch.setattr("ptselfing.storage.arrays.Array.read_chunk", refuse)
        rerun(folder)
    assert snapshot(folder) == before


def test_a_copy_beside_a_store_is_neither_shown_nor_deleted(folder):
    copy = Path(shutil.copytree(folder / "1.zarr", folder / "1_seed1.zarr"))
    before = snapshot(copy)
    said = rerun(folder, seed=2, overwrite=True)
    assert "with their checkpoints: 1.zarr, 2.zarr." in said
    assert snapshot(copy) == before
    for _ in ("with the manifest", "and without"):
        shown = ptselfing.open_results(folder).draws(population="1")
        np.testing.assert_array_equal(shown, Store(folder / "1.zarr").read("posterior/selfing_rate"))
        assert not np.array_equal(shown, ptselfing.open_results(copy).draws())
        (folder / "ptselfing-run.json").unlink(missing_ok=True)
    with pytest.raises(InputError, match="not listed"):
        rerun(folder, seed=2, overwrite=True)
    for name in "12":
        shutil.rmtree(folder / f"{name}.zarr")
    with pytest.raises(InputError, match=r"give its own path: .*1_seed1\.zarr"):
        ptselfing.open_results(folder)


def test_overwrite_of_one_population_leaves_the_others(folder):
    def first():
        return snapshot(folder / "1.zarr"), sorted(folder.glob("*/1.*.checkpoint"))

    before = first()
    assert "with their checkpoints: 2.zarr." in rerun(folder, population="2", seed=2, overwrite=True)
    assert first() == before and Store(folder / "2.zarr").header.identity.seed == 2
    assert ptselfing.open_results(folder).populations == ["1", "2"]

    before = snapshot(folder)
    with pytest.raises(InputError, match=r"1\.zarr holds another run.*without --population"):
        rerun(folder, population="2", mating="gynodioecy", overwrite=True)
    assert snapshot(folder) == before


def test_a_manifest_cannot_lead_overwrite_out_of_the_folder(folder):
    outside = Path(shutil.copytree(folder / "1.zarr", folder.parent / "mine.zarr"))
    (folder / "ptselfing-run.json").write_text(json.dumps({"populations": {"3": "../mine"}, "skipped": {}}))
    rerun(folder, population="3", overwrite=True)
    assert outside.is_dir()


def test_running_one_population_does_not_forget_the_others(tmp_path):
    stop_once(tmp_path, **TINY)
    rerun(tmp_path, population="1")
    assert ptselfing.status(tmp_path)["state"] == "stopped"
    assert ptselfing.open_results(tmp_path).summary()["not_started"] == ["2", "3", "4"]


def test_an_array_job_is_finished_only_when_every_task_is(tmp_path):
    def task(name):
        settings = {"population": name, "array_population": ["3", "1"], "no_report": True, "quiet": True}
        return ptselfing.run(output=tmp_path / name, **TINY, **settings)

    assert task("1").summary()["not_started"] == []  # its own report is of itself alone
    for paths in ([tmp_path], list(tmp_path.iterdir())):
        assert ptselfing.status(*paths)["state"] == "stopped"
        assert "Not started: 3." in command("status", *paths)
        assert "Not yet started: 3." in command("summary", *paths)
    assert "have not started: 3." in command("export", tmp_path, "--figures", "none")
    task("3")
    for paths in ([tmp_path], sorted(tmp_path.iterdir(), reverse=True)):
        summary = ptselfing.open_results(*paths).summary()
        assert (list(summary["populations"]), summary["not_started"]) == (["3", "1"], [])
        assert ptselfing.status(*paths)["state"] == "finished"
    shutil.copytree(tmp_path / "1", tmp_path / "1_copy")
    assert len(ptselfing.status(tmp_path)["folders"]) == 2


@pytest.mark.parametrize("alleles", [254, 255])
def test_a_locus_with_too_many_alleles_costs_only_its_population(tmp_path, alleles):
    rows = [f"a{k},many,{k}/{k},1/{1 + k % 2}" for k in range(1, alleles + 1)]
    rows += [f"b{k},few,1/{1 + k % 3},1/{1 + k % 2}" for k in range(10)]
    (tmp_path / "data.csv").write_text("\n".join(["individual,population,wide,narrow", *rows]))
    run(tmp_path / "out", **TINY | {"data": tmp_path / "data.csv"})
    summary = ptselfing.open_results(tmp_path / "out").summary()
    assert list(summary["populations"]) == ["many"] * (alleles < 255) + ["few"]
    assert ("'wide' has homozygotes for 255" in summary["skipped"].get("many", "")) == (alleles == 255)
