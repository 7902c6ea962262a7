"""Populations side by side, in teams of ranks or in processes of this machine."""

import os
import signal
import sys
import threading
from contextlib import suppress

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import ptselfing
from ptselfing.analysis.teams import choose_teams, estimate_work
from ptselfing.errors import ResumableError
from ptselfing.parallel import machine
from ptselfing.storage.directory import OutputDirectory
from tests.runs.forced_teams import force_teams
from tests.runs.short_runs import POPULATIONS, run
from tests.support import needs_linux, needs_mpi
from tools.harness.commands import MPIRUN, ROOT, assert_same_draws
from tools.harness.processes import Job, descendants, is_running, scans_saved, wait_until

SMALL = {"data": POPULATIONS, "chains": 2, "rungs": 2, "warmup": 10, "inbreeding": "selfing"}
FLAGS = (POPULATIONS, *(f"--{name}={value}" for name, value in SMALL.items() if name != "data"), "--no-report")
ENDLESS = 10**8
ADVANCE = "ptselfing.tempering.ensemble:Ensemble.advance"


@pytest.fixture(scope="module")
def in_turn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("in-turn")
    run(folder, draws=20, **SMALL)
    return folder


def job_in_teams(sizes, folder, draws, ranks=None, fault=("none", "exit", "none")):
    launcher, cores = ([MPIRUN, "-n", ranks], 1) if ranks else ([], 2)
    script = [sys.executable, ROOT / "tests" / "runs" / "forced_teams.py", sizes, *fault]
    return Job([*launcher, *script, "run", *FLAGS, "-o", folder, "--draws", draws, "--threads", cores])


def stores(folder):
    return len(list(folder.glob("*.zarr")))


def teams_for(sizes, units, **keywords):
    return choose_teams([estimate_work(*size, replicas=32, scans=1500) for size in sizes], units, 1.5, **keywords)


def test_teams_follow_the_sizes_of_the_populations():
    assert teams_for([(30, 11)] * 95, 64) == [1] * 64
    assert teams_for([(30, 11)] * 95, 2) == [1, 1]
    assert teams_for([(200, 100_000)] * 4, 64) == [16] * 4
    assert teams_for([(500, 100_000), (20, 100_000)], 2) == [2]
    first, *others = teams_for([(400, 100_000), *[(20, 100_000)] * 20], 32)
    assert first >= 12 and first + sum(others) == 32
    assert teams_for([(30, 11)] * 95, 8, is_affordable=lambda sizes: len(sizes) <= 2) == [4, 4]
    assert choose_teams([estimate_work(30, 11, 4, 100)] * 3, 8, 1.5) == [8]  # over before a process could start


def test_a_container_s_limits_count(tmp_path, monkeypatch):
    (tmp_path / "groups").write_text("0::/job/step\n")
    (tmp_path / "job" / "step").mkdir(parents=True)
    for name, content in {"cpu.max": "250000 100000", "memory.max": "1000", "step/memory.max": "max"}.items():
        (tmp_path / "job" / name).write_text(content)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "groups")
    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "usable_cores", lambda: frozenset(range(64)))
    assert (machine.core_count(), machine.usable_memory(0)) == (3, 1000)


def test_discarding_a_store_spares_what_another_process_is_writing(tmp_path):
    directory = OutputDirectory(tmp_path)
    with directory.claimed(print):
        (theirs := directory.scratch / "other.unfinished").touch()
        (tmp_path / "old.zarr").mkdir()
        directory.discard(tmp_path / "old.zarr")
        assert list(tmp_path.rglob("*.unfinished")) == [theirs] and not stores(tmp_path)


@needs_linux
def test_processes_give_the_same_results_and_leave_nothing_running(in_turn, tmp_path, monkeypatch, capsys):
    force_teams([1, 1], monkeypatch.setattr)
    before = descendants(os.getpid())
    results = ptselfing.run(output=tmp_path, draws=20, threads=2, no_report=True, **SMALL)
    assert "4 populations, 2 at a time" in capsys.readouterr().err
    assert descendants(os.getpid()) == before
    assert sorted(results._sections) == results.populations == list("1234")
    assert results.summary() == ptselfing.open_results(in_turn).summary()
    for name in "1234":
        assert_same_draws(tmp_path, in_turn, name)


@needs_linux
def test_a_process_that_is_killed_stops_the_others_with_a_checkpoint(tmp_path, monkeypatch):
    force_teams([1, 1], monkeypatch.setattr)
    before = set(descendants(os.getpid()))

    def kill(_):
        if threading.current_thread() is threading.main_thread():  # so this process has something to save
            for child in set(descendants(os.getpid())) - before:
                with suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)

    with pytest.raises(ResumableError, match=r"ran population \d was ended by signal 9"):
        run(tmp_path, kill, draws=ENDLESS, threads=2, **SMALL)
    assert scans_saved(tmp_path) and set(descendants(os.getpid())) == before


@needs_linux
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_processes_end_with_their_parent(tmp_path, ending):
    with job_in_teams("1,1", tmp_path, ENDLESS) as job:
        job.wait_until(lambda: stores(tmp_path) == 2)
        [child] = descendants(job.process.pid)
        job.process.send_signal(ending)
        try:
            wait_until(lambda: not is_running(child), 60)
        finally:
            if is_running(child):
                os.kill(child, signal.SIGKILL)
        if ending == signal.SIGTERM:
            assert (job.wait(), job.output.count("Stopped by SIGTERM"), len(scans_saved(tmp_path))) == (75, 1, 2)


@needs_mpi
@needs_linux
def test_a_signal_to_one_rank_stops_every_team_and_other_teams_resume(in_turn, tmp_path):
    with job_in_teams("1,2", tmp_path, 20, ranks=3, fault=(2, ADVANCE, "SIGUSR1")) as job:
        assert (job.wait(), job.output.count("Stopped by SIGUSR1")) == (75, 1), job.output
    with job_in_teams("2,1", tmp_path, 20, ranks=3) as job:
        assert job.wait() == 0 and "Resuming" in job.output, job.output
    for name in "1234":
        assert_same_draws(tmp_path, in_turn, name)


@needs_mpi
@needs_linux
@pytest.mark.parametrize(("sizes", "rank"), [("1,1", 1), ("1,2", 2)])
def test_an_error_in_another_team_ends_the_job_with_one_message(tmp_path, sizes, rank):
    with job_in_teams(sizes, tmp_path, ENDLESS, ranks=rank + 1, fault=(rank, ADVANCE, "planted")) as job:
        assert (job.wait(), job.output.count("RuntimeError: planted")) == (1, 1), job.output


def test_warnings_about_the_data_come_before_the_sampling(tmp_path, capsys):
    settings = SMALL | {"population": ["1", "2"], "pool": True}
    ptselfing.run(output=tmp_path, draws=5, no_report=True, **settings)
    said = capsys.readouterr().err
    assert said.count("are pooled") == 1 and said.index("are pooled") < said.index("Population all:")
    ptselfing.run(output=tmp_path, draws=5, no_report=True, **settings)  # with nothing to sample, they come at the end
    assert capsys.readouterr().err.count("are pooled") == 1


def test_blas_has_one_thread_during_a_run_and_only_then(tmp_path):
    """It rounds otherwise with more, and then the draws would depend on which process took a population."""

    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during = []
    with threadpool_limits(2):
        run(tmp_path, lambda _: during.extend(threads()), warmup=0, draws=1)
        assert (set(during), threads()) == ({1}, {2})
