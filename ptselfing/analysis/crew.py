"""The first rank of a job or a team decides and writes, and the others carry out its orders. So the rest is serial."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, islice
from typing import IO, Any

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


def needs_compiling(has_families: bool) -> bool:
    return not is_cached("tempering") or (has_families and not is_cached("sampler.families"))  # the last of each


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
        self._fixed: tuple[Packed, Inbreeding] | None = None

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        return function(*arguments)

    def compile(self, has_families: bool) -> None:
        if self.world.leads_node:
            compile_kernels(has_families)

    def join_team(self, sizes: Sequence[int], lead: Callable[[World, Crew], None] | None) -> None:
        """Until the team is dismissed. Its first rank is given `lead`."""
        team = self.world.divide(sizes)
        if lead:
            crew = Crew(team, self.stop)
            lead(self.world, crew)
            crew.dismiss(None)
        else:
            serve(team, self.stop)
            team.close()

    def share(self, model: Model, flat_fraction: float, arrays: list[np.ndarray]) -> None:
        self.unload()
        self._fixed = _unflatten(self.world.share(arrays), model, flat_fraction)

    def unload(self) -> None:
        """Before the window that holds the fixed data goes."""
        self.ensemble = self._fixed = None

    def start(self, plan: Plan, threads: int | None) -> None:
        assert self._fixed
        self.ensemble = None  # before the next takes its memory
        if plan.replicas_of(self.world.rank, self.world.size):
            self.ensemble = Ensemble(self.world, plan, *self._fixed, threads)
            self.ensemble.sampler.scatter()

    def reason_to_stop(self) -> str:
        return self.stop.reason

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
    """Carry out the first rank's orders until dismissed. Gives the outcome, or the PtselfingError that ended it."""
    member = Member(world, stop)
    try:
        while True:
            order, arguments = world.receive(0)
            if order == _DISMISS:
                return arguments
            world.send(getattr(member, order)(*arguments), 0)
    finally:
        member.unload()


class Crew:
    """The ranks of a job or a team, as the first of them sees them."""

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

    def ask_others(self, function: Callable[..., Any], *arguments: object) -> list[Any]:
        """What a picklable function gives on each of the other ranks."""
        return self._order(self._others, "call", function, *arguments)

    def divide(self, sizes: Sequence[int], lead: Callable[[World, Crew], None]) -> Crew:
        """Form teams of those sizes, and give this rank's. The first rank of each other team runs `lead`.

        Each other rank sends None when its team is dismissed, and only then awaits orders again.
        """
        self.awaiting_orders, firsts = False, set(accumulate(sizes))
        for rank in self._others:
            self.world.send(("join_team", (sizes, lead if rank in firsts else None)), rank)
        return Crew(self.world.divide(sizes), self.stop)

    def share(self, model: Model, packed: Packed, inbreeding: Inbreeding) -> None:
        """Give every rank a population's fixed data."""
        flat_fraction = inbreeding.flat_fraction
        own = model, flat_fraction, _flatten(packed, inbreeding)
        self._order(self._others, "share", model, flat_fraction, [], own=own)

    def unload(self) -> None:
        """Free the memory of a population that is over."""
        self._order(self._others, "unload", own=())

    def start(self, plan: Plan, threads: int | None) -> None:
        """Start that population's replicas, in place of any others."""
        self._order(self._others, "start", plan, threads, own=(plan, threads))
        self._holders = [rank for rank in range(self.world.size) for _ in plan.replicas_of(rank, self.world.size)]

    def advance(self, scans: range, ladders: Ladders) -> Segment:
        """Updates ladders, and takes over any rank's request to stop."""
        parts, reasons = zip(*self._order(self._others, "advance", scans, ladders, own=(scans, ladders)), strict=True)
        self.stop.reason = self.stop.reason or max(reasons)
        return join([part for part in parts if part], ladders)

    def reason_to_stop(self) -> str:
        """Takes over any rank's request to stop."""
        reasons = self._order(self._others, "reason_to_stop", own=())
        self.stop.reason = self.stop.reason or max(reasons)
        return self.stop.reason

    def export(self) -> Iterator[State]:
        """The replicas one at a time, so that this rank never holds them all."""
        for replica, rank in enumerate(self._holders):
            yield self._order([rank], "export", replica)[0] if rank else self._own.export(replica)

    def restore(self, replica: int, state: State) -> str:
        """As `Member.restore`, on whichever rank holds the replica."""
        rank = self._holders[replica]
        return self._order([rank], "restore", replica, state)[0] if rank else self._own.restore(replica, state)

    def restart(self, plan: Plan, threads: int | None, sources: Sequence[int], spool: IO[bytes]) -> None:
        """Start other replicas, each in the state of one of the present ones. The states wait in `spool`."""
        places = {}
        for replica, state in enumerate(self.export()):
            if replica in sources:
                places[replica] = spool.tell()
                pickle.dump(state, spool, pickle.HIGHEST_PROTOCOL)
        del state  # a view, which would keep the old replicas in memory
        self.start(plan, threads)
        for replica, source in enumerate(sources):
            spool.seek(places[source])
            problem = self.restore(replica, pickle.load(spool))
            assert not problem, problem

    def dismiss(self, outcome: object) -> None:
        self._own.unload()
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
