"""One writer for an output folder, on any file system, and nothing to clean up by hand after a kill.

flock is the first guard, but on a cluster it may be absent, or hold only within a node. So a writer also keeps an empty
file, its *mark*, which names its process and which it touches every few seconds. A mark is dead once that process is
gone or, seen from another node, once it has fallen silent. A writer that was only frozen finds its mark removed, and
stops. Onlookers read the marks and never take the lock, so they cannot make a job fail.
"""

from __future__ import annotations

import fcntl
import hashlib
import os
import random
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from ptselfing.errors import InputError, ResumableError

_BEAT_SECONDS = 3.0
_SILENT_SECONDS = 30.0
_CLOCK_ERROR_SECONDS = 60.0  # between a node and its file server
_DYING_SECONDS = 3.0  # for a job that has just been killed to let go
_MARK = re.compile(r"([\w-]*)\.(\w*)\.([0-9a-f]+)\.([0-9]{1,9})\.([0-9]*)\.[0-9a-f]{8}([0-9a-f]*)\.writer")


class Writer(NamedTuple):
    """What a mark says. It is all in the name, which appears at once and fits on a full disk."""

    mark: Path
    host: str
    job: str  # the scheduler's number, if any
    machine: str  # equal where process numbers mean the same
    process: int
    birth: str  # tells the process from a later one of its number
    folder: str  # tells the folder from a copy, which has the mark too; "" in the marks of version 0.1

    def __str__(self) -> str:
        return f"{f'job {self.job}, ' if self.job else ''}process {self.process} on {self.host}"

    def last_beat(self) -> float:
        """0 if the mark is gone."""
        try:
            with self.mark.open("rb") as file:  # NFS asks its server afresh only when a file is opened
                return os.fstat(file.fileno()).st_mtime
        except PermissionError:
            return self.mark.stat().st_mtime
        except OSError:
            return 0.0

    def is_alive(self) -> bool | None:
        """None where only its beat can tell."""
        if self.machine != _machine():
            return None
        if self.folder and _folder_number(self.mark.parent) not in (self.folder, ""):
            return False
        try:
            os.kill(self.process, 0)
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
        state, birth = _state_and_birth(self.process)
        return state != "Z" and birth == self.birth if birth else None


def live_writer(scratch: Path) -> Writer | None:
    """A judgement at a glance, which changes nothing."""
    for writer in _writers(scratch):
        alive = writer.is_alive()
        if alive or (alive is None and time.time() - writer.last_beat() < _SILENT_SECONDS):
            return writer
    return None


