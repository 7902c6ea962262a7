"""How many rungs a ladder needs, and moving to that many in warm-up. Only the draws so far decide, never the ranks."""

from statistics import NormalDist

import numpy as np

from ptselfing.tempering.ladder import Ladders, cumulative_barrier, new_ladders, round_ends

FIRST_RUNGS = 8
# With n pairs that each reject at the rate r, a round trip costs (n + 1)(2 + 2 n r / (1 − r)) scans of a replica
# (Syed et al. 2022). With r as in `barrier`, that is least at about this many pairs for each unit of the barrier.
_PAIRS_A_BARRIER = 1.5
# The cost is flat near its least, so a few counts serve. These share out evenly among ranks.
_COUNTS = np.array([3, 4, 6, 8, 12, 16, 24, 32])
_MOST_LOCI_A_LADDER = 8_000_000  # summed over its rungs, whose memory goes with the loci
_EARLIEST_SCAN = 64  # before it, the replicas are still leaving their starts
_HIGHEST_REJECTION = 0.995  # as much as a round can tell from 1


def fitting_scans(warmup: int) -> list[int]:
    """A quarter and half of the way through the warm-up, which leaves a round to place the β of the last ladder."""
    return [end for end in round_ends(warmup)[-3:-1] if end >= _EARLIEST_SCAN]


def most_rungs(loci: int) -> int:
    return int(_COUNTS[max(_MOST_LOCI_A_LADDER // loci, FIRST_RUNGS) >= _COUNTS].max())


def barrier(rejection_rates: np.ndarray) -> float:
    """What the rates would sum to on a far finer ladder.

    A rate cannot pass 1, so their plain sum falls short where rungs are few. If a swap's log ratio is normal, a pair
    that spans a barrier of λ rejects at the rate erf(λ √π / 2), which is inverted here.
    """
    quantiles = map(NormalDist().inv_cdf, (1 + np.minimum(rejection_rates, _HIGHEST_REJECTION)) / 2)
    return float(np.sqrt(2 / np.pi) * sum(quantiles))


def rungs_for(ladders: Ladders, scans: int, loci: int) -> int:
    """For the barrier that was measured in the `scans` since the last fit."""
    wanted = 1 + _PAIRS_A_BARRIER * barrier(ladders.rejection.mean(axis=0) / scans)
    return min(int(_COUNTS[np.abs(np.log(_COUNTS / wanted)).argmin()]), most_rungs(loci))


def resize(ladders: Ladders, rungs: int) -> tuple[Ladders, np.ndarray]:
    """Ladders of that many rungs, fitted as by `ladder.fit`; and for each new replica, the old one to begin as.

    That is the one of its own chain on the nearest rung, so that the chains stay independent.
    """
    chains, before = ladders.rung.shape
    along = cumulative_barrier(ladders)
    places, resized = np.linspace(0.0, along[-1], rungs), new_ladders(chains, rungs)
    resized.betas[:] = np.interp(places, along, ladders.betas)
    nearest = np.abs(np.subtract.outer(places, along)).argmin(axis=1)
    return resized, (np.argsort(ladders.rung, axis=1)[:, nearest] + before * np.arange(chains)[:, None]).ravel()
