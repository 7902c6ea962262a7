"""The tempered weights w^β of the nodes, in a row for each level of baseline that some individual has."""

import math
from itertools import pairwise

import numpy as np

from ptselfing._jit import allocating, inlined, routine
from ptselfing.model.inbreeding import ROW_LENGTH, SCATTERS, Baselines, Inbreeding
from ptselfing.model.parameters import SLOTS
from ptselfing.sampler.simd.lane_random import exponentials, logs
from ptselfing.sampler.simd.lanes import WIDTH, Vector, floats, load, multiply_add, store, where
from ptselfing.sampler.state import Table

# The rows: w^β at a baseline of 1, its logarithm, one to work in, and w^β at each lower level.
PLAIN, LOGS, SPARE = range(3)
ROW_STRIDE = ROW_LENGTH + WIDTH  # a window's last vector may reach past the nodes
SCATTER = SLOTS["baseline_scatter"]
_BETWEEN_SCATTERS = tuple(math.sqrt(lower * upper) for lower, upper in pairwise(SCATTERS))
_LOWEST_LOG = -43.0  # a smaller weight or likelihood is held as 0, so that no product is subnormal


@allocating
def new_tempered(inbreeding: Inbreeding) -> np.ndarray:
    return np.zeros((SPARE + 1 + inbreeding.baselines.first_row.shape[1], ROW_STRIDE), np.float32)


@inlined
def unlog(logarithms: Vector) -> Vector:
    return where(logarithms < _LOWEST_LOG, 0.0, exponentials(logarithms))


@routine
def assign_levels(baselines: Baselines, values: np.ndarray, table: Table, replica: int) -> None:
    """Equation (baseline), to the nearest level. Overwrites the replica's table.weight_row and table.scatter."""
    table.scatter[replica, 0] = 0
    for between in _BETWEEN_SCATTERS:
        table.scatter[replica, 0] += values[SCATTER] > between
    for k in range(baselines.steps.shape[1]):
        steps = 0.5
        for covariate in range(baselines.slots.size):
            steps += values[baselines.slots[covariate]] * baselines.steps[covariate, k]
        level = min(int(steps), baselines.first_row.shape[1] - 1)
        table.weight_row[replica, k] = SPARE + level if level else PLAIN


@routine
def temper(
    inbreeding: Inbreeding, table: Table, replica: int, log_weight: np.ndarray, beta: float, tempered: np.ndarray
) -> None:
    """Overwrite `tempered` with w^β, where 0^0 = 1. Lower levels are filled only within the replica's windows."""
    for j in range(0, log_weight.size, WIDTH):
        logarithms = load(log_weight, j) * beta if np.float32(beta) > 0.0 else floats(0.0)
        store(tempered[LOGS], j, logarithms)
        store(tempered[PLAIN], j, unlog(logarithms))
    if inbreeding.baselines.slots.size:
        for j in range(0, ROW_LENGTH, WIDTH):
            store(tempered[SPARE], j, exponentials(load(log_weight, j)))
        lower_to_baselines(inbreeding, table, replica, beta, tempered)


@routine
def lower_to_baselines(inbreeding: Inbreeding, table: Table, replica: int, beta: float, tempered: np.ndarray) -> None:
    """Fill the rows of the lower levels from w in the row SPARE, which is overwritten. The flat fraction stays put."""
    flat = np.float32(inbreeding.flat_fraction / inbreeding.nodes.size)
    for j in range(0, ROW_LENGTH, WIDTH):
        store(tempered[SPARE], j, load(tempered[SPARE], j) - flat)
    _forget_levels(table, replica)
    _fill_levels(inbreeding, table, replica, beta, tempered)


@routine
def change_levels(
    inbreeding: Inbreeding, values: np.ndarray, table: Table, replica: int, beta: float, tempered: np.ndarray
) -> None:
    """`assign_levels` and `temper`, where only the slopes or the scatter have changed since `tempered` was filled."""
    scatter = table.scatter[replica, 0]
    assign_levels(inbreeding.baselines, values, table, replica)
    if table.scatter[replica, 0] != scatter:
        _forget_levels(table, replica)
    _fill_levels(inbreeding, table, replica, beta, tempered)


@inlined
def _forget_levels(table: Table, replica: int) -> None:
    for row in range(table.filled_blocks.shape[1]):
        table.filled_blocks[replica, row] = 0


@routine
def _fill_levels(inbreeding: Inbreeding, table: Table, replica: int, beta: float, tempered: np.ndarray) -> None:
    """Fill the blocks that the windows reach and that are not filled yet, from w less the flat fraction in SPARE."""
    baselines, flat = inbreeding.baselines, np.float32(inbreeding.flat_fraction / inbreeding.nodes.size)
    wanted, filled, scatter = table.wanted_blocks[replica], table.filled_blocks[replica], table.scatter[replica, 0]
    for k in range(table.node.shape[1]):
        first, last = table.window_start[replica, k], table.window_start[replica, k] + table.window_size[replica, k] - 1
        wanted[table.weight_row[replica, k]] |= (2 << (last >> 4)) - (1 << (first >> 4))
    for level in range(1, baselines.first_row.shape[1]):
        blocks, block = wanted[SPARE + level] & ~filled[SPARE + level], 0
        wanted[SPARE + level] = 0
        filled[SPARE + level] |= blocks
        while blocks:
            if blocks & 1:
                start, end = (
                    baselines.first_band[scatter, level, block],
                    baselines.first_band[scatter, level, block + 1],
                )
                masses = tempered[SPARE, baselines.first_row[scatter, level, block] :]
                weight = _sum_bands(baselines.bands, start, end - start, masses) + flat
                store(
                    tempered[SPARE + level], block * WIDTH, weight if beta == 1.0 else exponentials(logs(weight) * beta)
                )
            blocks, block = blocks >> 1, block + 1


@inlined
def _sum_bands(bands: np.ndarray, start: int, count: int, masses: np.ndarray) -> Vector:
    """In four running sums, since with one each addition would wait for the last."""
    first = second = third = fourth = floats(0.0)
    for group in range(count >> 2):
        row, at = 4 * group, (start + 4 * group) * WIDTH
        first = multiply_add(load(bands, at), masses[np.uint64(row)], first)
        second = multiply_add(load(bands, at + WIDTH), masses[np.uint64(row + 1)], second)
        third = multiply_add(load(bands, at + 2 * WIDTH), masses[np.uint64(row + 2)], third)
        fourth = multiply_add(load(bands, at + 3 * WIDTH), masses[np.uint64(row + 3)], fourth)
    for row in range(count & ~3, count):
        first = multiply_add(load(bands, (start + row) * WIDTH), masses[np.uint64(row)], first)
    return (first + second) + (third + fourth)