class Lock:
    """A pickled copy of a held lock lets the job's other processes `confirm` that the job still holds it."""

    def __init__(self, scratch: Path, folder: Path) -> None:
        self._scratch, self._folder = scratch, folder
        self._mark: Path | None = None

    def is_in_sight(self) -> bool:
        """On another node, whether the folder is the one that the job holds, and can be written to."""
        try:
            return self._mark is not None and _touch(self._mark)
        except OSError:
            return False

    @contextmanager
    def held(self, tell: Callable[[str], None]) -> Iterator[None]:
        """`tell` is told of a long wait."""
        with (self._scratch / "lock").open("a+") as file:
            self._flock(file)
            done = threading.Event()
            heart = threading.Thread(target=self._beat, args=(done,), daemon=True)
            try:
                self._leave_mark(tell)
                heart.start()
                yield
            finally:
                done.set()
                self._remove_mark()

    def confirm(self) -> None:
        """Call before writing: another job takes the folder if this one is frozen for long enough."""
        if self._mark is not None and not _touch(self._mark):
            raise ResumableError(
                f"This job no longer holds {self._folder}: the folder was removed, or another job took it over while "
                "this one was suspended. See 'ptselfing status', and if no job is running, run the same command again."
            )

    def _flock(self, file: IO[str]) -> None:
        patience = time.monotonic() + _DYING_SECONDS
        while True:
            try:
                return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                if time.monotonic() > patience:
                    raise self._taken(next(iter(_writers(self._scratch)), None)) from None
                time.sleep(0.1)
            except OSError:  # this file system has none
                return None

    def _leave_mark(self, tell: Callable[[str], None]) -> None:
        host = re.sub(r"[^A-Za-z0-9-]", "", socket.gethostname().partition(".")[0])[:64]
        job = re.sub(r"[^A-Za-z0-9]", "_", _job_number())[:32]
        name = f"{host}.{job}.{_machine()}.{os.getpid()}.{_state_and_birth(os.getpid())[1]}.{os.urandom(4).hex()}"
        name += _folder_number(self._scratch)
        while True:
            for writer in _writers(self._scratch):
                self._outwait(writer, tell)
                writer.mark.unlink(missing_ok=True)
            self._mark = self._scratch / f"{name}.writer"
            self._mark.touch()
            if all(writer.mark == self._mark for writer in _writers(self._scratch)):
                return
            self._remove_mark()  # two came at once; the first to try again wins
            time.sleep(random.SystemRandom().uniform(0.0, 0.5))

    def _outwait(self, writer: Writer, tell: Callable[[str], None]) -> None:
        """Return once the writer is surely dead, and raise if it is alive."""
        beat, started, told = writer.last_beat(), time.monotonic(), False
        silent_before = max(time.time() - beat - _CLOCK_ERROR_SECONDS, 0.0)
        while (alive := writer.is_alive()) is not False and (latest := writer.last_beat()):
            waited = time.monotonic() - started
            if latest != beat or (alive and waited > _DYING_SECONDS):
                raise self._taken(writer)
            if not alive and silent_before + waited > _SILENT_SECONDS:
                return
            if waited > 2 * _BEAT_SECONDS and not told:
                tell(f"Waiting up to {_SILENT_SECONDS:.0f} seconds, to be sure that the last job ({writer}) has ended.")
                told = True
            time.sleep(0.1)

    def _beat(self, done: threading.Event) -> None:
        while not done.wait(_BEAT_SECONDS) and (mark := self._mark):
            with suppress(OSError):
                _touch(mark)

    def _remove_mark(self) -> None:
        mark, self._mark = self._mark, None
        if mark is not None:
            with suppress(OSError):
                mark.unlink()

    def _taken(self, writer: Writer | None) -> InputError:
        who = f" ({writer})" if writer else ""
        return InputError(f"Another job{who} is writing to {self._folder}. Wait for it, or choose another folder.")


def _touch(mark: Path) -> bool:
    try:
        os.utime(mark)
    except FileNotFoundError:
        return False
    return True


def _writers(scratch: Path) -> list[Writer]:
    matches = filter(None, (_MARK.fullmatch(path.name) for path in scratch.glob("*.writer")))
    return [Writer(scratch / own[0], own[1], own[2], own[3], int(own[4]), own[5], own[6]) for own in matches]


def _folder_number(scratch: Path) -> str:
    """It survives a rename. The device is left out, since it differs between two mounts of one file system."""
    try:
        return f"{scratch.stat().st_ino:x}"
    except OSError:
        return ""


def _job_number() -> str:
    return os.environ.get("SLURM_JOB_ID") or os.environ.get("PBS_JOBID", "").partition(".")[0]


def _machine() -> str:
    parts = [socket.gethostname()]
    with suppress(OSError):  # containers can share a name and a kernel, and number their processes apart
        parts += [Path("/proc/sys/kernel/random/boot_id").read_text(), str(Path("/proc/self/ns/pid").readlink())]
    return hashlib.sha256(" ".join(parts).encode(errors="replace")).hexdigest()[:12]


def _state_and_birth(process: int) -> tuple[str, str]:
    """Empty where there is no /proc."""
    try:
        fields = Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2].decode().split()
        return fields[0], fields[19]
    except (OSError, IndexError):
        return "", ""
