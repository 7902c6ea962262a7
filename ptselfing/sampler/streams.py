"""Random streams named by what they are for, so that no draw depends on who computes it, or when.

A stream is a one-element uint64 array holding the counter of SplitMix64 (Steele, Lea and Flood 2014).
"""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ptselfing._jit import allocating, inlined, routine

START, NODES, GENES, RATES, FREQUENCIES, POPULATION, RECORD, SWAPS, FAULTS, SEEDS = range(10)

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def run_key(seed: int, population: str) -> int:
    """The key of all one population's streams."""
    digest = hashlib.sha256(f"{seed}\0{population}".encode(errors="replace")).digest()
    return int.from_bytes(digest[:8], "little") >> 1


@inlined
def _mix(word: Any) -> Any:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@allocating
def open_stream(key: int, owner: int, step: int, purpose: int, block: int) -> np.ndarray:
    """The stream of one replica or ladder, at one step, for one purpose and block of loci."""
    stream = np.empty(1, np.uint64)
    stream[0] = key
    for part in (owner, step, purpose, block):
        stream[0] = _mix(_mix(stream[0] + _INCREMENT) ^ np.uint64(part))
    return stream


@inlined
def random_bits(stream: np.ndarray) -> Any:
    stream[0] += _INCREMENT
    return _mix(stream[0])


@inlined
def uniform(stream: np.ndarray) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(random_bits(stream) >> np.uint64(12)) + 0.5) * 2.0**-52


@routine
def normal(stream: np.ndarray) -> float:
    return math.sqrt(-2.0 * math.log(uniform(stream))) * math.cos(2.0 * math.pi * uniform(stream))


@routine
def gamma(stream: np.ndarray, shape: float) -> float:
    """Marsaglia and Tsang (2000), with unit scale."""
    boost = uniform(stream) ** (1.0 / shape) if shape < 1.0 else 1.0
    centre = (shape + 1.0 if shape < 1.0 else shape) - 1.0 / 3.0
    while True:
        deviate = normal(stream)
        root = 1.0 + deviate / math.sqrt(9.0 * centre)
        cube = root * root * root
        if root > 0.0 and math.log(uniform(stream)) < 0.5 * deviate * deviate + centre * (1 - cube + math.log(cube)):
            return centre * cube * boost


@inlined
def categorical(stream: np.ndarray, weights: np.ndarray, count: int) -> int:
    """An index below `count`, in proportion to weights that are not all zero."""
    remaining = 0.0
    for index in range(count):
        remaining += weights[index]
    remaining *= uniform(stream)
    chosen = 0
    for index in range(count):
        if weights[index] > 0.0:
            chosen = index
            remaining -= weights[index]
            if remaining < 0.0:
                break
    return chosen


def slice_sampler(log_density: Callable[[float, Any], float]) -> Callable[[np.ndarray, float, float, Any], float]:
    """Neal's (2003) slice update of `log_density(point, context)`, as update(stream, point, width, context).

    A width of 0 means a density on (0, 1). All of that is searched: there is nothing to tune, and modes are crossed.
    """
    most_steps = 32

    @routine
    def update(stream: np.ndarray, point: float, width: float, context: Any) -> float:
        level = log_density(point, context) + math.log(uniform(stream))
        lower, upper = 0.0, 1.0
        if width > 0.0:
            lower = point - width * uniform(stream)
            upper = lower + width
            leftward = int(most_steps * uniform(stream))
            for _ in range(leftward):
                if not log_density(lower, context) > level:
                    break
                lower -= width
            for _ in range(most_steps - 1 - leftward):
                if not log_density(upper, context) > level:
                    break
                upper += width
        for _ in range(200):  # by then the interval has shrunk to the point itself
            proposal = lower + (upper - lower) * uniform(stream)
            if log_density(proposal, context) > level:
                return proposal
            if proposal < point:
                lower = proposal
            else:
                upper = proposal
        return point

    return update
