"""Stopping and resuming, damage, and refusals, run in this process."""

import errno
import json
import os
import shutil
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

from ptselfing.analysis import population_run
from ptselfing.analysis.population_run import PopulationRun
from ptselfing.analysis.status import run_status
from ptselfing.errors import InputError, PtselfingError, StoppedEarly
from ptselfing.report.terminal.status import status_text
from ptselfing.storage import store_writer
from ptselfing.storage.checkpoint import CheckpointWriter, open_whole
from ptselfing.storage.store import Store
from tests.runs.short_runs import POPULATIONS, cut_short, flip_a_bit, run, stop_once
from tools.harness.commands import assert_same_draws, stored_arrays
from tools.harness.processes import scans_saved, snapshot


def checkpoints(folder):
    return sorted(folder.glob("*/*.checkpoint"))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run(folder)
    return folder


@pytest.fixture(scope="module")
def two_checkpoints(tmp_path_factory):
    """At 20 and 40 draws, in chunks of 16."""
    folder = tmp_path_factory.mktemp("stopped")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store_writer, "_CHUNK_DRAWS", 16)
        for draws in (10, 20, 40):
            run(folder, draws=draws)
    return folder


@pytest.fixture
def folder(two_checkpoints, tmp_path):
    return Path(shutil.copytree(two_checkpoints, tmp_path / "out"))


def test_stops_in_warm_up_and_in_sampling_leave_the_draws_unchanged(unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr(population_run, "_SEGMENT_SECONDS", 300)  # so that the clock does not decide where it stops
    stop_once(tmp_path)
    stop_once(tmp_path, stop_when=None, max_time=1e-3)
    assert scans_saved(tmp_path) == [1, 2]
    stop_once(tmp_path, stop_when=lambda progress: progress.scans >= 15)
    assert scans_saved(tmp_path)[-1] == 30  # the end of the warm-up, where the ladder is fitted
    stop_once(tmp_path, stop_when=lambda progress: progress.scans > 30)
    assert "Resuming all from its checkpoint at draw" in run(tmp_path)
    assert_same_draws(tmp_path, unbroken)


def test_checkpoints_come_by_the_clock_and_two_are_kept(tmp_path):
    seen = []
    run(tmp_path, lambda _: seen.append(scans_saved(tmp_path)), checkpoint_every=1e-4, warmup=3, draws=2)
    assert seen[:5] == [[], [1], [1, 2], [2, 3], [3, 4]]


def test_a_checkpoint_has_a_version_and_no_pickle(folder):
    with np.load(checkpoints(folder)[-1], allow_pickle=False) as archive:
        assert json.loads(archive["header.json"])["format_version"] == 3
        assert sum(archive[name].dtype.names is not None for name in archive if name != "header.json") == 6


def test_draws_are_synced_before_their_checkpoint_appears(folder, monkeypatch):
    events, sync, replace = [], os.fsync, Path.replace
    monkeypatch.setattr(os, "fsync", lambda file: (events.append(os.fstat(file).st_ino), sync(file)))

    def checked_replace(source, target):
        assert events[-1] == source.stat().st_ino
        if target.suffix == ".checkpoint":
            assert Store(folder / "all.zarr").parameters()["selfing_rate"].shape == (2, 60)
            assert (folder / "all.zarr" / "posterior" / "selfing_rate").stat().st_ino in events
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", checked_replace)
    run(folder)
    assert scans_saved(folder) == [70, 90]


def test_more_draws_extend_a_finished_run_and_fewer_leave_it_alone(folder, unbroken):
    run(folder)
    assert_same_draws(folder, unbroken)
    before = snapshot(folder)
    assert run(folder) == run(folder, draws=5) == ""
    assert snapshot(folder) == before


def test_a_run_killed_after_its_last_checkpoint_stops_where_it_converged(tmp_path, monkeypatch):
    publish = PopulationRun._publish

    def dying(self, summaries, finished):
        if finished:
            raise KeyboardInterrupt
        publish(self, summaries, finished)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(PopulationRun, "_publish", dying)
        run(tmp_path, draws=None, rungs=1, chains=4)
    saved = scans_saved(tmp_path)
    run(tmp_path, draws=None, rungs=1, chains=4)
    assert Store(tmp_path / "all.zarr").finished
    assert scans_saved(tmp_path) == saved


def test_resuming_across_populations(tmp_path):
    run(tmp_path / "whole", data=POPULATIONS)
    stop_once(tmp_path / "out", data=POPULATIONS, stop_when=lambda progress: progress.scans == 90)
    stages = [found["stage"] for found in run_status(tmp_path / "out")["folders"][0]["populations"].values()]
    assert stages == ["finished", *["not started"] * 3]
    stop_once(tmp_path / "out", data=POPULATIONS, stop_when=lambda progress: progress.population == "3")
    said = run(tmp_path / "out", data=POPULATIONS, chains=None)
    assert "Resuming 3" in said and "the 2 that are left of 4 populations" in said
    for name in "1234":
        assert_same_draws(tmp_path / "out", tmp_path / "whole", name)


@pytest.mark.parametrize(
    ("pattern", "damage", "words"),
    [
        ("*/*70.checkpoint", flip_a_bit, "70.checkpoint is damaged. Going on from the checkpoint before"),
        ("*/*70.checkpoint", cut_short, "checkpoint at draw 20"),
        ("*/*.checkpoint", lambda path: path.write_bytes(b""), "from the beginning"),
        ("*/*.checkpoint", Path.unlink, "are gone or damaged, so more draws mean sampling from the beginning"),
        ("all.zarr/posterior/selfing_generations/c.0.2.0", Path.unlink, "checkpoint at draw 20"),
        ("all.zarr/posterior/theta_star/c.0.2.0", flip_a_bit, "all.zarr is damaged. Going on from the checkpoint"),
        ("all.zarr/sample_stats/draw/c.0", cut_short, "from the beginning"),
        ("all.zarr/constant_data/called_loci/c.0", Path.unlink, "from the beginning"),
        ("all.zarr/zarr.json", lambda path: path.write_bytes(b""), "all.zarr is damaged. Going on from the beginning"),
        ("all.zarr", shutil.rmtree, "all.zarr is missing"),
    ],
)
def test_damage_is_reported_and_made_good(folder, unbroken, pattern, damage, words):
    for path in list(folder.glob(pattern)):
        damage(path)
    said = run(folder)
    assert "[checkpoint]" in said and words in said
    assert_same_draws(folder, unbroken)


def test_no_damaged_byte_of_a_checkpoint_is_believed(folder):
    path = checkpoints(folder)[-1]
    content, whole = path.read_bytes(), open_whole(path)
    expected = {name.removesuffix(".npy"): None for name in zipfile.ZipFile(path).namelist()[:-1]}
    expected = {name: whole.read(name).tobytes() for name in expected}
    for place in [*range(0, 400, 7), *range(len(content) - 1500, len(content), 7)]:
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x41]) + content[place + 1 :])
        if found := open_whole(path):  # such as a date
            assert found.header == whole.header
            assert {name: found.read(name).tobytes() for name in expected} == expected


