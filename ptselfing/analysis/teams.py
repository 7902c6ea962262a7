"""How to divide a job's ranks, or a machine's cores, into teams that run populations side by side.

The costs here are rough. They decide only how long a job takes, and never a draw.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ptselfing.sampler.collapsed import scans_a_sweep

_FIXED_SECONDS = 0.3  # of a population: its checks, store, diagnostics and summary
_INDIVIDUAL_SECONDS = 1e-6  # in a scan of one replica
_GENOTYPE_SECONDS, _FAMILY_GENOTYPE_SECONDS = 1e-9, 3e-8  # in a sweep
_UNSHARED = 0.03  # of the sampling, what more ranks do not shorten
_NEARLY_AS_FAST = 1.25


class Work(NamedTuple):
    """One population's, in seconds of one core."""

    alone: float  # its captain's
    shared: float
    replicas: int  # the most ranks or threads that can share it

    def seconds(self, size: int) -> float:
        return self.alone + self.shared * math.ceil(self.replicas / size) / self.replicas


def estimate_work(individuals: int, loci: int, replicas: int, scans: int, has_families: bool = False) -> Work:
    if has_families:
        sweeping = _FAMILY_GENOTYPE_SECONDS * loci / min(max(loci // 400, 1), 20)
    else:
        sweeping = _GENOTYPE_SECONDS * loci / scans_a_sweep(loci)
    sampling = scans * replicas * individuals * (_INDIVIDUAL_SECONDS + sweeping)
    return Work(_FIXED_SECONDS + _UNSHARED * sampling, sampling, replicas)


def choose_teams(
    works: Sequence[Work], units: int, start_up: float, is_affordable: Callable[[Sequence[int]], bool] = lambda _: True
) -> list[int]:
    """The sizes of teams, which sum to `units`. Team k begins with work k, and the works come largest first.

    All teams but the first take `start_up` seconds to begin. How many draws a population needs is not known beforehand,
    and a team that is slow holds back only its own ranks. So of the divisions that are nearly the fastest, this gives
    the one with most teams.
    """
    if works[0].seconds(units) < start_up and sum(work.seconds(units) for work in works) < 2 * start_up:
        return [units]
    most = min(units, len(works))
    counts = sorted({math.ceil(most * step / 32) for step in range(1, 33)} - {1})
    divisions = [[units], *filter(is_affordable, (_apportion(works[:count], units) for count in counts))]
    times = [seconds_to_finish(works, sizes, start_up) for sizes in divisions]
    return [sizes for sizes, time in zip(divisions, times, strict=True) if time <= _NEARLY_AS_FAST * min(times)][-1]


def _apportion(works: Sequence[Work], units: int) -> list[int]:
    """Each further unit goes to the team that would finish last, of those that can use it."""
    sizes = [1] * len(works)
    slowest = [(work.replicas == 1, -work.seconds(1), team) for team, work in enumerate(works)]
    heapq.heapify(slowest)
    for _ in range(units - len(works)):
        team = slowest[0][2]
        sizes[team] += 1
        heapq.heapreplace(slowest, (sizes[team] >= works[team].replicas, -works[team].seconds(sizes[team]), team))
    return sizes


def seconds_to_finish(works: Sequence[Work], sizes: Sequence[int], start_up: float) -> float:
    ends = [(start_up * (team > 0) + works[team].seconds(size), size) for team, size in enumerate(sizes)]
    heapq.heapify(ends)
    for work in works[len(sizes) :]:
        end, size = ends[0]
        heapq.heapreplace(ends, (end + work.seconds(size), size))
    return max(ends)[0]
