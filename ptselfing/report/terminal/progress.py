"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import time
from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING

from tqdm import tqdm

from ptselfing.analysis.events import DataWarnings, Event, Progress
from ptselfing.errors import Notice, group_notices
from ptselfing.report.terminal.layout import for_populations, paragraph, warning_line
from ptselfing.report.terminal.notices import MORE_IN_FULL, MOST_ALIKE, notices_text
from ptselfing.report.text import printable

if TYPE_CHECKING:
    from ptselfing.posterior.folders import Summary

_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 300.0


class Display:
    def __init__(self, quiet: bool = False) -> None:
        """If `quiet`, only warnings are shown."""
        self._quiet = quiet
        self._bar: tqdm | None = None
        self._started = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS
        self._populations: set[str] = set()
        self._warned: set[Notice] = set()  # of the data

    def __enter__(self) -> Display:
        return self

    def __exit__(self, *exception: object) -> None:
        self._close_bar()

    def show(self, event: Event) -> None:
        if isinstance(event, DataWarnings):
            self._warn_of_data(event)
        elif isinstance(event, Notice):
            self._say(warning_line(event))
        elif self._quiet:
            return
        elif isinstance(event, str):
            self._say(paragraph(printable(event)))
        else:
            self._show_progress(event)

    def remaining_warnings(self, summary: Summary) -> str:
        """For the end of a run: those not yet shown, and a reminder of the others that raise a doubt."""
        populations, concerned = len(summary["populations"]), group_notices(summary["populations"])
        earlier: dict[str, dict[str, None]] = {}
        for notice, names in concerned.items():
            if notice in self._warned and not notice.is_note:
                earlier.setdefault(notice.code, {}).update(dict.fromkeys(names))
        codes = "; ".join(f"[{code}]{for_populations(names, populations)}" for code, names in earlier.items())
        reminder = f"Heed also the warnings about the data, given before the sampling: {codes}.{MORE_IN_FULL}"
        new = {notice: names for notice, names in concerned.items() if notice not in self._warned}
        return "\n".join(filter(None, [notices_text(new, populations), codes and paragraph(printable(reminder))]))

    def _warn_of_data(self, event: DataWarnings) -> None:
        """Each warning once. Of several populations, only the first few of a kind: the run's end names the rest."""
        self._populations.update(event.notices)
        shown = Counter(notice.code for notice in self._warned) if len(self._populations) > 1 else Counter()
        new: dict[Notice, list[str]] = {}
        for name, notices in event.notices.items():
            for notice in notices:
                if notice not in self._warned and shown[notice.code] < MOST_ALIKE:
                    new.setdefault(notice, []).append(name)
        self._warned.update(*event.notices.values())
        if words := notices_text(new, len(self._populations)):
            self._say(words)

    def _show_progress(self, event: Progress) -> None:
        warming, is_one = event.scans < event.warmup, event.populations == 1
        stage = printable(f"{event.population}: {'warm-up' if warming else 'sampling'}")
        whole = f"{event.finished:,} of {event.populations:,} populations done"
        elapsed = time.monotonic() - self._started
        if sys.stderr.isatty():
            done, total = (
                (event.scans, event.target) if is_one else (event.finished + event.under_way, event.populations)
            )
            if self._bar is None:
                shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
                self._bar = tqdm(total=total, initial=done, leave=False, bar_format=shape, miniters=0, smoothing=0.05)
            waiting = f"{event.population}: " * bool(event.waiting_for and not is_one) + event.waiting_for
            self._bar.total, self._bar.desc, self._bar.postfix = total, stage if is_one else whole, printable(waiting)
            self._bar.update(min(done, total) - self._bar.n)
        elif elapsed >= self._next_line:
            self._next_line = elapsed + min(elapsed, _LONGEST_SILENCE_SECONDS)
            skipped, end = (0, event.warmup) if warming else (event.warmup, event.target)
            waiting = f"; {event.waiting_for}" if event.waiting_for else ""
            count = f"{event.scans - skipped:,} of {end - skipped:,} draws"
            self._say(f"[{tqdm.format_interval(elapsed)}] {'' if is_one else f'{whole}; '}{stage}, {count}{waiting}")

    def _say(self, line: str) -> None:
        """Above the bar, which stays."""
        with suppress(OSError):  # a log on a full disk, or a closed pipe, must not cost the draws since the checkpoint
            if self._bar is not None:
                self._bar.clear()
            print(line, file=sys.stderr, flush=True)

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
