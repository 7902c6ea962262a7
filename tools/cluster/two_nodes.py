"""Run across two hosts, made as network namespaces on this machine. As root: python -m tools.cluster.two_nodes

Each host has its own name, address and shared memory. They share the disk.
"""

import os
import shlex
import signal
import socket
import sys
import tempfile
from pathlib import Path

import numpy as np

from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf
from ptselfing.storage.lock import live_writer
from tools.cluster.sandbox import freeze_package, isolate, shell
from tools.harness.commands import COMMAND, MPIRUN, assert_same_draws, ptselfing
from tools.harness.processes import Job, scans_saved

FIRST, SECOND = "10.213.0.1", "10.213.0.2"  # on a link between two namespaces that reach nothing else
# The launcher's ssh. It drops the options and the host's name, since there is one other host.
REMOTE_SHELL = """#!/bin/bash
while [[ $1 == -* ]]; do shift; done; shift
exec ip netns exec second unshare --uts --ipc --mount \\
  sh -c 'hostname second; mount -t tmpfs none /dev/shm; exec sh -c "$*"' - "$@"
"""
# The command, with each rank saying where it is and what it was given.
REPORTING = """
import socket
from ptselfing.cli import main
from ptselfing.parallel.world import World

share = World.share

def reporting(world, arrays):
    shared = share(world, arrays)
    own = world._windows[0].Shared_query(world._node.rank)[0].nbytes
    print(f"rank {world.rank} on {socket.gethostname()} holds {own} bytes of the panel\\n", end="", flush=True)
    return shared

World.share = reporting
main()
"""


def make_hosts(home):
    socket.sethostname("first")
    (home / "hosts").write_text(f"127.0.0.1 localhost\n{FIRST} first\n{SECOND} second\n")
    shell("mount", "--bind", home / "hosts", "/etc/hosts")
    for command in (
        "netns add second",
        "link add eth0 type veth peer name eth0 netns second",
        f"address add {FIRST}/24 dev eth0",
        "link set eth0 up",
        f"-n second address add {SECOND}/24 dev eth0",
        "-n second link set eth0 up",
        "-n second link set lo up",
    ):
        shell("ip", *command.split())
    (home / "ssh").write_text(REMOTE_SHELL)
    (home / "ssh").chmod(0o755)


def launcher(home):
    if "HYDRA" in shell(MPIRUN, "--version"):
        os.environ["UCX_TLS"] = "tcp,self"  # UCX knows a host by its kernel, which these two share
        return [MPIRUN, "-launcher", "ssh", "-launcher-exec", home / "ssh", "-hosts", "first:2,second:2", "-n", 4]
    agent = ["--mca", "plm_rsh_agent", home / "ssh", "--mca", "btl", "self,vader,tcp", "--bind-to", "none"]
    return [MPIRUN, *agent, "-x", "PYTHONPATH", "--host", "first:2,second:2", "-n", 4]


def main():
    isolate("tools.cluster.two_nodes")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        home = Path(name)
        freeze_package(home)
        make_hosts(home)
        write_vcf(simulate_from_model(60, 20_000, 0.7, 0.8, np.random.default_rng(1), snps=True)[0], home / "panel.vcf")
        run = ("run", home / "panel.vcf", "--chains", 1, "--rungs", 8, "--warmup", 40, "--no-report")
        across = [*launcher(home), sys.executable, "-P", "-c", REPORTING, *run, "-o", home / "across"]

        with Job([*across, "--draws", 10**7, "--checkpoint-every", 1]) as job:
            job.wait_until(lambda: scans_saved(home / "across"))
            holdings = sorted(line for line in job.output.splitlines() if "bytes of the panel" in line)
            print(*holdings, sep="\n")
            expected = [(host, leads) for host in ("first", "second") for leads in (True, False)]
            assert [(line.split()[3], line.split()[5] != "0") for line in holdings] == expected

            second_job = shlex.join(map(str, [*COMMAND, *run, "-o", home / "across"]))
            with Job([home / "ssh", "second", second_job]) as intruder:
                assert intruder.wait() == 2 and "Another job" in intruder.output, intruder.output
            print("A second job, on the other host, was refused.")
            os.kill(job.ranks()[3], signal.SIGTERM)
            assert job.wait() == 75, job.output
            assert not live_writer(home / "across" / "ptselfing-checkpoints")
            print("SIGTERM to a rank on the second host gave a checkpoint and status 75.")

        draws = scans_saved(home / "across")[-1] + 20
        with Job([*across, "--draws", draws]) as job:
            assert job.wait() == 0, job.output
        ptselfing(*run, "--draws", draws, "-o", home / "alone")
        assert_same_draws(home / "across", home / "alone")
        print("Resumed across the hosts, it ended with the draws of a single process.")


if __name__ == "__main__":
    main()
