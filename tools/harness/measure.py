"""The time and memory of a ptselfing command, on Linux."""

import os
import re
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tools.harness.commands import COMMAND, MPI_ENVIRONMENT, command_line


class Measured(NamedTuple):
    seconds: float
    first_output: float  # seconds until the summary began
    cpu: float  # of all its processes
    peaks: list[int]  # bytes resident in each rank


def descendants(pid):
    with suppress(OSError):
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            yield int(child)
            yield from descendants(child)


def measure_command(*arguments, ranks=None, env=None, status=0):
    peaks, done = {}, threading.Event()

    def watch():
        while not done.wait(0.25):
            for pid in (job.pid, *descendants(job.pid)):
                with suppress(OSError, TypeError):
                    if Path(f"/proc/{pid}/cmdline").read_text().split("\0")[1:2] == COMMAND:
                        peaks[pid] = 1024 * int(
                            re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
                        )

    with tempfile.TemporaryFile("w+") as log:
        before, started = os.times(), time.perf_counter()
        job = subprocess.Popen(
            command_line(*arguments, ranks=ranks, report=True),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | MPI_ENVIRONMENT | (env or {}),
        )
        threading.Thread(target=watch, daemon=True).start()
        job.stdout.read(1)
        first_output = time.perf_counter() - started
        job.communicate()
        seconds, after = time.perf_counter() - started, os.times()
        done.set()
        log.seek(0)
        if job.returncode != status:
            raise RuntimeError(log.read())
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return Measured(seconds, first_output, cpu, list(peaks.values()))
