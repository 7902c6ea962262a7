"""Signals as requests to stop at the next point where a checkpoint can be taken."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from ptselfing.errors import StoppedEarly

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class _Interruption(BaseException):
    """Raised on a signal to stop. It passes any `except Exception` in the library that it interrupts."""


class StopRequest:
    def __init__(self) -> None:
        self.reason = ""  # the first signal's name
        self._listening = self._at_once = False

    @contextmanager
    def listening(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():  # only that one can take signals
            yield
            return
        earlier = self._take_signals()
        self._listening = True
        try:
            yield
        finally:
            self._listening = False
            atexit.unregister(_ignore_signals)
            atexit.register(_ignore_signals)
            for number, handler in earlier.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextmanager
    def held_back(self) -> Iterator[None]:
        """Defer signals while MPI starts: it may not survive one, and its libraries set their own handlers."""
        if not self._listening:
            yield
            return
        earlier = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            yield
        finally:
            self._take_signals()
            signal.pthread_sigmask(signal.SIG_SETMASK, earlier)

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Let a signal interrupt the block at once. For long work with nothing to save, such as reading the input."""
        report = sys.unraisablehook  # a callback from C cannot pass the interruption on
        sys.unraisablehook = lambda lost: None if lost.exc_type is _Interruption else report(lost)
        try:
            try:
                self._at_once = True
                if not self.reason:
                    yield
                    self._at_once = False
                    if not self.reason:
                        return
            finally:
                self._at_once = False
        except BaseException:
            if not self.reason:  # otherwise it is the interruption, or what a library made of it
                raise
        finally:
            sys.unraisablehook = report
        raise StoppedEarly(f"Stopped by {self.reason} before sampling. Run the same command again to go on.")

    def _take_signals(self) -> dict[signal.Signals, Any]:
        return {number: signal.signal(number, self._note) for number in STOP_SIGNALS}

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.reason = self.reason or signal.Signals(number).name
        if self._at_once:
            self._at_once = False
            raise _Interruption


@contextmanager
def arrivals() -> Iterator[Callable[[], list[int]]]:
    """A function that gives the signals caught so far. It needs no handler of its own, nor the main thread."""
    if threading.current_thread() is not threading.main_thread():
        yield list
        return
    numbers: list[int] = []
    reader, writer = os.pipe()
    for end in (reader, writer):
        os.set_blocking(end, False)

    def arrived() -> list[int]:
        with suppress(BlockingIOError):
            numbers.extend(os.read(reader, 4096))
        return numbers

    earlier = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    try:
        yield arrived
    finally:
        signal.set_wakeup_fd(earlier)
        os.close(reader)
        os.close(writer)


def _ignore_signals() -> None:
    """Ignore signals while Python and MPI shut down, when a late one would replace the exit status."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
