"""One rank's share of a run's replicas, and the loop that tempers them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.specification import Model
from ptselfing.parallel.world import World
from ptselfing.sampler.packed import Packed, make_sampler, sizes_of
from ptselfing.sampler.population_layer import OWN
from ptselfing.sampler.record import Draws, allocate_draws
from ptselfing.tempering.ladder import Ladders, swap

GENOTYPES_WORTH_THREADS = 500_000


@dataclass(frozen=True)
class Plan:
    """With the genotypes, this decides every draw."""

    model: Model
    key: int
    chains: int
    rungs: int
    warmup: int

    def replicas_of(self, rank: int, ranks: int) -> range:
        """Consecutive replicas, so that few ranks share a ladder. Rank 0 always has some."""
        replicas = self.chains * self.rungs
        busy = min(ranks, replicas)
        return range(min(rank, busy) * replicas // busy, min(rank + 1, busy) * replicas // busy)


class Part(NamedTuple):
    """What one rank knows of a segment of scans."""

    chains: slice  # those that it holds replicas of
    ladders: Ladders  # up to date for those chains
    log_ratios: np.ndarray  # (scans, those chains, rungs − 1, 2)
    cold: np.ndarray  # (scans, those chains): the cold replica's number in its chain if this rank held it, else −1
    draws: Draws  # a row for each of those, in that order


class Segment(NamedTuple):
    """Consecutive draws of all chains: every array starts (chains, scans)."""

    draws: Draws
    log_ratios: np.ndarray
    cold_replica: np.ndarray


class Ensemble:
    def __init__(self, world: World, plan: Plan, packed: Packed, inbreeding: Inbreeding, threads: int | None) -> None:
        self.world, self.plan = world, plan
        self.replicas = replicas = plan.replicas_of(world.rank, world.size)
        self.sizes = sizes = sizes_of(packed)
        if threads is None:
            threads = world.cores if sizes.genotypes * len(replicas) >= GENOTYPES_WORTH_THREADS else 1
        self.sampler = make_sampler(packed, plan.model, inbreeding, plan.key, replicas, threads)
        self.scans_a_sweep = self.sampler.scans_a_sweep
        self.chains = slice(replicas.start // plan.rungs, -(-replicas.stop // plan.rungs))

        # Every rank with a replica on a ladder learns all that ladder's ratios, and makes the same swaps.
        first, end = self.chains.start * plan.rungs, self.chains.stop * plan.rungs
        self._ratios = np.zeros((end - first, 2))
        self._own_ratios = self._ratios[replicas.start - first : replicas.stop - first]
        self._outgoing, self._incoming = {}, {}
        for rank in range(world.size):
            theirs = plan.replicas_of(rank, world.size)
            if rank != world.rank and (wanted := range(max(theirs.start, first), min(theirs.stop, end))):
                self._incoming[rank] = self._ratios[wanted.start - first : wanted.stop - first]
                start = max(replicas.start, wanted.start // plan.rungs * plan.rungs)
                stop = min(replicas.stop, -(-wanted.stop // plan.rungs) * plan.rungs)
                self._outgoing[rank] = self._ratios[start - first : stop - first]

    def advance(self, scans: range, ladders: Ladders) -> Part:
        """Run some scans, all of warm-up or all of sampling. Updates ladders."""
        sampler, chains = self.sampler, self.chains.stop - self.chains.start
        padded = np.pad(ladders.betas, 1, mode="edge")
        betas_at = np.stack([padded[:-2], padded[1:-1], padded[2:]], axis=1)
        rung = ladders.rung.reshape(-1)[self.replicas.start : self.replicas.stop]
        chain, number = np.divmod(np.array(self.replicas) - self.chains.start * self.plan.rungs, self.plan.rungs)
        log_ratios = np.empty((len(scans), chains, self.plan.rungs - 1, 2))
        recording = scans.start >= self.plan.warmup
        draws = allocate_draws(self.plan.model, len(scans) * chains * recording, *self.sizes)
        cold = np.full((len(scans), chains), -1, np.int32)

        for index, scan in enumerate(scans):
            if scan % self.scans_a_sweep == 0:
                sampler.sweep(scan, betas_at[rung, OWN])
            sampler.scan(scan, betas_at[rung])
            if recording and (is_cold := rung == 0).any():
                cold[index, chain[is_cold]] = number[is_cold]
                sampler.record(scan, np.where(is_cold, index * chains + chain, -1), draws)
            self._own_ratios[:] = sampler.log_ratios
            self.world.exchange(self._outgoing, self._incoming)
            swap(ladders, self.chains.start, self._ratios, log_ratios[index], self.plan.key, scan)

        held = np.flatnonzero(cold >= 0)
        return Part(self.chains, ladders, log_ratios, cold, Draws(*(array[held] for array in draws)))


def join(parts: Sequence[Part], ladders: Ladders) -> Segment:
    """Put the ranks' parts together. Updates ladders."""
    chains, (scans, _, *pairs) = ladders.rung.shape[0], parts[0].log_ratios.shape
    log_ratios, cold_replica = np.empty((chains, scans, *pairs)), np.empty((chains, scans), np.int32)
    draws = Draws(*(np.empty((chains, scans, array.shape[1]), array.dtype) for array in parts[0].draws))
    for part in parts:
        for whole, own in zip(ladders[1:], part.ladders[1:], strict=True):
            whole[part.chains] = own[part.chains]
        log_ratios[part.chains] = part.log_ratios.swapaxes(0, 1)
        scan, chain = np.nonzero(part.cold >= 0)
        cold_replica[part.chains.start + chain, scan] = part.cold[scan, chain]
        for whole, own in zip(draws, part.draws, strict=True):
            whole[part.chains.start + chain, scan] = own
    return Segment(draws, log_ratios, cold_replica)
