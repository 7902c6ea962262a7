"""A team's first rank, its captain, runs the populations that it is handed: it samples, stores, diagnoses and draws."""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ptselfing.analysis.crew import Crew, compile_kernels
from ptselfing.analysis.events import Event, Observer, Progress
from ptselfing.analysis.population_run import Assignment, PopulationRun
from ptselfing.errors import PtselfingError
from ptselfing.parallel.signals import StopRequest
from ptselfing.parallel.world import World
from ptselfing.settings import Settings
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.recovery import sparing_finished_draws

_PROGRESS_SECONDS = 1.0
_IDLE_SECONDS = 0.25  # how long a signal may wait at a team that has no population


class Sections(NamedTuple):
    """How a captain works out its population's part of the results."""

    make: Callable[[Path, bool], Any]  # from the store, with figures or not; it and its result must be picklable
    most_drawn: int  # the first so many populations of the folder get figures


class Brief(NamedTuple):
    """What all the captains of a job are told."""

    settings: Settings
    directory: OutputDirectory  # with the lock held
    has_families: bool
    make_section: Callable[[Path, bool], Any] | None = None
    drawn: frozenset[str] = frozenset()  # the populations that get figures


class Free(NamedTuple):
    """From a captain: it has just started, or its population is over. It awaits an Assignment."""

    section: Any = None
    error: BaseException | None = None


class Stop(NamedTuple):
    """To a captain, or from one that has no population: save and stop."""

    reason: str


class Dismissal(NamedTuple):
    """To a captain: the job is over."""


class Line(Protocol):
    """From a captain to the process that hands out populations."""

    def send(self, message: object) -> None: ...

    def poll(self, seconds: float) -> Any: ...


def run_population(
    crew: Crew, brief: Brief, assignment: Assignment, observe: Observer, deadline: float = math.inf
) -> Any:
    """Gives its section, or None. Raises StoppedEarly as `PopulationRun.run` does."""
    header = assignment.header
    with sparing_finished_draws(brief.directory, assignment.stem, header.identity, observe) as directory:
        run = PopulationRun(crew, assignment, directory, brief.settings, observe)
        if crew.world.memory_notice:
            observe(crew.world.memory_notice)
        run.run(deadline)
    crew.unload()
    if brief.make_section:
        # The draws are safe. Whatever goes wrong here is met again, and explained, when the results are opened.
        with suppress(Exception), crew.stop.at_once():
            return brief.make_section(brief.directory.store_path(assignment.stem), header.population in brief.drawn)
    return None


def lead_ranks(brief: Brief, world: World, crew: Crew) -> None:
    """The life of a captain under MPI. `world` is the whole job's."""

    class RankZero:
        def send(self, message: object) -> None:
            world.send(message, 0)

        def poll(self, seconds: float) -> Any:
            return arrived[1] if (arrived := world.poll(seconds, 0)) else None

    _Captain(crew, brief, RankZero()).serve()


def lead_threads(brief: Brief, cores: int, parent: Line, stop: StopRequest) -> None:
    """The life of a captain that is a process by itself."""
    compile_kernels(brief.has_families)  # before it takes a population that another could begin at once
    _Captain(Crew(World(alone_on_cores=cores), stop), brief, parent).serve()


class _Captain:
    def __init__(self, crew: Crew, brief: Brief, line: Line) -> None:
        self.crew, self.brief, self.line = crew, brief, line
        self._progress_at = 0.0

    def serve(self) -> None:
        self._tell_of_signal()
        self.line.send(Free())
        while not isinstance(order := self.line.poll(_IDLE_SECONDS), Dismissal):
            if isinstance(order, Assignment):
                outcome = self._run(order)
                self._tell_of_signal()
                self.line.send(outcome)
            elif order is None:
                self._tell_of_signal()

    def _run(self, assignment: Assignment) -> Free:
        try:
            return Free(run_population(self.crew, self.brief, assignment, self._observe))
        except Exception as error:
            if not self.crew.awaiting_orders:  # the team is stuck, and only ending the whole job can free it
                raise
            if isinstance(error, PtselfingError | MemoryError) or (isinstance(error, OSError) and error.errno):
                return Free(error=MemoryError() if isinstance(error, MemoryError) else error)
            account = "".join(traceback.format_exception_only(error)).strip()
            return Free(error=PtselfingError(f"Population {assignment.header.population} failed: {account}"))

    def _tell_of_signal(self) -> None:
        if reason := self.crew.reason_to_stop():
            self.line.send(Stop(reason))

    def _observe(self, event: Event) -> None:
        if isinstance(event, Progress):
            if order := self.line.poll(0.0):  # only a Stop is sent to a captain at work
                self.crew.stop.reason = self.crew.stop.reason or order.reason
            if time.monotonic() < self._progress_at:
                return
            self._progress_at = time.monotonic() + _PROGRESS_SECONDS
        self.line.send(event)
