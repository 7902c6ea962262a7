"""The weights w(h) of the nodes."""

import math

import numpy as np

from ptselfing._jit import inlined, routine
from ptselfing.model.inbreeding import LAST_GENERATION, ROW_LENGTH, Inbreeding, Stage
from ptselfing.model.parameters import SLOTS
from ptselfing.sampler.simd.lane_random import logs
from ptselfing.sampler.simd.lanes import WIDTH, floats, load, multiply_add, store

CHROMOSOMES, OTHER_INBREEDING, FALSE_HETEROZYGOSITY, PARALOG_SHARE = (
    SLOTS[name] for name in ("chromosomes", "other_inbreeding", "false_heterozygosity", "paralog_share")
)
_NEGLIGIBLE = 1e-15  # far below the flat fraction, and zeroed because subnormal numbers are slow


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
    for column in range(0, ROW_LENGTH, 2 * WIDTH):
        left_below = left_above = right_below = right_above = floats(0.0)
        for row in range(rows):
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
def fill_node_masses(inbreeding: Inbreeding, values: np.ndarray, masses: np.ndarray, weight: np.ndarray) -> None:
    """Equation (genomic): set weight from a distribution of T in masses[0]. masses is (2, ROW_LENGTH) float32."""
    _apply(inbreeding.linkage, values[CHROMOSOMES], masses)
    _apply(inbreeding.other, values[OTHER_INBREEDING], masses)
    if inbreeding.errors.grid.size:
        even = values[FALSE_HETEROZYGOSITY] * values[PARALOG_SHARE]
        _apply(inbreeding.errors, (values[FALSE_HETEROZYGOSITY] - even) / (1.0 - even), masses)
        _raise_evenly(inbreeding.nodes, even, masses)
    flat = inbreeding.flat_fraction
    for j in range(0, ROW_LENGTH, WIDTH):
        store(weight, j, multiply_add(load(masses, j), 1.0 - flat, flat / inbreeding.nodes.size))


@routine
def fill_log_weights(
    inbreeding: Inbreeding, selfing_rate: float, values: np.ndarray, masses: np.ndarray, log_weight: np.ndarray
) -> None:
    """Overwrites log_weight, and masses as `fill_node_masses` does."""
    if inbreeding.linkage.grid.size:
        fill_geometric(selfing_rate, masses[0])
        fill_node_masses(inbreeding, values, masses, log_weight)
        for j in range(0, ROW_LENGTH, WIDTH):
            store(log_weight, j, logs(load(log_weight, j)))
    else:
        fill_log_geometric(selfing_rate, log_weight)


@inlined
def fill_log_geometric(selfing_rate: float, log_weight: np.ndarray) -> None:
    log_selfed, log_outcrossed = math.log(selfing_rate), math.log1p(-selfing_rate)
    log_weight[0] = log_outcrossed
    for generation in range(1, LAST_GENERATION):
        log_weight[generation] = log_outcrossed + generation * log_selfed
    log_weight[LAST_GENERATION] = LAST_GENERATION * log_selfed
