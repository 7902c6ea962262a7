"""Who counts as a rank, MPI that never starts, and Ctrl-C at a terminal. tools.cluster.slurm_trial has a real Slurm."""

import os
import shlex
import signal
import sys

import pytest

from ptselfing.parallel.launcher import forget_inherited_pmi, launch
from tests.support import needs_linux, needs_mpi
from tools.harness.commands import EXAMPLE, MPIRUN, command_line
from tools.harness.processes import Job, Terminal, descendants

pytestmark = needs_linux

# As Slurm 22.05 sets them in `srun -n 2 --pty`, and as every step and job that is started from there inherits them.
PTY_STEP = {"SLURM_PTY_PORT": "41095", "SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "2"}
PLUGINS = {
    "none": {},
    "pmi2": {"PMI_JOBID": "1.0", "PMI_RANK": "0", "PMI_SIZE": "2", "PMI_FD": "999"},
    "pmix": {"PMIX_NAMESPACE": "slurm.pmix.1.0", "PMIX_RANK": "0"},
}
SHOW = shlex.join([sys.executable, "-c", "from ptselfing.parallel.launcher import launch; print(launch())"])
AS_TASK = "export SLURM_TASK_PID=$$;"


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_command_typed_in_slurms_shell_is_alone_but_a_task_is_not(plugin):
    for flags, size in (("-ic", 1), ("-c", 2)):
        with Terminal(["bash", "--norc", flags, f"{AS_TASK} {SHOW}; true"], PTY_STEP | PLUGINS[plugin]) as terminal:
            terminal.wait_for(f"rank=0, size={size}")


@pytest.mark.parametrize("plugin", PLUGINS)
@pytest.mark.parametrize(("step", "size"), [("2.batch", 1), ("2.0", 2)])
def test_what_is_submitted_from_that_shell_goes_by_its_own_step(plugin, step, size):
    task = shlex.join(["bash", "-c", f"{AS_TASK} {SHOW}; true"])
    daemon = shlex.join([f"slurmstepd: [{step}]", "bash", "-c", f"{task}; true"])
    with Job(["bash", "-c", f"exec -a {daemon}"], PTY_STEP | PLUGINS[plugin]) as job:
        assert job.wait() == 0 and f"rank=0, size={size}" in job.output, job.output


def test_an_inner_launcher_outranks_inherited_variables(monkeypatch):
    monkeypatch.setattr(os, "environ", PTY_STEP | PLUGINS["pmi2"] | {"PMI_SIZE": "8", "MPI_LOCALNRANKS": "8"})
    forget_inherited_pmi()
    assert launch() == (0, 8)
    monkeypatch.setattr(os, "environ", PTY_STEP | PLUGINS["pmi2"] | {"SLURM_PROCID": "1"})
    assert launch() == (1, 2)
    forget_inherited_pmi()
    assert not any(name.startswith("PMI_") for name in os.environ)


@needs_mpi
@pytest.mark.parametrize(("patience", "status", "words"), [(900, 75, "Stopped by SIGINT"), (1, 1, "did not start")])
def test_mpi_that_waits_for_a_rank_says_so_and_can_be_left(tmp_path, patience, status, words):
    code = (
        "from ptselfing.cli import main; from ptselfing.parallel import start_watch as watch\n"
        f"watch._QUIET_SECONDS, watch._GRACE_SECONDS, watch._PATIENCE_SECONDS = 0, 0.5, {patience}; main()"
    )
    first = shlex.join([sys.executable, "-c", code, "run", str(EXAMPLE)])
    script = f'[ "${{PMI_RANK:-$OMPI_COMM_WORLD_RANK}}" = 1 ] || {{ {first}; echo "status $?."; }}; exec sleep 600'
    with Job([MPIRUN, "-n", 2, "bash", "-c", script], cwd=tmp_path) as job:
        job.wait_until(lambda: "needs all 2 ranks" in job.output)
        if status == 75:
            [rank] = descendants(job.ranks()[0])
            os.kill(rank, signal.SIGINT)
        job.wait_until(lambda: "status" in job.output)
        assert f"status {status}." in job.output and words in job.output, job.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_gives_its_status_and_a_second_ends_the_loop(tmp_path, presses):
    run = shlex.join(command_line("run", EXAMPLE, "-o", tmp_path, "--draws", 10**8))
    with Terminal(["bash", "--norc", "-ic", f'for x in 1; do {run}; echo "went on after $?"; done']) as terminal:
        terminal.wait_for("%|")  # the progress bar
        terminal.type("\x03")
        terminal.wait_for("Press Ctrl-C again")
        terminal.type("\x03" * (presses - 1))
        terminal.wait()
        assert "with a checkpoint" in terminal.output
        assert terminal.output.partition("went on after")[2].split() == ["75"] * (presses == 1)
