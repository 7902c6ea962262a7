"""Watching MPI start. It waits for every rank, for ever if one never comes, and cannot be interrupted from within."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ptselfing.errors import PtselfingError, StoppedEarly
from ptselfing.parallel.launcher import launch
from ptselfing.parallel.signals import STOP_SIGNALS, StopRequest, arrivals

_QUIET_SECONDS = 10.0
_PATIENCE_SECONDS = 900.0  # a thousand ranks can take minutes to load Python from one file server
_GRACE_SECONDS = 5.0  # for a start that is only slow, after which the run can stop in good order


@contextmanager
def watched(stop: StopRequest) -> Iterator[None]:
    """Say what the block waits for, and end the process if a signal comes or the wait is hopeless."""
    if launch().size == 1:
        yield
        return
    done = threading.Event()
    with arrivals() as arrived:

        def signal_name() -> str:  # a thread that was there before the signals were held back may have taken it
            numbers = {*signal.sigpending(), *arrived()} & {*STOP_SIGNALS}
            return stop.reason or next((signal.Signals(number).name for number in numbers), "")

        def watch() -> None:
            started, has_spoken = time.monotonic(), False
            while not (name := signal_name()):
                if done.wait(0.1):
                    return
                if time.monotonic() - started > _PATIENCE_SECONDS:
                    _leave(PtselfingError(f"Error: MPI did not start in {_PATIENCE_SECONDS / 60:.0f} minutes."))
                if time.monotonic() - started > _QUIET_SECONDS and not has_spoken:
                    has_spoken = True
                    _say(_waiting_for())
            if not done.wait(_GRACE_SECONDS):
                _leave(StoppedEarly(f"Stopped by {name} while MPI waited for the other ranks. Nothing was changed."))

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


def _waiting_for() -> str:
    rank, size = launch()
    return (
        f"Rank {rank} is waiting for MPI to start, which needs {f'all {size} ranks' if size else 'every rank'} to run "
        "this command. If this goes on, press Ctrl-C, and start ptselfing itself with mpirun or srun."
    )


def _say(words: str) -> None:
    if launch().rank < 2:  # two, since the first may be the one that is missing
        print(words, file=sys.stderr, flush=True)


def _leave(error: PtselfingError) -> NoReturn:
    try:
        _say(str(error))
    finally:
        os._exit(error.exit_status)
