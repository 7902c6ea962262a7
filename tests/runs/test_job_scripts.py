"""`ptselfing job`, and its scripts run by bash with stand-ins for the scheduler and the run."""

import gzip
import json
import os
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from ptselfing.analysis.choose_model import check_model_settings
from ptselfing.analysis.memory import estimate_memory
from ptselfing.analysis.status import run_status
from ptselfing.api.keywords import given_settings
from ptselfing.cli import commands
from ptselfing.cli.options import as_keywords
from ptselfing.cluster import plan
from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.model.specification import Model
from ptselfing.settings import Settings
from ptselfing.simulate.model import simulate_from_model
from tests.support import needs_linux
from tools.cluster.example_jobs import example_scripts
from tools.harness.commands import EXAMPLE, ROOT, assert_same_draws, run_here
from tools.harness.processes import Job
from tools.harness.sampling import start_sampler, state_arrays

pytestmark = needs_linux

POPULATIONS = ROOT / "examples" / "populations.gen"
AWKWARD = 'it\'s 100%j $HOME `a` "b" \\ é\n#PBS -q x\r'
STAND_IN = f"""#!{sys.executable} -IS
import json, os, signal, sys, time
name = os.path.basename(sys.argv[0])
signal.signal(signal.SIGUSR1, lambda *_: sys.exit(int(os.environ["ON_SIGNAL"])))
with open(os.environ["CALLS"], "a") as file:
    print(json.dumps([name, os.getcwd(), *sys.argv[1:]]), file=file)
if name == "run" and "ON_SIGNAL" in os.environ:
    time.sleep(600)
sys.exit(int(os.environ.get("STATUS", 0)) if name == "run" else 0)
"""


