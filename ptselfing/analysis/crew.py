"""Rank 0 reads, decides and writes; the other ranks carry out its orders. So the code above this is serial."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from ptselfing._jit import is_cached
from ptselfing.model.inbreeding import Baselines, Inbreeding, Stage
from ptselfing.model.specification import Model
from ptselfing.parallel.signals import StopRequest
from ptselfing.parallel.world import World
from ptselfing.sampler.locus_layer import State
from ptselfing.sampler.packed import Packed, compile_sampler, packed_type
from ptselfing.tempering.ensemble import Ensemble, Part, Plan, Segment, join
from ptselfing.tempering.ladder import Ladders, new_ladders, swap

_DISMISS = "dismiss"


def needs_compiling() -> bool:
    return not is_cached("tempering")  # the last to be compiled


def compile_kernels(has_families: bool = False) -> None:
    """Compile every kernel that a run needs, or load it from the cache."""
    compile_sampler(has_families)
    swap(new_ladders(1, 1), 0, np.zeros((1, 2)), np.empty((1, 0, 2)), 0, 0)


def _flatten(packed: Packed, inbreeding: Inbreeding) -> list[np.ndarray]:
    """The fixed data's arrays, for the ranks of a node to share."""
    return [
        *packed,
        inbreeding.nodes,
        *inbreeding.linkage,
        *inbreeding.other,
        *inbreeding.errors,
        *inbreeding.baselines,
    ]


def _unflatten(arrays: list[np.ndarray], model: Model, flat_fraction: float) -> tuple[Packed, Inbreeding]:
    rest = iter(arrays)

    def take(record: Any) -> Any:
        return record(*islice(rest, len(record._fields)))

    packed = take(packed_type(model))
    return packed, Inbreeding(next(rest), take(Stage), take(Stage), take(Stage), take(Baselines), flat_fraction)


class Member:
    """The orders that a rank can be given."""

    def __init__(self, world: World, stop: StopRequest) -> None:
        self.world, self.stop = world, stop
        self.ensemble: Ensemble | None = None

    def compile(self, has_families: bool) -> None:
        if self.world.leads_node:
            compile_kernels(has_families)

    def load(self, plan: Plan, threads: int | None, flat_fraction: float, arrays: list[np.ndarray]) -> None:
        self.ensemble = None  # before its window goes
        packed, inbreeding = _unflatten(self.world.share(arrays), plan.model, flat_fraction)
        if plan.replicas_of(self.world.rank, self.world.size):
            self.ensemble = Ensemble(self.world, plan, packed, inbreeding, threads)
            self.ensemble.sampler.scatter()

    def advance(self, scans: range, ladders: Ladders) -> tuple[Part | None, str]:
        return self.ensemble.advance(scans, ladders) if self.ensemble else None, self.stop.reason

    def export(self, replica: int) -> State:
        assert self.ensemble
        return self.ensemble.sampler.export(replica - self.ensemble.replicas.start)

    def restore(self, replica: int, state: State) -> str:
        """Gives what is wrong with the state, or "". The replicas must come in order."""
        assert self.ensemble
        try:
            self.ensemble.sampler.restore(replica - self.ensemble.replicas.start, state)
        except (KeyError, ValueError, IndexError) as error:
            return repr(error)
        if replica == self.ensemble.replicas[-1]:
            self.ensemble.sampler.refresh()
        return ""


def serve(world: World, stop: StopRequest) -> Any:
    """Carry out rank 0's orders until dismissed. Gives the job's outcome, or the PtselfingError that ended it."""
    member = Member(world, stop)
    try:
        while True:
            order, arguments = world.receive(0)
            if order == _DISMISS:
                return arguments
            world.send(getattr(member, order)(*arguments), 0)
    finally:
        member.ensemble = None  # before its window goes


class Crew:
    """All the ranks, as rank 0 sees them."""

    def __init__(self, world: World, stop: StopRequest) -> None:
        self.world, self.stop = world, stop
        self.awaiting_orders = True  # if not, the other ranks are in the midst of something and can only be aborted
        self._own = Member(world, stop)
        self._others = range(1, world.size)
        self._holders: list[int] = []

    def compile(self, has_families: bool) -> None:
        """Rank 0 fills the cache. A node with another processor or its own disk then fills its own, once."""
        with self.stop.at_once():
            self._own.compile(has_families)
        self._order(self._others, "compile", has_families)

    def load(self, plan: Plan, packed: Packed, inbreeding: Inbreeding, threads: int | None) -> None:
        """Start a population's replicas."""
        arrays, flat_fraction = _flatten(packed, inbreeding), inbreeding.flat_fraction
        self._order(self._others, "load", plan, threads, flat_fraction, [], own=(plan, threads, flat_fraction, arrays))
        self._holders = [rank for rank in range(self.world.size) for _ in plan.replicas_of(rank, self.world.size)]

    def advance(self, scans: range, ladders: Ladders) -> Segment:
        """Updates ladders, and takes over any rank's request to stop."""
        parts, reasons = zip(*self._order(self._others, "advance", scans, ladders, own=(scans, ladders)), strict=True)
        self.stop.reason = self.stop.reason or max(reasons)
        return join([part for part in parts if part], ladders)

    def export(self) -> Iterator[State]:
        """The replicas one at a time, so that rank 0 never holds them all."""
        for replica, rank in enumerate(self._holders):
            yield self._order([rank], "export", replica)[0] if rank else self._own.export(replica)

    def restore(self, replica: int, state: State) -> str:
        """As `Member.restore`, on whichever rank holds the replica."""
        rank = self._holders[replica]
        return self._order([rank], "restore", replica, state)[0] if rank else self._own.restore(replica, state)

    def dismiss(self, outcome: object) -> None:
        self._own.ensemble = None  # before its window goes
        for rank in self._others:
            self.world.send((_DISMISS, outcome), rank)
        self.world.close()

    def _order(self, ranks: Iterable[int], order: str, *arguments: object, own: tuple | None = None) -> list[Any]:
        """Give an order to other ranks, and to this one if it has arguments of its own; wait for the answers."""
        self.awaiting_orders = not self._others
        for rank in ranks:
            self.world.send((order, arguments), rank)
        answers = [] if own is None else [getattr(self._own, order)(*own)]
        answers += [self.world.receive(rank) for rank in ranks]
        self.awaiting_orders = True
        return answers
