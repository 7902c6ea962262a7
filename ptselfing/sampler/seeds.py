"""The link between the population and its seeds, with each family's own rate of selfing summed out."""

import math

import numpy as np

from ptselfing._jit import inlined, routine
from ptselfing.model.mating import SELFING
from ptselfing.model.parameters import SLOTS

FAMILY_VARIATION = SLOTS["family_variation"]
SELFED, OUTCROSSED, SOWN = range(3)


@inlined
def urn_weight(rate: float, variation: float, alike: int) -> float:
    """Equation (seeds): the weight of a state with this rate, for a seed that has so many siblings in it."""
    return rate * (1.0 - variation) + alike * variation


@routine
def count_seeds(counts: np.ndarray, selfed: int, size: int) -> None:
    """Add a family to counts[kind, j], the families with more than j seeds that are SELFED, OUTCROSSED or either."""
    for kind, seeds in enumerate((selfed, size - selfed, size)):
        for j in range(seeds):
            counts[kind, j] += 1


@routine
def log_seed_states(counts: np.ndarray, values: np.ndarray) -> float:
    """Equation (seeds), over all families: the log probability of which seeds are selfed. 0 without families."""
    logarithm = 0.0
    for kind, rate in enumerate((values[SELFING], 1.0 - values[SELFING], 1.0)):
        for j in range(counts.shape[1]):
            if counts[kind, j]:
                term = counts[kind, j] * math.log(urn_weight(rate, values[FAMILY_VARIATION], j))
                logarithm += -term if kind == SOWN else term
    return logarithm
