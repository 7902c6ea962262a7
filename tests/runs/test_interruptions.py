"""Real processes: signals, kills, failing ranks, a wrong launcher, and disks that refuse."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from ptselfing.errors import StoppedEarly
from ptselfing.parallel.signals import StopRequest
from tests.support import needs_linux, needs_mpi
from tools.cluster.kill_test import kill_along_a_run, two_populations
from tools.harness.commands import EXAMPLE, MPIRUN, ROOT, assert_same_draws, command_line, ptselfing, run_here
from tools.harness.processes import Job, catches, is_running, scans_saved, snapshot, wait_until

pytestmark = needs_linux

SMALL = {"chains": 2, "rungs": 2, "warmup": 20}
RUN = ("run", EXAMPLE, *(f"--{name}={value}" for name, value in SMALL.items()))
ENDLESS = (*RUN, "--draws", 10**8, "--no-report")
ADVANCE = "ptselfing.tempering.ensemble:Ensemble.advance"


def finish(command, **options):
    with Job(command, **options) as job:
        return job.wait(), job.output


def with_fault(ranks, faulty_ranks, place, fault, *arguments):
    launcher = [MPIRUN, "-n", ranks] if ranks else []
    return finish(
        [*launcher, sys.executable, ROOT / "tests" / "runs" / "faults.py", faulty_ranks, place, fault, *arguments]
    )


@needs_mpi
def test_random_kills_lose_nothing(tmp_path):
    arguments, tally = two_populations(tmp_path), Counter()
    ptselfing(*arguments, "-o", tmp_path / "unbroken")
    kill_along_a_run(arguments, tmp_path / "killed", tmp_path / "unbroken", 5, random.Random(1), tally)
    assert tally["kills"] >= 2  # on a busy machine the run can end before the last ones


def test_ctrl_c_while_a_second_job_is_refused_and_status_looks_on(tmp_path):
    with Job(command_line(*ENDLESS, "-o", tmp_path, "--checkpoint-every", 1)) as job:
        job.wait_until(lambda: scans_saved(tmp_path))
        job.process.send_signal(signal.SIGSTOP)  # a suspended job still holds its folder
        assert f"process {job.process.pid}" in ptselfing(*RUN, "-o", tmp_path, "--overwrite", status=2).stderr
        assert json.loads(ptselfing("status", tmp_path, "--json").stdout)["state"] == "running"
        job.process.send_signal(signal.SIGCONT)
        job.process.send_signal(signal.SIGINT)
        assert job.wait() == 75
        assert "Stopped by SIGINT, with a checkpoint" in job.output


def test_a_signal_during_the_imports_stops_the_run(tmp_path):
    with Job(command_line(*ENDLESS, "-o", tmp_path)) as job:
        job.wait_until(lambda: catches(job.process.pid, signal.SIGUSR1), pause=0.002)
        job.process.send_signal(signal.SIGTERM)
        assert job.wait() == 75
        assert "Stopped by SIGTERM" in job.output and "Traceback" not in job.output


@needs_mpi
def test_the_launcher_passes_on_sigusr1(tmp_path):
    with Job(command_line(*ENDLESS, "-o", tmp_path, ranks=2)) as job:
        job.wait_until((tmp_path / "all.zarr").exists)
        job.process.send_signal(signal.SIGUSR1)
        assert job.wait() == 75
        assert job.output.count("Stopped by SIGUSR1, with a checkpoint") == 1


@needs_mpi
@pytest.mark.parametrize("place", [ADVANCE, "ptselfing.parallel.mpi_start:_lacks_pmix,exit"])
def test_a_signal_to_one_worker_stops_all_and_the_run_resumes_without_mpi(tmp_path, place):
    status, output = with_fault(2, 1, place, "SIGTERM", *ENDLESS, "-o", tmp_path / "out")
    assert (status, output.count("Stopped by SIGTERM, with a checkpoint")) == (75, 1), output
    for folder in ("out", "unbroken"):
        run_here(data=EXAMPLE, output=tmp_path / folder, draws=10, **SMALL)
    assert_same_draws(tmp_path / "out", tmp_path / "unbroken")


def test_a_signal_during_the_summary_or_the_exit_leaves_the_run_finished(tmp_path):
    place = "ptselfing.posterior.diagnostics:monte_carlo_error,exit"
    status, output = with_fault(None, 0, place, "SIGTERM", *RUN, "--draws", 10, "-o", tmp_path)
    assert status == 0 and "Selfing rate" in output, output


@pytest.mark.parametrize("treatment", ["none", "wrapped", "swallowed"])
def test_an_interruption_survives_what_a_library_does_with_it(treatment):
    stop = StopRequest()
    with stop.listening(), pytest.raises(StoppedEarly, match="SIGUSR1"), stop.at_once():
        try:
            signal.raise_signal(signal.SIGUSR1)
            pytest.fail("not interrupted")
        except BaseException as error:
            if treatment == "none" or isinstance(error, pytest.fail.Exception):
                raise
            if treatment == "wrapped":
                raise ValueError("the file is damaged") from None


@needs_mpi
@pytest.mark.parametrize(
    ("ranks", "place"), [("1,2", ADVANCE), ("0", ADVANCE), ("2", "ptselfing.parallel.world:World.share")]
)
def test_a_rank_that_raises_ends_the_job_with_one_message(tmp_path, ranks, place):
    status, output = with_fault(3, ranks, place, "planted", *ENDLESS, "-o", tmp_path)
    assert (status, output.count("RuntimeError: planted")) == (1, 1), output


@needs_mpi
def test_ranks_do_not_outlive_a_killed_launcher(tmp_path):
    with Job(command_line(*ENDLESS, "-o", tmp_path, ranks=2)) as job:
        job.wait_until((tmp_path / "all.zarr").exists)
        ranks = job.ranks().values()
        job.process.kill()
        try:
            wait_until(lambda: not any(map(is_running, ranks)), 60)
        finally:
            for rank in filter(is_running, ranks):
                os.kill(rank, signal.SIGKILL)


@needs_mpi
@pytest.mark.parametrize(("arguments", "words"), [(["absent.vcf"], "Error:"), (["--nonsense"], "No such option")])
def test_bad_input_is_reported_once(tmp_path, arguments, words):
    assert ptselfing("run", *arguments, ranks=3, status=2, cwd=tmp_path).stderr.count(words) == 1


@needs_mpi
@pytest.mark.parametrize("launcher", ["foreign mpirun", "srun"])
def test_a_launcher_of_another_mpi_is_explained(tmp_path, launcher):
    version = subprocess.run([MPIRUN, "--version"], capture_output=True, text=True).stdout
    if "HYDRA" not in version:
        names = {"PMI_RANK": "0", "PMI_SIZE": "2"}
    elif launcher == "srun":
        names = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "2"}
    else:
        names = {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "2", "PMIX_RANK": "0"}
    said = ptselfing(*RUN, status=1, cwd=tmp_path, env=names).stderr
    assert "does not belong to the MPI library" in said and "mpirun" in said and "Warning" not in said
    assert not list(tmp_path.iterdir())


@needs_mpi
def test_only_rank_0_imports_the_stores_and_the_readers(tmp_path):
    code = (
        "import sys; from ptselfing.cli import commands; commands.main(standalone_mode=False)\n"
        "names = 'storage.store', 'genotypes.read'\n"
        "print('loaded', *(name for name in names if f'ptselfing.{name}' in sys.modules), end='.')"
    )
    _, output = finish([MPIRUN, "-n", 2, sys.executable, "-c", code, *RUN, "--draws=1", "--no-report", "-o", tmp_path])
    assert "loaded." in output and "loaded storage.store genotypes.read." in output


def in_private_mounts(script, *arguments):
    """Run a bash script whose mounts end with it."""
    unshare = ["unshare", "--mount", *(["--map-root-user"] if os.getuid() else [])]
    if not shutil.which("unshare") or finish([*unshare, "mount", "-t", "tmpfs", "none", ROOT])[0]:
        pytest.skip("cannot mount")
    return finish([*unshare, "bash", "-ec", script, "-", *arguments])


@needs_mpi
def test_a_small_dev_shm_costs_memory_but_not_the_run(tmp_path):
    calls = np.random.default_rng(1).choice(np.array([2, 4, 5], np.uint8), (40_000, 400))
    np.save(tmp_path / "calls.npy", calls)
    code = (
        "import sys, numpy as np; from ptselfing.parallel.world import World\n"
        "world, calls = World(), np.load(sys.argv[1])\n"
        "[shared] = world.share([calls] if world.rank == 0 else [])\n"
        "print(f'<{np.array_equal(shared, calls)} {world.memory_notice.code}>'); world.close()"
    )
    script = 'mount -t tmpfs -o size=6m none /dev/shm; "$@"'
    status, output = in_private_mounts(script, MPIRUN, "-n", 2, sys.executable, "-c", code, tmp_path / "calls.npy")
    assert (status, output.count("<True shared-memory>")) == (0, 2), output


def test_a_full_disk_is_explained_and_the_last_checkpoint_is_good(tmp_path):
    run_here(data=EXAMPLE, output=tmp_path / "out", draws=10, **SMALL)
    (tmp_path / "disk").mkdir()
    script = """cd "$1"; shift
        mount -t tmpfs none disk; cp -r out disk
        mount -o remount,size=$(($(du -sk disk | cut -f1) + 16))k disk
        "$@" || status=$?
        cp -r disk/out after; exit $status"""
    status, output = in_private_mounts(script, tmp_path, *command_line(*RUN, "--draws", 30, "-o", "disk/out"))
    assert status == 1 and "Cannot write to disk/out: No space left on device" in output, output
    assert scans_saved(tmp_path / "after") == [30]
    for folder in ("out", "after"):
        run_here(data=EXAMPLE, output=tmp_path / folder, draws=30, **SMALL)
    assert_same_draws(tmp_path / "out", tmp_path / "after")
    assert scans_saved(tmp_path / "after") == [30, 50]


@pytest.mark.parametrize(("draws", "expected", "words"), [(10, 0, "Selfing rate"), (20, 2, "cannot be written to")])
def test_a_read_only_folder_gives_its_summary_but_takes_no_more_draws(tmp_path, draws, expected, words):
    run_here(data=EXAMPLE, output=tmp_path, draws=10, **SMALL)
    before = snapshot(tmp_path)
    script = 'mount --bind "$1" "$1"; mount -o remount,bind,ro "$1"; shift; "$@"'
    command = command_line(*RUN, "--draws", draws, "-o", tmp_path, report=True)
    status, output = in_private_mounts(script, tmp_path, *command)
    assert status == expected and words in output and "Traceback" not in output, output
    assert snapshot(tmp_path) == before