def test_draws_past_the_checkpoint_are_withdrawn_before_they_are_replaced(folder, unbroken, monkeypatch):
    checkpoints(folder)[-1].unlink()
    true, commit = stored_arrays(unbroken)["posterior/selfing_rate"], store_writer.StoreWriter._commit

    def checked_commit(store):
        shown = Store(folder / "all.zarr").read("posterior/selfing_rate")
        np.testing.assert_array_equal(shown, true[:, : shown.shape[1]])
        commit(store)

    monkeypatch.setattr(store_writer.StoreWriter, "_commit", checked_commit)
    stop_once(folder)
    assert Store(folder / "all.zarr").draws == 21
    monkeypatch.undo()
    run(folder)
    assert_same_draws(folder, unbroken)


def test_a_checkpoint_that_cannot_be_read_just_now_is_kept(folder, monkeypatch):
    def stale(path, *arguments):
        raise OSError(errno.ESTALE, "Stale file handle", str(path))

    monkeypatch.setattr(zipfile, "ZipFile", stale)
    with pytest.raises(PtselfingError, match="checkpoint: Stale file handle") as failure:
        run(folder)
    assert "Cannot write" not in str(failure.value)
    assert scans_saved(folder) == [50, 70]


def test_a_checkpoint_of_a_later_format_is_refused_and_kept(folder):
    with zipfile.ZipFile(checkpoints(folder)[-1], "w") as archive:
        archive.writestr("header.json", '{"format_version": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        run(folder)
    assert scans_saved(folder) == [50, 70]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"mating": "gynodioecy"}, "mating was generic and is now gynodioecy"),
        ({"prior": "selfing_rate=beta(2,2)"}, "selfing_rate"),
        ({"rungs": 4}, "rungs was 3"),
        ({"data": POPULATIONS}, "other genotypes"),
    ],
)
def test_another_run_is_refused_with_nothing_changed(folder, change, words):
    (folder / "ptselfing-checkpoints" / "lock").unlink()
    before = snapshot(folder)
    with pytest.raises(InputError, match=words):
        run(folder, **change)
    assert snapshot(folder) == before


def test_overwrite_removes_only_what_ptselfing_wrote(folder, unbroken):
    theirs = [folder / name for name in ("notes", "report.html", "my.zarr/zarr.json", "ptselfing-checkpoints/notes")]
    for path in theirs:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    (folder / "all.zarr" / "zarr.json").write_text("damaged")
    run(folder, data=POPULATIONS, draws=1, overwrite=True)
    assert not list(folder.glob("**/all.*"))
    with pytest.raises(StoppedEarly, match="Leave out --overwrite"):
        run(folder, lambda _: True, overwrite=True)
    run(folder)
    assert_same_draws(folder, unbroken)
    assert not (folder / "1.zarr").exists()
    assert [path.read_text() for path in theirs] == ["mine"] * 4


