"""The ladder of β: swaps between neighbours, and its fitting in warm-up (Syed et al. 2022). Rung 0 is the cold one."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel
from ptselfing.sampler import streams

_WARMING, _COOLING = 1, 2  # a replica last touched the cold end, or the hot end after that
_SHORTEST_ROUND = 8


class Ladders(NamedTuple):
    """One set of β, and the state of each chain's ladder. A chain's replicas are numbered as its rungs are."""

    betas: np.ndarray  # (rungs,)
    rung: np.ndarray  # (chains, rungs) where each replica is
    heading: np.ndarray  # (chains, rungs) of each replica
    rejection: np.ndarray  # (chains, rungs − 1) summed over the scans since the last fit
    round_trips: np.ndarray  # (chains,) since the last fit


def new_ladders(chains: int, rungs: int) -> Ladders:
    return Ladders(
        np.linspace(1.0, 0.0, rungs) ** 2,
        np.tile(np.arange(rungs), (chains, 1)),
        np.zeros((chains, rungs), np.int64),
        np.zeros((chains, rungs - 1)),
        np.zeros(chains, np.int64),
    )


def round_ends(warmup: int) -> list[int]:
    """The scans after which the ladder is fitted: rounds of doubling length, the last ending with the warm-up."""
    ends = [warmup] if warmup else []
    while ends and ends[0] // 2 >= _SHORTEST_ROUND:
        ends.insert(0, ends[0] // 2)
    return ends


def cumulative_barrier(ladders: Ladders) -> np.ndarray:
    """From the cold end to each rung, up to a factor. It rises strictly, so that the β stay distinct."""
    rejection = ladders.rejection.sum(axis=0)
    return np.append(0.0, np.cumsum(rejection + (0.01 * rejection.mean() or 1.0)))


def fit(ladders: Ladders) -> None:
    """Move the β so that every pair would reject equally often, and start the counts afresh."""
    if ladders.rejection.sum() > 0:
        barrier = cumulative_barrier(ladders)
        ladders.betas[:] = np.interp(np.linspace(0.0, barrier[-1], barrier.size), barrier, ladders.betas)
    ladders.rejection[:] = ladders.round_trips[:] = ladders.heading[:] = 0


@kernel
def swap(ladders: Ladders, first_chain: int, log_ratios: np.ndarray, by_pair: np.ndarray, key: int, scan: int) -> None:
    """Equation (swap), for the even pairs on even scans and the odd pairs on odd ones. Neighbours trade rungs.

    log_ratios is (replicas of some chains, 2): each one's gain from moving colder and hotter.
    Overwrites by_pair (those chains, rungs − 1, 2) with the same for each pair's hotter and colder member.
    """
    rungs = ladders.betas.size
    holder = np.empty(rungs, np.int64)
    for index in range(by_pair.shape[0]):
        chain = first_chain + index
        stream = streams.open_stream(key, chain, scan, streams.SWAPS, 0)
        for replica in range(rungs):
            holder[ladders.rung[chain, replica]] = replica
        for pair in range(rungs - 1):
            colder, hotter = holder[pair], holder[pair + 1]
            cooling, warming = log_ratios[index * rungs + hotter, 0], log_ratios[index * rungs + colder, 1]
            by_pair[index, pair, 0], by_pair[index, pair, 1] = cooling, warming
            acceptance = math.exp(min(cooling + warming, 0.0))
            ladders.rejection[chain, pair] += 1.0 - acceptance
            if pair % 2 == scan % 2 and streams.uniform(stream) < acceptance:
                ladders.rung[chain, colder], ladders.rung[chain, hotter] = pair + 1, pair
        for replica in range(rungs):
            if ladders.rung[chain, replica] == 0:
                ladders.round_trips[chain] += ladders.heading[chain, replica] == _COOLING
                ladders.heading[chain, replica] = _WARMING
            elif ladders.rung[chain, replica] == rungs - 1 and ladders.heading[chain, replica] == _WARMING:
                ladders.heading[chain, replica] = _COOLING