def write_job(*arguments):
    return CliRunner().invoke(commands, ["job", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a script, and gives its status and the calls that it made."""
    tools, calls = tmp_path / "bin", tmp_path / "calls"
    tools.mkdir()
    for name in ("run", "scontrol", "qsub"):
        (tools / name).write_text(STAND_IN)
        (tools / name).chmod(0o755)
    monkeypatch.setattr(plan, "_installed", lambda name: str(tools / "run"))
    monkeypatch.chdir(tmp_path)

    def execute(script, send=None, **variables):
        (tmp_path / "script").write_text(script)
        calls.write_text("")
        env = {"PATH": f"{tools}:{os.environ['PATH']}", "CALLS": str(calls), "SLURM_JOB_ID": "7"} | variables
        with Job(["bash", "script"], env=env, cwd=tmp_path) as job:
            if send:
                job.wait_until(calls.read_text)
                job.process.send_signal(send)
            return job.wait(), [json.loads(line) for line in calls.read_text().splitlines()]

    return execute


@pytest.mark.parametrize("scheduler", ["slurm", "pbs"])
def test_awkward_paths_reach_the_command_unchanged(tmp_path, monkeypatch, execute, scheduler):
    (tmp_path / AWKWARD).mkdir()
    monkeypatch.chdir(tmp_path / AWKWARD)
    Path(f"-{AWKWARD}.vcf").write_bytes(EXAMPLE.read_bytes())
    flags = ("-o", f"-{AWKWARD}", "--prior", "selfing_rate=beta(2, 2)", "--no-report", "--max-time", "1h")
    script = write_job(f"./-{AWKWARD}.vcf", "--scheduler", scheduler, *flags).stdout
    assert "\r" not in script and "\n#PBS -q" not in script
    assert not any("%j $" in line for line in script.splitlines() if line.startswith("#"))
    status, [(_, folder, _, *arguments)] = execute(script)
    assert (status, folder) == (0, str(tmp_path / AWKWARD))
    flags = commands.commands["run"].make_context("run", arguments).params
    keywords = as_keywords(flags)
    settings = Settings(**given_settings(keywords.pop("config"), keywords))
    assert (settings.data, settings.output) == (Path(f"-{AWKWARD}.vcf"), Path(f"-{AWKWARD}"))
    assert (settings.prior, settings.no_report, settings.max_time) == (("selfing_rate=beta(2, 2)",), True, 3600)


@pytest.mark.parametrize(
    ("variables", "send", "status", "requeued"),
    [
        ({"STATUS": "0"}, None, 0, False),
        ({"STATUS": "2"}, None, 2, False),
        ({"STATUS": "137"}, None, 137, False),
        ({"STATUS": "75"}, None, 75, True),
        ({"STATUS": "75", "SLURM_RESTART_COUNT": "50"}, None, 75, False),
        ({"ON_SIGNAL": "75"}, signal.SIGUSR1, 75, True),
        ({"ON_SIGNAL": "138"}, signal.SIGUSR1, 75, True),
        ({"ON_SIGNAL": "0"}, signal.SIGUSR1, 0, False),
        ({"ON_SIGNAL": "75"}, signal.SIGTERM, 75, False),
    ],
)
def test_slurm_requeues_a_stopped_run_but_no_failed_or_cancelled_one(execute, variables, send, status, requeued):
    found, calls = execute(write_job(EXAMPLE).stdout, send, **variables)
    assert (found, [call[2:] for call in calls[1:]]) == (status, [["requeue", "7"]] * requeued)


def test_pbs_stops_ahead_of_its_limit_and_submits_that_task_again(execute, tmp_path):
    script = write_job(POPULATIONS, "--scheduler", "pbs", "--array", "--time", "1h").stdout
    assert "#PBS -J 0-3\n" in script and "walltime=01:00:00\n" in script
    _, (run, submission) = execute(script, STATUS="75", PBS_ARRAY_INDEX="2")
    assert {"--max-time=3300", "--population=3"} <= set(run)
    assert submission[2:] == ["-J", "2-3:2", "-v", "PTSELFING_ROUND=1", str(tmp_path / "script")]
    assert len(execute(script, STATUS="75", PBS_ARRAY_INDEX="2", PTSELFING_ROUND="50")[1]) == 1


def test_pbs_submits_again_with_the_queue_account_and_project_of_the_job(execute, tmp_path):
    listing = "Job Id: 7.pbs\n    queue = routed\n    Account_Name = lab $x\n    project = p1\n"
    (tmp_path / "bin" / "qstat").write_text(f'#!/bin/bash\n[ "$*" = "-f 7.pbs" ] && printf %s \'{listing}\'\n')
    (tmp_path / "bin" / "qstat").chmod(0o755)
    script = write_job(EXAMPLE, "--scheduler", "pbs").stdout
    _, (_, submission) = execute(script, STATUS="75", PBS_JOBID="7.pbs", PBS_O_QUEUE="long")
    assert submission[4:-1] == ["-q", "long", "-A", "lab $x", "-P", "p1"]


def test_an_array_task_runs_its_population_in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = read_panel(EXAMPLE).individuals
    Path("map").write_text("".join(f"{name}\t{('A', '../$x 5%')[k % 2]}\n" for k, name in enumerate(names)))
    Path("ptselfing.toml").write_text(f'data = "{EXAMPLE}"\npopmap = "map"\nwarmup = 5\ndraws = 5\nno_report = true')
    assert "sbatch job.sh" in write_job("--array", "-o", "out", "--script", "job.sh").stderr
    with Job(["bash", "job.sh"], env={"SLURM_ARRAY_TASK_ID": "1"}) as job:
        assert job.wait() == 0, job.output
    run_here(data=EXAMPLE, popmap="map", warmup=5, draws=5, output="whole")
    [task] = Path("out").iterdir()
    assert task.name != "A"
    assert_same_draws(task, "whole", task.name)
    assert run_status(task)["tasks_not_started"] == ["A"]


def test_the_page_on_clusters_leads_to_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("genotypes.vcf.gz").write_bytes(gzip.compress(EXAMPLE.read_bytes()))
    steps = re.findall(
        r"^ {3}(ptselfing|sbatch) (.*)", (ROOT / "docs" / "clusters.md").read_text("utf-8"), re.MULTILINE
    )
    printed = ""
    for program, arguments in steps:
        if program == "sbatch":
            with Job(["bash", arguments]) as job:
                assert job.wait() == 0, job.output
        else:
            printed += CliRunner().invoke(commands, arguments, catch_exceptions=False).stdout
    assert "results: finished." in printed and "Converged" in printed
    assert Path("results/report.html").is_file()


def test_resources_are_as_asked():
    flags = ("--ranks", 64, "--time", "1-12:00:00", "--partition", "long", "--launcher", "srun --mpi=pmix")
    done = write_job(EXAMPLE, *flags, "--memory", "1.5G", "--setup", "module load mpi")
    for line in ("--nodes=2", "--ntasks-per-node=32", "--time=36:00:00", "--mem=1536M", "--partition=long"):
        assert f"#SBATCH {line}\n" in done.stdout
    assert "\nmodule load mpi\n" in done.stdout and "srun --mpi=pmix -n 64\n" in done.stdout
    assert "Warning [memory]" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--overwrite"], "delete its own progress"),
        (["--config", "taken"], "delete its own progress"),
        (["--array"], "needs several populations"),
        (["-o", "job.sh"], "--script job.sh"),
        (["--script", "taken"], "already exists"),
        (["--partition", "a\n#SBATCH b"], "a single word"),
        (["--time", "30"], "from two minutes"),
        (["--memory", "16"], "such as 800M"),
        (["--ranks", 5, "--nodes", 2], "shared equally"),
        (["--launcher", "'"], "must be a command"),
    ],
)
def test_unsuitable_requests_are_refused(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    Path("taken").write_text("overwrite = true")
    with pytest.raises(InputError, match=words):
        write_job(EXAMPLE, *arguments)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["overwrite = true"]


def test_the_examples_match_the_templates_and_their_settings_are_valid():
    assert {path: path.read_text() for path in ROOT.glob("jobs/*.sh")} == example_scripts(), (
        "run tools.cluster.example_jobs"
    )
    for name in ("snps", "microsatellites", "gynodioecy"):
        check_model_settings(Settings(**given_settings(ROOT / "jobs" / f"{name}.toml", {})))


@pytest.mark.parametrize("snps", [True, False])
def test_the_memory_estimate_covers_a_replica_closely(snps):
    panel = simulate_from_model(50, 20_000, 0.5, 1.0, np.random.default_rng(1), snps=snps)[0]
    sampler = start_sampler(panel, Model(), 1)
    used = sum(array.nbytes for array in state_arrays(sampler))
    one, two = (estimate_memory(panel, chains, rungs=1).first_rank for chains in (1, 2))
    assert used <= two - one <= 2 * used


def test_many_ranks_are_of_use_to_many_populations_and_each_team_gets_memory():
    def megabytes(done):
        return int(re.search(r"--mem=(\d+)M", done.stdout)[1])

    several, one = (write_job(POPULATIONS, "--ranks", 64, *more) for more in ((), ("--population", "1")))
    assert "idle-ranks" not in several.stderr and "about 32 of the 64 ranks" in one.stderr
    assert megabytes(several) > megabytes(one)
