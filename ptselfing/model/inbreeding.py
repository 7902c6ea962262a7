"""Inbreeding models: the nodes that q can take, and the way from T generations of selfing to a node."""

from typing import NamedTuple

import numpy as np

LAST_GENERATION = 30  # stands for itself and all later ones
ROW_LENGTH = 128  # of every transition, padded with zeros for vector loads
STAGE_COLUMNS, BLOCK_COLUMNS = 32, 16  # two vectors, and one
LEVELS_A_HALVING = 24  # of a baseline: as close as the closest nodes
LEVELS = 5 * LEVELS_A_HALVING + 1
SCATTERS = (0.05, 0.09, 0.15, 0.26, 0.45)  # `baseline_scatter` acts as the nearest of these, on a log scale


class Stage(NamedTuple):
    """Transition matrices at a grid of a parameter's values, mixed linearly between them. Empty if it is off."""

    grid: np.ndarray
    transitions: np.ndarray  # (grid, from, ROW_LENGTH) float32
    rows: np.ndarray  # (ROW_LENGTH / STAGE_COLUMNS, 2) the first and end row that reach each group of columns


class Baselines(NamedTuple):
    """Each individual's covariates, and the transitions that multiply q by each level of baseline. Empty if off.

    A transition is banded, so for each block of BLOCK_COLUMNS columns only the rows that reach it are kept.
    """

    slots: np.ndarray  # (covariates,) of their slopes
    steps: np.ndarray  # (covariates, individuals) the levels by which each lowers the baseline, at a slope of 1
    first_row: np.ndarray  # (SCATTERS, levels, blocks)
    first_band: np.ndarray  # (SCATTERS, levels, blocks + 1) into bands
    bands: np.ndarray  # (rows kept, BLOCK_COLUMNS) float32


class Inbreeding(NamedTuple):
    """With no `linkage` stage, node T is T generations of selfing, and the other fields are unused."""

    nodes: np.ndarray
    linkage: Stage  # from T, by the number of chromosomes
    other: Stage  # by f
    errors: Stage  # by the part of e that varies among individuals
    baselines: Baselines
    flat_fraction: float


def stage_of(grid: np.ndarray, transitions: np.ndarray) -> Stage:
    reached = transitions.reshape(*transitions.shape[:2], -1, STAGE_COLUMNS).max(axis=(0, 3)) > 0
    return Stage(grid, transitions, np.stack([reached.argmax(axis=0), len(reached) - reached[::-1].argmax(axis=0)], 1))


def stage_off() -> Stage:
    return Stage(np.zeros(0), np.zeros((0, 0, ROW_LENGTH), np.float32), np.zeros((0, 2), np.int64))


def baselines_off() -> Baselines:
    rows = np.zeros((0, 0, 0), np.int64)
    return Baselines(np.zeros(0, np.int64), np.zeros((0, 0)), rows, rows, np.zeros((0, BLOCK_COLUMNS), np.float32))


def selfing_only() -> Inbreeding:
    """The paper's model: q = 2^−T."""
    nodes = 0.5 ** np.arange(LAST_GENERATION + 1)
    return Inbreeding(nodes, stage_off(), stage_off(), stage_off(), baselines_off(), 0.0)
