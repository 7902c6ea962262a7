"""Inbreeding models: the nodes that q can take, and the way from T generations of selfing to a node."""

from typing import NamedTuple

import numpy as np

LAST_GENERATION = 30  # stands for itself and all later ones
ROW_LENGTH = 128  # of every transition, padded with zeros for vector loads


class Stage(NamedTuple):
    """Transition matrices at a grid of a parameter's values, mixed linearly between them. Empty if it is off."""

    grid: np.ndarray
    transitions: np.ndarray  # (grid, from, ROW_LENGTH) float32


class Inbreeding(NamedTuple):
    """With no `linkage` stage, node T is T generations of selfing, and the other fields are unused."""

    nodes: np.ndarray
    linkage: Stage  # from T, by the number of chromosomes
    other: Stage  # by f
    errors: Stage  # by the part of e that varies among individuals
    flat_fraction: float


def stage_off() -> Stage:
    return Stage(np.zeros(0), np.zeros((0, 0, ROW_LENGTH), np.float32))


def selfing_only() -> Inbreeding:
    """The paper's model: q = 2^−T."""
    return Inbreeding(0.5 ** np.arange(LAST_GENERATION + 1), stage_off(), stage_off(), stage_off(), 0.0)
