"""Running jobs in the background, and finding their ranks. Linux only."""

import json
import os
import signal
import subprocess
import tempfile
import termios
import time
from contextlib import suppress
from pathlib import Path

from tools.harness.commands import MPI_ENVIRONMENT


def wait_until(condition, seconds=300, pause=0.02):
    """The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up after {seconds} seconds")
        time.sleep(pause)
    return found


def _read(path):
    try:
        return Path(path).read_bytes()
    except OSError:
        return b""


def descendants(process):
    children = [
        int(child) for path in Path(f"/proc/{process}/task").glob("*/children") for child in _read(path).split()
    ]
    return [*children, *(later for child in children for later in descendants(child))]


def is_running(process):
    return _read(f"/proc/{process}/stat").rpartition(b")")[2].split()[:1] not in ([], [b"Z"])


def rank_of(process):
    environment = dict(entry.partition(b"=")[::2] for entry in _read(f"/proc/{process}/environ").split(b"\0"))
    rank = environment.get(b"OMPI_COMM_WORLD_RANK") or environment.get(b"PMI_RANK")
    return None if rank is None else int(rank)


def catches(process, number):
    mask = _read(f"/proc/{process}/status").partition(b"SigCgt:")[2].split()[:1]
    return bool(mask and int(mask[0], 16) >> (number - 1) & 1)


def scans_saved(folder, stem="*"):
    """By each checkpoint, oldest first."""
    return sorted(int(path.name.split(".")[-2]) for path in Path(folder).glob(f"*/{stem}.*.checkpoint"))


def scans_shown(store):
    root = json.loads(_read(Path(store) / "zarr.json") or "{}")
    nodes = root.get("consolidated_metadata", {}).get("metadata", {})
    return nodes.get("sample_stats", {}).get("attributes", {}).get("progress", {}).get("scans", 0)


def snapshot(folder):
    """Every file's content, and when it and every folder last changed."""
    paths = [Path(folder), *Path(folder).rglob("*")]
    return {path: (path.is_file() and path.read_bytes(), path.stat().st_mtime_ns) for path in paths}


class Job:
    """A command in the background. Leaving the block kills whatever is left of it."""

    def __init__(self, command, env=None, cwd=None):
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115 - closed on leaving
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            cwd=cwd,
            env=os.environ | MPI_ENVIRONMENT | (env or {}),
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()
        self._log.close()

    @property
    def output(self):
        self._log.seek(0)
        return self._log.read()

    def ranks(self):
        """Their processes, by rank."""
        found = {rank_of(process): process for process in reversed(descendants(self.process.pid))}
        found.pop(None, None)
        return found or {0: self.process.pid}

    def wait_until(self, condition, pause=0.02):
        found = wait_until(lambda: condition() or self.process.poll() is not None, pause=pause)
        assert self.process.poll() is None, self.output
        return found

    def wait(self):
        return self.process.wait(300)

    def kill(self):
        if self.process.poll() is None:
            processes = [*reversed(descendants(self.process.pid)), self.process.pid]
            for process in processes:
                with suppress(ProcessLookupError):
                    os.kill(process, signal.SIGKILL)
            self.process.wait()
            wait_until(lambda: not any(map(is_running, processes)))


class Terminal(Job):
    """A command with a terminal of its own, at which one can type."""

    def __init__(self, command, env=None, cwd=None):
        descriptor, theirs = os.openpty()
        os.set_blocking(descriptor, False)
        termios.tcsetwinsize(theirs, (24, 200))
        self._log, self._seen = os.fdopen(descriptor, "r+b", buffering=0), b""
        self.process = subprocess.Popen(
            ["setsid", "--ctty", *map(str, command)],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            cwd=cwd,
            env=os.environ | MPI_ENVIRONMENT | (env or {}),
        )
        os.close(theirs)

    @property
    def output(self):
        with suppress(OSError):  # once the other end has closed
            while more := self._log.read(65536):
                self._seen += more
        return self._seen.decode(errors="replace")

    def type(self, keys):
        self._log.write(keys.encode())

    def wait_for(self, words, times=1):
        wait_until(lambda: self.process.poll() is not None or self.output.count(words) >= times, 120)
        assert self.output.count(words) >= times, self.output

    def wait(self):
        wait_until(lambda: (self.output, self.process.poll())[1] is not None)  # a full terminal would block it
        return self.process.returncode
