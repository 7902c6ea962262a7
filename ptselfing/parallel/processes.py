"""More processes on this machine, for a job without MPI.

Each is a new interpreter that imports only ptselfing. multiprocessing would run the user's script again in each, or
else fork a process that has threads. They end with their parent, however it ends.
"""

from __future__ import annotations

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any, NamedTuple

from ptselfing.parallel.signals import STOP_SIGNALS, StopRequest

_PROGRAM = "import sys; sys.path[:] = sys.argv[2:]; from ptselfing.parallel.processes import serve; serve(sys.argv[1])"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_ALLOCATIONS_A_COLLECTION = 100_000  # at Python's usual rate, a quarter of start-up goes on collecting


class Ended(NamedTuple):
    """Arrives in place of a message from a process that is gone."""

    how: str


class Children:
    """The processes, as their parent sees them. Each has a number of the parent's choosing."""

    def __init__(self) -> None:
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._connections: dict[int, Connection] = {}

    def start(self, number: int, work: Callable[[Parent, StopRequest], None]) -> None:
        """`work` must be picklable. A process that cannot be started is never heard from."""
        if not sys.executable or getattr(sys, "frozen", False):  # Python is part of some other program
            return
        # The mask is inherited, so that a Ctrl-C waits until the new process can take it as a request to stop.
        earlier = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            ours, theirs = Pipe()
            with theirs:
                self._processes[number] = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), *_import_path()],
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | _ONE_THREAD,
                )
        except OSError:  # such as a limit on processes
            return
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
        self._connections[number] = ours
        self.send(work, number)

    def send(self, message: object, number: int) -> None:
        with suppress(KeyError, OSError):  # `poll` tells of its end
            self._connections[number].send(message)

    def poll(self, seconds: float) -> tuple[int, Any] | None:
        """A message from any of them, with its sender."""
        ready = wait(list(self._connections.values()), seconds)
        for number, connection in self._connections.items():
            if connection in ready:
                try:
                    return number, connection.recv()
                except (EOFError, OSError):
                    return number, Ended(self._end(number))
        return None

    def close(self) -> None:
        for number in list(self._processes):
            self._end(number)

    def _end(self, number: int) -> str:
        process = self._processes.pop(number)
        process.kill()
        self._connections.pop(number).close()
        status = process.wait()
        return f"with status {status}" if status >= 0 else f"by signal {-status}, {signal.strsignal(-status)}"


class Parent:
    """The parent, as one of the processes sees it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._arrived: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        try:
            self._connection.send(message)
        except OSError:
            os._exit(1)

    def poll(self, seconds: float | None) -> Any:
        """A message, or None if there is none in that time."""
        try:
            return pickle.loads(self._arrived.get(timeout=seconds))  # only ever from the parent
        except queue.Empty:
            return None

    def _listen(self) -> None:
        """Once the parent is gone, so is its lock on the output folder, and nothing more may be written."""
        try:
            while True:
                self._arrived.put(self._connection.recv_bytes())
        finally:
            os._exit(1)


def serve(descriptor: str) -> None:
    """The whole life of one of the processes."""
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    parent, stop = Parent(Connection(int(descriptor))), StopRequest()
    with stop.listening():
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        parent.poll(None)(parent, stop)


def _import_path() -> list[str]:
    """This process's, which must lead to this copy of ptselfing even if the working directory has changed since."""
    paths, home = [os.path.abspath(path) for path in sys.path], str(Path(__file__).parents[2])  # noqa: PTH100
    return paths if home in paths else [home, *paths]
