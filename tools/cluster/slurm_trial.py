"""Run the scripts of `ptselfing job` on a real one-node Slurm, on loopback. As root, on Debian:

apt-get install --no-install-recommends slurmctld slurmd slurm-client munge libpmix-dev
python -m tools.cluster.slurm_trial [TRIAL...]
"""

import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.cluster.sandbox import freeze_package, isolate, shell
from tools.harness.commands import COMMAND, EXAMPLE, MPI_ENVIRONMENT, ROOT, assert_same_draws, ptselfing
from tools.harness.processes import Job, Terminal, scans_saved, scans_shown, wait_until

CONFIGURATION = """
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2,batch_sched_delay=0
ReturnToService=2
LaunchParameters=use_interactive_step
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES State=UP
"""
ENDLESS = 10**7
SRUN = ("srun", "-n", 2, "--kill-on-bad-exit")


def start_slurm(home):
    socket.sethostname("localhost")
    shell("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # with 127.0.0.1 alone, glibc resolves no IPv4 name
    (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
    os.environ.update(MPI_ENVIRONMENT, SLURM_CONF=str(home / "slurm.conf"))
    shell("mungekey", "--create", f"--keyfile={home}/munge.key")
    files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "log", "seed")]
    shell("munged", "--force", f"--socket={home}/munge.socket", *files)
    for daemon in ("slurmctld", "slurmd"):
        subprocess.Popen([daemon, "-D"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    wait_until(lambda: shell("sinfo", "-h", "-o", "%t", check=False) == "idle", 60, pause=0.5)
    print(shell("sinfo", "--version"))


def describe(job):
    return dict(word.partition("=")[::2] for word in shell("scontrol", "-o", "show", "job", job).split())


def submit(folder, *arguments):
    ptselfing("job", *arguments, "--script", "job.sh", cwd=folder)
    return shell("sbatch", "--parsable", "job.sh", cwd=folder)


def wait_for_empty_queue():
    wait_until(lambda: not shell("squeue", "-h"), 600, pause=1)


def set_draws(folder, draws):
    (folder / "ptselfing.toml").write_text(f'data = "{EXAMPLE}"\noutput = "out"\nno_report = true\ndraws = {draws}\n')


def wait_for_sampling(folder):
    wait_until(lambda: scans_shown(folder / "out" / "all.zarr"))


def time_limit(folder):
    """Slurm's own warning stops the run; the script requeues itself; the draws are those of an unbroken run."""
    set_draws(folder, ENDLESS)
    job = submit(folder, "--ranks", 2, "--time", "10m")
    wait_for_sampling(folder)
    assert json.loads(ptselfing("status", folder / "out", "--json").stdout)["folders"][0]["job"]["number"] == job
    shell("scontrol", "update", f"JobId={job}", "TimeLimit=5")  # brings the warning forward
    wait_until(lambda: describe(job)["Restarts"] == "1", pause=0.5)
    shell("scontrol", "update", f"JobId={job}", "TimeLimit=60")
    set_draws(folder, scans_saved(folder / "out")[-1] + 100)
    wait_for_empty_queue()
    log, found = (folder / f"ptselfing-{job}.log").read_text(), describe(job)
    assert (found["JobState"], found["Restarts"]) == ("COMPLETED", "1"), log
    assert "Stopped by SIGUSR1, with a checkpoint" in log and "Resuming" in log, log
    ptselfing("run", "-o", "unbroken", cwd=folder)
    assert_same_draws(folder / "out", folder / "unbroken")
    return "requeued once, and ended with identical draws"


def preempt_and_cancel(folder, *launcher):
    """Pre-emption is a requeue from outside. A cancelled job must stay cancelled."""
    set_draws(folder, ENDLESS)
    job = submit(folder, "--ranks", 2, *launcher)
    log = folder / f"ptselfing-{job}.log"
    wait_for_sampling(folder)
    shell("scontrol", "requeue", job)
    wait_until(lambda: log.read_text().count("Population all") == 2)
    first, shown = scans_saved(folder / "out"), scans_shown(folder / "out" / "all.zarr")
    wait_until(lambda: scans_shown(folder / "out" / "all.zarr") > shown)
    shell("scancel", job)
    wait_for_empty_queue()
    assert (describe(job)["JobState"], describe(job)["Restarts"]) == ("CANCELLED", "1"), log.read_text()
    assert first and scans_saved(folder / "out")[-1] > first[-1], log.read_text()
    return "a checkpoint each time, and no requeue after scancel"


def preempt_and_cancel_srun(folder):
    return preempt_and_cancel(folder, "--launcher", f"srun --mpi={own_plugin()}")


def array(folder):
    """--max-time makes every task requeue itself, until it is lifted."""
    data, short = ROOT / "examples" / "populations.gen", ("--warmup", 20, "--draws", 50, "--no-report")
    (folder / "ptselfing.toml").write_text("max_time = 0.001\n")
    ptselfing("job", data, "--array", "-o", "out", *short, "--script", "job.sh", cwd=folder)
    script = (folder / "job.sh").read_text().replace("  --threads=1\n", "  --threads=1 --config=ptselfing.toml\n")
    (folder / "job.sh").write_text(script)
    shell("sbatch", "--array=0-1", "job.sh", cwd=folder)
    wait_until(lambda: sum("Requeueing" in log.read_text() for log in folder.glob("*.log")) == 2)
    (folder / "ptselfing.toml").write_text("")
    wait_for_empty_queue()
    ptselfing("run", data, "-o", "whole", *short, cwd=folder)
    tasks = sorted((folder / "out").iterdir())
    assert len(tasks) == 2
    status = json.loads(ptselfing("status", folder / "out", "--json").stdout)
    assert (status["state"], status["tasks_not_started"]) == ("stopped", ["3", "4"])
    for task in tasks:
        assert_same_draws(task, folder / "whole", task.name)
    return "two tasks requeued, and ended with the draws of a single job; status named the other two"


def own_plugin():
    return "pmi2" if Path(sys.prefix, "bin", "mpichversion").exists() else "pmix"


def srun_signals(folder):
    found = []
    for number in (signal.SIGUSR1, signal.SIGTERM):
        output = folder / number.name
        run = (*COMMAND, "run", EXAMPLE, "-o", output, "--draws", ENDLESS)
        with Job([*SRUN, f"--mpi={own_plugin()}", *run]) as job:
            job.wait_until((output / "all.zarr").exists)
            job.process.send_signal(number)
            found.append(f"{number.name}: status {job.wait()}, {len(scans_saved(output))} checkpoint")
        wait_for_empty_queue()
    return "; ".join(found)


def srun_mismatch(folder):
    for plugin in {"none", "pmi2", "pmix"} - {own_plugin()}:
        with Job([*SRUN, f"--mpi={plugin}", *COMMAND, "run", EXAMPLE, "-o", folder / "out"]) as job:
            assert job.wait() and job.output.count("does not belong to the MPI library") == 1, job.output
        assert not (folder / "out").exists()
    return "explained once under each wrong plugin"


def short_run(output):
    return shlex.join(map(str, [*COMMAND, "run", EXAMPLE, "-o", output, "--warmup", 5, "--draws", 5, "--no-report"]))


def typed(shell_command, line, folder):
    """What that line prints in an interactive shell that Slurm gives."""
    with Terminal(shell_command.split(), cwd=folder) as terminal:
        terminal.wait_for("# ")
        terminal.type(f"{line}; exit\n")
        terminal.wait()
        output = terminal.output
    wait_for_empty_queue()
    return " ".join(output.split())


def typed_in_a_shell(folder):
    """The step's other task has left, so MPI would wait for ever."""
    for plugin in ("pmi2", "pmix", "none"):
        output = typed(f"srun -n 2 --mpi={plugin} --pty bash --norc", short_run(plugin), folder)
        assert scans_saved(folder / plugin) == [10], output
    return "ran as one process under each plugin"


def steps_from_a_shell(folder):
    """They inherit SLURM_PTY_PORT, and from srun the outer step's PMI as well."""
    for outer in ("salloc -n 2", "srun -n 2 --mpi=pmi2 --pty bash --norc"):
        for plugin in ("none", "pmi2", "pmix"):
            name = f"{outer[:4]}-{plugin}"
            output = typed(outer, f"srun -n 2 --overlap --kill-on-bad-exit --mpi={plugin} {short_run(name)}", folder)
            said = output.count("Population all:"), output.count("does not belong to the MPI library")
            assert said == ((2, 0) if plugin == own_plugin() else (0, 1)), output  # in the progress and the summary
    return "one job of two ranks under the right plugin, and explained once under each wrong one"


def jobs_from_a_shell(folder):
    """A plain command of the script is alone, whatever the shell's step was; its srun is not."""
    script = f"#!/bin/bash\n{short_run('plain')}\nsrun --kill-on-bad-exit --mpi=none {short_run('wrong')}\n"
    (folder / "job.sh").write_text(script)
    typed("srun -n 2 --mpi=pmi2 --pty bash --norc", "sbatch -n 2 -o job.log job.sh", folder)
    log = " ".join((folder / "job.log").read_text().split())
    assert scans_saved(folder / "plain") == [10] and log.count("does not belong to the MPI library") == 1, log
    return "the plain command ran, and the wrong plugin was explained once"


def absent_rank(folder):
    (folder / "first.sh").write_text(f'[ "$SLURM_PROCID" = 0 ] || exit 0\nexec {short_run("out")}\n')
    with Terminal(["srun", "-n", 2, f"--mpi={own_plugin()}", "--pty", "bash", "first.sh"], cwd=folder) as terminal:
        terminal.wait_for("waiting for MPI to start")
        terminal.type("\x03")
        assert terminal.wait() == 75 and "Stopped by SIGINT" in terminal.output, terminal.output
    wait_for_empty_queue()
    return "said what it waited for, and Ctrl-C ended it"


TRIALS = (
    *(time_limit, preempt_and_cancel, preempt_and_cancel_srun, array, srun_signals, srun_mismatch),
    *(typed_in_a_shell, steps_from_a_shell, jobs_from_a_shell, absent_rank),
)


def main():
    isolate("tools.cluster.slurm_trial")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        home = Path(name)
        freeze_package(home)
        ptselfing("run", EXAMPLE, "-o", home / "compile", "--warmup", 0, "--draws", 1)
        start_slurm(home)
        for trial in TRIALS:
            if trial.__name__ in sys.argv[1:] or not sys.argv[1:]:
                (home / trial.__name__).mkdir()
                try:
                    print(f"{trial.__name__}: {trial(home / trial.__name__)}", flush=True)
                except Exception:
                    for log in (*home.glob("slurm*.log"), *(home / trial.__name__).glob("*.log")):
                        print(f"--- {log.name}", *log.read_text().splitlines()[-20:], sep="\n")
                    raise


if __name__ == "__main__":
    main()