def test_overwrite_that_is_refused_deletes_nothing(folder):
    (folder / "1.zarr").mkdir()
    before = snapshot(folder)
    with pytest.raises(InputError, match="Move it away"):
        run(folder, data=POPULATIONS, overwrite=True)
    with pytest.raises(InputError, match="absent"):
        run(folder, data="absent.vcf", overwrite=True)
    assert snapshot(folder) == before


def test_a_requeued_job_resumes_in_spite_of_overwrite(folder, monkeypatch):
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    assert "checkpoint at draw 40" in run(folder, overwrite=True)


@pytest.mark.parametrize("syncs", range(0, 67, 11))
def test_a_disk_that_fills_at_any_write_loses_nothing(folder, unbroken, monkeypatch, syncs):
    left, sync = iter(range(syncs)), os.fsync

    def filling(file):
        if next(left, None) is None:
            raise OSError(errno.EDQUOT, "Disk quota exceeded")
        sync(file)

    with monkeypatch.context() as patch, pytest.raises(PtselfingError, match=r"Cannot write.*Free some space"):
        patch.setattr(os, "fsync", filling)
        run(folder)
    assert not list(folder.glob("*/*.unfinished"))
    Store(folder / "all.zarr").parameters()
    assert "[checkpoint]" not in run(folder)
    assert_same_draws(folder, unbroken)


def test_status_of_a_running_a_stopped_and_a_finished_job(tmp_path):
    seen = []
    stop_once(tmp_path, stop_when=lambda _: seen.append(run_status(tmp_path)) or True)
    assert seen[0]["state"] == "running"
    assert f"process {os.getpid()}" in status_text(seen[0])
    os.utime(checkpoints(tmp_path)[0], (0, time.time() - 3 * 3600))
    for words in ("stopped", "warm-up", "1 of 30", "3 h ago"):
        assert words in status_text(run_status(tmp_path))
    run(tmp_path)
    status = json.loads(json.dumps(run_status(tmp_path / "all.zarr"), allow_nan=False))
    found = status["folders"][0]["populations"]["all"]
    assert (status["state"], found["draws"], found["checkpoint"]["draws"]) == ("finished", 60, 60)
    assert not found["converged"] and found["waiting_for"] in " ".join(status_text(status).split())
    with pytest.raises(InputError, match="does not exist"):
        run_status(tmp_path / "absent")


def rewrite_replica(path, change):
    """Give the first replica of a checkpoint another state, under a valid checksum."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if name != "replica-0.npy"}
    state = change(open_whole(path).read_replica(0, None))
    with zipfile.ZipFile(path, "w") as archive:
        CheckpointWriter(archive).add_replica(0, state)
        for name, content in members.items():
            archive.writestr(name, content)


def test_a_checkpoint_is_read_by_name_whatever_its_types_and_order(folder, unbroken):
    def widen(state):
        wider = {name: own.astype("f8" if own.dtype.kind == "f" else "i4") for name, own in reversed(state.items())}
        return wider | {"unknown": np.zeros(3)}

    rewrite_replica(checkpoints(folder)[-1], widen)
    assert "checkpoint at draw 40" in run(folder)
    assert_same_draws(folder, unbroken)


@pytest.mark.parametrize("name", ["window_start", "window_size", "rate_class"])
def test_an_index_out_of_bounds_never_reaches_a_kernel(folder, name):
    rewrite_replica(checkpoints(folder)[-1], lambda state: state | {name: state[name] + 5000})
    with pytest.raises(InputError, match=f"does not fit this run.*{name}"):
        run(folder)


@pytest.mark.parametrize("mishap", ["none", "killed between the renames", "the new store is spoilt"])
def test_finished_draws_outlast_a_rerun_that_has_no_checkpoint(folder, unbroken, mishap):
    shutil.rmtree(folder / "ptselfing-checkpoints")
    finished = snapshot(folder / "all.zarr")
    stop_once(folder)
    assert snapshot(folder / "all.zarr") == finished
    assert run_status(folder)["state"] == "stopped"
    if mishap == "the new store is spoilt":
        cut_short(folder / "ptselfing-checkpoints" / "all.zarr" / "zarr.json")
        stop_once(folder)
        assert snapshot(folder / "all.zarr") == finished
    elif mishap != "none":
        shutil.rmtree(folder / "all.zarr")
    assert "Resuming all" in run(folder)
    assert_same_draws(folder, unbroken)
    assert run_status(folder)["state"] == "finished"


def test_a_store_begun_aside_never_takes_the_draws_of_another_run(folder):
    shutil.rmtree(folder / "ptselfing-checkpoints")
    stop_once(folder)
    shutil.rmtree(folder / "all.zarr")
    run(folder, seed=2, draws=1)
    assert Store(folder / "all.zarr").header.identity.seed == 2


def test_a_chunk_that_is_older_than_its_shape_is_damage(folder, unbroken):
    """As in a copy of a live folder."""
    chunk = folder / "all.zarr" / "posterior" / "theta_star" / "c.0.2.0"
    older = chunk.read_bytes()
    run(folder)
    chunk.write_bytes(older)
    assert run_status(folder)["folders"][0]["populations"]["all"]["stage"] == "damaged"
    assert "checkpoint at draw 40" in run(folder)
    assert_same_draws(folder, unbroken)
