"""The populations that a job has yet to run, and what became of the others. It lives on rank 0."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from typing import Any

from ptselfing.analysis.events import Event, Observer, Progress
from ptselfing.analysis.population_run import Assignment
from ptselfing.analysis.tasks import Task
from ptselfing.errors import Notice, StoppedEarly
from ptselfing.parallel.signals import StopRequest


class PopulationQueue:
    """Two threads may use it. Teams are numbered from 0, which is rank 0's."""

    def __init__(
        self,
        tasks: Sequence[Task],
        sizes: Sequence[int],
        finished: int,
        stop: StopRequest,
        deadline: float,
        observe: Observer,
    ) -> None:
        """Team k has sizes[k] ranks or threads, and is meant to begin with task k. `finished` populations are done."""
        self.sizes, self.stop, self.deadline = sizes, stop, deadline
        self.sections: dict[str, Any] = {}
        self.running: dict[int, str] = {}  # by team, its population
        self._waiting = dict(enumerate(tasks))  # nothing else may hold them, so that the panel goes with the last
        self._populations, self._finished = finished + len(tasks), finished
        self._fractions: dict[str, float] = {}
        self._error: BaseException | None = None
        self._told: set[Notice] = set()
        self._observe, self._lock = observe, threading.RLock()

    @property
    def reason_to_stop(self) -> str:
        return self.stop.reason or ("--max-time" if time.monotonic() >= self.deadline else "")

    @property
    def is_over(self) -> bool:
        with self._lock:
            return not self.running and not self._has_work_for(0)

    def take(self, team: int) -> Assignment | None:
        with self._lock:
            if not self._has_work_for(team):
                return None
            # What was meant for a larger team is left for it, unless nothing else is.
            suitable = (k for k in self._waiting if k >= len(self.sizes) or self.sizes[k] <= self.sizes[team])
            is_own_left = team in self._waiting and (team == 0 or self.sizes[team] > 1)
            task = self._waiting.pop(team if is_own_left else next(suitable, next(iter(self._waiting))))
            self.running[team] = task.name
        return Assignment(task.stem, task.header, task.panel())

    def tell(self, event: Event) -> None:
        """Pass on what a team says, with the progress of the whole job."""
        with self._lock:
            if isinstance(event, Progress):
                self._fractions[event.population] = event.scans / max(event.target, 1)
                under_way = sum(self._fractions.values())
                event = event._replace(populations=self._populations, finished=self._finished, under_way=under_way)
            elif isinstance(event, Notice) and event.code == "shared-memory":
                if self._told:
                    return
                self._told.add(event)
            self._observe(event)

    def end(self, team: int, section: Any = None, error: BaseException | None = None) -> None:
        """A team's population is over, if it had one. An error stops the other teams too, each with a checkpoint."""
        with self._lock:
            if error:
                self.halt(error)
            if (name := self.running.pop(team, None)) is not None and not error:
                self._finished += 1
                self._fractions.pop(name, None)
                if section:
                    self.sections[name] = section

    def halt(self, error: BaseException) -> None:
        with self._lock:
            is_stop = isinstance(error, StoppedEarly)
            if not self._error or (isinstance(self._error, StoppedEarly) and not is_stop):
                self._error = error
            self.stop.reason = self.reason_to_stop or ("a signal" if is_stop else "an error")

    def raise_if_unfinished(self) -> None:
        if self._error:
            raise self._error
        if self._waiting:
            raise StoppedEarly(
                f"Stopped by {self.reason_to_stop}, between populations. Run the same command again to go on."
            )

    def _has_work_for(self, team: int) -> bool:
        """The first population runs however late it is, so that every job gets something done."""
        return bool(self._waiting) and (not self.reason_to_stop or (team == 0 and 0 in self._waiting))
