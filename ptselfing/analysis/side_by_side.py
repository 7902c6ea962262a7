"""Rank 0's part in running a queue of populations. It leads the first team, and a thread serves the others."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from ptselfing.analysis.captain import Brief, Dismissal, Free, Stop, lead_ranks, lead_threads, run_population
from ptselfing.analysis.crew import Crew
from ptselfing.analysis.population_queue import PopulationQueue
from ptselfing.errors import ResumableError
from ptselfing.parallel.processes import Children, Ended
from ptselfing.parallel.world import World

_POLL_SECONDS = 0.02
_SWITCH_SECONDS = 0.0005  # at Python's usual 5 ms, captains would wait on rank 0 while it draws its own figures


def run_queue(crew: Crew, brief: Brief, queue: PopulationQueue) -> None:
    """Returns or raises only when no team is writing any longer, unless the crew is no longer `awaiting_orders`."""
    if len(queue.sizes) == 1:
        _lead_first_team(crew, brief, queue)
    elif crew.world.size > 1:
        _run_on_ranks(crew, brief, queue)
    else:
        _run_on_cores(crew, brief, queue)
    queue.raise_if_unfinished()


def _lead_first_team(team: Crew, brief: Brief, queue: PopulationQueue) -> None:
    while assignment := queue.take(0):
        try:
            section = run_population(team, brief, assignment, queue.tell, queue.deadline)
        except Exception as error:
            if not team.awaiting_orders:
                raise
            queue.end(0, error=error)
        else:
            queue.end(0, section)


def _run_on_ranks(crew: Crew, brief: Brief, queue: PopulationQueue) -> None:
    world, team = crew.world, crew.divide(queue.sizes, partial(lead_ranks, brief))
    captains = dict(enumerate(accumulate(queue.sizes[:-1]), start=1))
    relay = _Relay(queue, world, captains)
    with relay.beside(team):
        _lead_first_team(team, brief, queue)
    team.dismiss(None)
    for rank in captains.values():
        world.send(Dismissal(), rank)
    for rank in range(1, world.size):
        while world.receive(rank) is not None:  # a captain that was slow to start may still ask for work
            pass
    crew.awaiting_orders = True


def _run_on_cores(crew: Crew, brief: Brief, queue: PopulationQueue) -> None:
    def brief_for(cores: int) -> Brief:
        return brief._replace(settings=replace(brief.settings, threads=brief.settings.threads and cores))

    team, others = Crew(World(alone_on_cores=queue.sizes[0]), crew.stop), range(1, len(queue.sizes))
    with closing(Children()) as children:
        for number in others:
            children.start(number, partial(lead_threads, brief_for(queue.sizes[number]), queue.sizes[number]))
        with _Relay(queue, children, dict(zip(others, others, strict=True))).beside(team):
            _lead_first_team(team, brief_for(queue.sizes[0]), queue)


class _Relay:
    """Between the queue and the captains of the other teams."""

    def __init__(self, queue: PopulationQueue, post: World | Children, captains: dict[int, int]) -> None:
        """`captains` gives each team's address."""
        self.queue, self.post, self.captains = queue, post, captains
        self._teams = {address: team for team, address in captains.items()}
        self._stopped: set[int] = set()
        self._is_abandoned, self._failure = threading.Event(), list[BaseException]()

    @contextmanager
    def beside(self, team: Crew) -> Iterator[None]:
        """Serve the captains during the block, and after it until all have finished."""
        thread, usual = threading.Thread(target=self._serve, daemon=True), sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        thread.start()
        try:
            yield
            while thread.is_alive():
                team.reason_to_stop()
                thread.join(10 * _POLL_SECONDS)
        finally:
            self._is_abandoned.set()
            sys.setswitchinterval(usual)
            thread.join(1.0)  # it may be in the midst of a message that will never be taken
        if self._failure:
            raise self._failure[0]

    def _serve(self) -> None:
        queue = self.queue
        try:
            while not queue.is_over and not self._is_abandoned.is_set():
                if arrived := self.post.poll(_POLL_SECONDS):
                    self._answer(self._teams[arrived[0]], arrived[1])
                if reason := queue.reason_to_stop:
                    for team in (self.captains.keys() & queue.running.copy()) - self._stopped:
                        self._stopped.add(team)
                        self.post.send(Stop(reason), self.captains[team])
        except BaseException as error:
            self._failure.append(error)
            queue.halt(error)

    def _answer(self, team: int, message: Any) -> None:
        queue = self.queue
        if isinstance(message, Free):
            queue.end(team, *message)
            if assignment := queue.take(team):
                self.post.send(assignment, self.captains[team])
        elif isinstance(message, Stop):
            if not queue.reason_to_stop:
                queue.stop.reason = message.reason
        elif isinstance(message, Ended):
            if (name := queue.running.get(team)) is not None:  # if not, the others do its share
                account = (
                    f"The process that ran population {name} was ended {message.how}. Run the same command again to go "
                    "on. If memory ran out, add --threads 1, which runs one population at a time."
                )
                queue.end(team, error=ResumableError(account))
        else:
            queue.tell(message)
