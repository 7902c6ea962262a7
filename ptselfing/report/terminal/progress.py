"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from tqdm import tqdm

from ptselfing.errors import Notice
from ptselfing.report.terminal.layout import paragraph, warning_line
from ptselfing.report.text import printable

if TYPE_CHECKING:
    from ptselfing.analysis.population_run import Progress

_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 300.0


def _say(line: str) -> None:
    with suppress(OSError):  # a log on a full disk, or a closed pipe, must not cost the draws since the checkpoint
        print(line, file=sys.stderr, flush=True)


class Display:
    def __init__(self) -> None:
        self._bar: tqdm | None = None
        self._started = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS

    def __enter__(self) -> Display:
        return self

    def __exit__(self, *exception: object) -> None:
        self._close_bar()

    def show(self, event: Progress | Notice | str) -> None:
        if isinstance(event, Notice | str):
            self._close_bar()
            _say(paragraph(printable(event)) if isinstance(event, str) else warning_line(event))
            return
        warming = event.scans < event.warmup
        stage = printable(f"{event.population}: {'warm-up' if warming else 'sampling'}")
        elapsed = time.monotonic() - self._started
        if sys.stderr.isatty():
            if self._bar is None:
                shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
                self._bar = tqdm(total=event.target, initial=event.scans, leave=False, bar_format=shape)
            self._bar.total, self._bar.desc, self._bar.postfix = event.target, stage, event.waiting_for
            self._bar.update(event.scans - self._bar.n)
        elif elapsed >= self._next_line:
            self._next_line = elapsed + min(elapsed, _LONGEST_SILENCE_SECONDS)
            skipped, end = (0, event.warmup) if warming else (event.warmup, event.target)
            waiting = f"; {event.waiting_for}" if event.waiting_for else ""
            count = f"{event.scans - skipped:,} of {end - skipped:,} draws"
            _say(f"[{tqdm.format_interval(elapsed)}] {stage}, {count}{waiting}")

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
