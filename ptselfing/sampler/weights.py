"""The weights w(h) of the nodes."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import allocating, inlined, routine
from ptselfing.model.inbreeding import LAST_GENERATION, ROW_LENGTH, STAGE_COLUMNS, Inbreeding, Stage
from ptselfing.model.parameters import SLOTS
from ptselfing.sampler.simd.lane_random import logs
from ptselfing.sampler.simd.lanes import WIDTH, floats, load, multiply_add, store

CHROMOSOMES, OTHER_INBREEDING, FALSE_HETEROZYGOSITY, PARALOG_SHARE = (
    SLOTS[name] for name in ("chromosomes", "other_inbreeding", "false_heterozygosity", "paralog_share")
)
_NEGLIGIBLE = 1e-15  # far below the flat fraction, and zeroed because subnormal numbers are slow


class StageMemo(NamedTuple):
    """The last input and output of each of the three stages."""

    masses: np.ndarray  # (2, ROW_LENGTH) to work in
    inputs: np.ndarray  # (3, 2)
    outputs: np.ndarray  # (3, ROW_LENGTH)


@allocating
def new_memo() -> StageMemo:
    inputs = np.empty((3, 2))
    for stage in range(3):
        inputs[stage, 0] = inputs[stage, 1] = -1.0
    return StageMemo(np.zeros((2, ROW_LENGTH), np.float32), inputs, np.zeros((3, ROW_LENGTH), np.float32))


@inlined
def fill_geometric(selfing_rate: float, probability: np.ndarray) -> None:
    """P(T), the last generation taking the tail."""
    tail = 1.0
    for generation in range(LAST_GENERATION):
        probability[generation] = tail * (1.0 - selfing_rate)
        tail = tail * selfing_rate if tail > _NEGLIGIBLE else 0.0
    probability[LAST_GENERATION] = tail


@routine
def _apply(stage: Stage, value: float, masses: np.ndarray) -> None:
    """Pass masses[0] through a stage, by way of masses[1]."""
    grid, transitions = stage.grid, stage.transitions
    if grid.size == 0:
        return
    below = 0
    while below + 2 < grid.size and grid[below + 1] < value:
        below += 1
    above = min(below + 1, grid.size - 1)
    fraction = min(max((value - grid[below]) / (grid[above] - grid[below]), 0.0), 1.0) if above > below else 0.0
    rows = transitions.shape[1]
    for row in range(rows):
        masses[1, row] = masses[0, row] if masses[0, row] > _NEGLIGIBLE else 0.0
    for column in range(0, ROW_LENGTH, STAGE_COLUMNS):
        left_below = left_above = right_below = right_above = floats(0.0)
        for row in range(stage.rows[column // STAGE_COLUMNS, 0], stage.rows[column // STAGE_COLUMNS, 1]):
            mass = masses[1, row]
            at_below, at_above = (below * rows + row) * ROW_LENGTH + column, (above * rows + row) * ROW_LENGTH + column
            left_below = multiply_add(load(transitions, at_below), mass, left_below)
            left_above = multiply_add(load(transitions, at_above), mass, left_above)
            right_below = multiply_add(load(transitions, at_below + WIDTH), mass, right_below)
            right_above = multiply_add(load(transitions, at_above + WIDTH), mass, right_above)
        store(masses, column, left_below * (1.0 - fraction) + left_above * fraction)
        store(masses, column + WIDTH, right_below * (1.0 - fraction) + right_above * fraction)


@routine
def _raise_evenly(nodes: np.ndarray, rate: float, masses: np.ndarray) -> None:
    """Move masses[0] from each q to q + (1 − q) rate, split between the nodes on either side, by way of masses[1]."""
    for j in range(nodes.size):
        masses[1, j], masses[0, j] = masses[0, j], 0.0
    above = 0
    for j in range(nodes.size):
        raised = nodes[j] + (1.0 - nodes[j]) * rate
        while above + 2 < nodes.size and nodes[above + 1] >= raised:
            above += 1
        lower = masses[1, j] * (nodes[above] - raised) / (nodes[above] - nodes[above + 1])
        masses[0, above] += masses[1, j] - lower
        masses[0, above + 1] += lower


@routine
def _add_errors(inbreeding: Inbreeding, values: np.ndarray, masses: np.ndarray, weight: np.ndarray) -> None:
    """Set weight from masses[0], which has passed the stages before false heterozygosity."""
    if inbreeding.errors.grid.size:
        even = values[FALSE_HETEROZYGOSITY] * values[PARALOG_SHARE]
        _apply(inbreeding.errors, (values[FALSE_HETEROZYGOSITY] - even) / (1.0 - even), masses)
        _raise_evenly(inbreeding.nodes, even, masses)
    flat = inbreeding.flat_fraction
    for j in range(0, ROW_LENGTH, WIDTH):
        store(weight, j, multiply_add(load(masses, j), 1.0 - flat, flat / inbreeding.nodes.size))


@routine
def fill_node_masses(inbreeding: Inbreeding, values: np.ndarray, masses: np.ndarray, weight: np.ndarray) -> None:
    """Equation (genomic): set weight from a distribution of T in masses[0]. masses is (2, ROW_LENGTH) float32."""
    _apply(inbreeding.linkage, values[CHROMOSOMES], masses)
    _apply(inbreeding.other, values[OTHER_INBREEDING], masses)
    _add_errors(inbreeding, values, masses, weight)


@inlined
def _copy_row(source: np.ndarray, target: np.ndarray) -> None:
    for j in range(0, ROW_LENGTH, WIDTH):
        store(target, j, load(source, j))


@routine
def fill_log_weights(
    inbreeding: Inbreeding, selfing_rate: float, values: np.ndarray, memo: StageMemo, log_weight: np.ndarray
) -> None:
    """Overwrites log_weight with log w(h), and memo. Only the stages whose inputs have changed are run."""
    if not inbreeding.linkage.grid.size:
        fill_log_geometric(selfing_rate, log_weight)
        return
    masses, inputs, outputs = memo
    changed = inputs[0, 0] != selfing_rate or inputs[0, 1] != values[CHROMOSOMES]
    if changed:
        inputs[0, 0], inputs[0, 1] = selfing_rate, values[CHROMOSOMES]
        fill_geometric(selfing_rate, masses[0])
        _apply(inbreeding.linkage, values[CHROMOSOMES], masses)
        _copy_row(masses, outputs[0])
    changed = changed or inputs[1, 0] != values[OTHER_INBREEDING]
    if changed:
        inputs[1, 0] = values[OTHER_INBREEDING]
        _copy_row(outputs[0], masses)
        _apply(inbreeding.other, values[OTHER_INBREEDING], masses)
        _copy_row(masses, outputs[1])
    if changed or inputs[2, 0] != values[FALSE_HETEROZYGOSITY] or inputs[2, 1] != values[PARALOG_SHARE]:
        inputs[2, 0], inputs[2, 1] = values[FALSE_HETEROZYGOSITY], values[PARALOG_SHARE]
        _copy_row(outputs[1], masses)
        _add_errors(inbreeding, values, masses, outputs[2])
        for j in range(0, ROW_LENGTH, WIDTH):
            store(outputs[2], j, logs(load(outputs[2], j)))
    _copy_row(outputs[2], log_weight)


@inlined
def fill_log_geometric(selfing_rate: float, log_weight: np.ndarray) -> None:
    log_selfed, log_outcrossed = math.log(selfing_rate), math.log1p(-selfing_rate)
    log_weight[0] = log_outcrossed
    for generation in range(1, LAST_GENERATION):
        log_weight[generation] = log_outcrossed + generation * log_selfed
    log_weight[LAST_GENERATION] = LAST_GENERATION * log_selfed
