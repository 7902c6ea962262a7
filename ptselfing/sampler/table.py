"""The table of each individual's likelihood over the nodes: its windows, its sums and draws from it.

The table is filled only on a window of nodes, and nothing is approximated by that. At every sweep each individual's
nodes are cut into cells, without regard to the state; the window is the cell that holds its node, and all updates until
the next cut are conditional on that cell. Most cuts make one cell of the nodes that its heterozygosity suggests. The
rest are shifted at random, so every node can be reached whatever that suggestion was worth.
"""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import inlined, kernel, routine
from ptselfing.model.inbreeding import ROW_LENGTH, Inbreeding
from ptselfing.sampler import streams
from ptselfing.sampler.products import LOG_UNIT, NODES_A_PASS
from ptselfing.sampler.simd.lanes import WIDTH, floats, largest, load, multiply_add, store, total
from ptselfing.sampler.state import Step, Table
from ptselfing.sampler.tempered import LOGS, ROW_STRIDE, SPARE, new_tempered, temper, unlog
from ptselfing.sampler.tiles import Tiles

_DEPTH = 8.0  # of a usual window, in log likelihood below its peak
_SHIFTED_FRACTION = 0.125
_LEAST_SAFE_SUM = 1e-11  # of weights times likelihoods, against which those held as 0 are lost in rounding


class Cells(NamedTuple):
    """Each individual's usual window."""

    start: np.ndarray
    size: np.ndarray  # a multiple of NODES_A_PASS
    nodes: int


def usual_cells(tiles: Tiles, nodes: np.ndarray) -> Cells:
    """The nodes that are likely if H is Poisson, which errs on the wide side."""
    rough = np.outer(tiles.heterozygous, np.log(nodes)) - np.outer(tiles.expected_heterozygous, nodes)
    likely = rough >= rough.max(axis=1, keepdims=True) - _DEPTH
    start, needed = likely.argmax(axis=1), likely.sum(axis=1)
    size = -(-(needed + 1) // NODES_A_PASS) * NODES_A_PASS
    return Cells(np.clip(start - (size - needed + 1) // 2, 0, np.maximum(nodes.size - size, 0)), size, nodes.size)


@routine
def _rescale_terms(table: Table, replica: int, k: int, tempered: np.ndarray) -> tuple[float, float]:
    """Set the row SPARE to k's w^β × likelihood, divided by the largest. Gives the log of that, and their sum.

    It is never needed under the genomic model, whose flat fraction keeps every weight large enough.
    """
    start, size, terms = table.window_start[replica, k], table.window_size[replica, k], tempered[SPARE]
    peak, found = -math.inf, 0.0
    for offset in range(0, size, WIDTH):
        logarithms = load(tempered[LOGS], start + offset) + load(table.log_likelihood[replica, k], offset)
        store(terms, offset, logarithms)
        peak = max(peak, largest(logarithms))
    for offset in range(0, size, WIDTH):
        own = unlog(load(terms, offset) - peak) if peak > -math.inf else floats(1.0)
        store(terms, offset, own)
        found += total(own)
    return peak, found


@inlined
def _window_sum(table: Table, replica: int, k: int, tempered: np.ndarray) -> float:
    start, row = table.window_start[replica, k], (replica * table.node.shape[1] + k) * table.likelihood.shape[2]
    start += table.weight_row[replica, k] * ROW_STRIDE
    found = load(tempered, start) * load(table.likelihood, row)
    for offset in range(WIDTH, table.window_size[replica, k], WIDTH):
        found = multiply_add(load(tempered, start + offset), load(table.likelihood, row + offset), found)
    return total(found) * 1.0


@routine
def marginal_log_likelihood(table: Table, replica: int, tempered: np.ndarray) -> float:
    """Equation (marginal), up to a constant of the table. Overwrites the row SPARE."""
    logarithm, running = 0.0, 1.0
    for k in range(table.node.shape[1]):
        found = _window_sum(table, replica, k, tempered)
        if found < _LEAST_SAFE_SUM:
            peak, found = _rescale_terms(table, replica, k, tempered)
            logarithm += peak
        running *= found
        if not 1e-280 < running < 1e280:
            logarithm += math.log(running)
            running = 1.0
    return logarithm + math.log(running)


@routine
def draw_node(table: Table, replica: int, k: int, tempered: np.ndarray, stream: np.ndarray) -> int:
    """Equation (node). Overwrites the row SPARE."""
    start, size = table.window_start[replica, k], table.window_size[replica, k]
    remaining = _window_sum(table, replica, k, tempered)
    if remaining < _LEAST_SAFE_SUM:
        _rescale_terms(table, replica, k, tempered)
        return start + streams.categorical(stream, tempered[SPARE], size)
    remaining *= streams.uniform(stream)
    chosen, weights = 0, tempered[table.weight_row[replica, k], start:]
    for offset in range(size):
        term = weights[offset] * table.likelihood[replica, k, offset]
        chosen = offset if term > 0.0 else chosen
        remaining -= term
        if remaining <= 0.0:
            break
    return start + chosen


@kernel
def draw_nodes(
    inbreeding: Inbreeding,
    cells: Cells,
    table: Table,
    log_weight: np.ndarray,
    betas: np.ndarray,
    step: Step,
    start: int,
    stop: int,
) -> None:
    """Draw every q, and cut a new window around it. The table is stale from here until `finish_table`."""
    nodes, tempered = cells.nodes, new_tempered(inbreeding)
    for replica in range(start, stop):
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.NODES, 0)
        temper(inbreeding, table, replica, log_weight[replica], betas[replica], tempered)
        for k in range(cells.size.size):
            node = draw_node(table, replica, k, tempered, stream)
            first, size = cells.start[k], cells.size[k]
            shift = streams.uniform(stream) / _SHIFTED_FRACTION
            if shift < 1.0 and size < nodes:
                first += int(shift * size)
            if not first <= node < first + size:
                first = node - (node - first) % size
            table.node[replica, k] = node
            table.window_start[replica, k] = max(first, 0)
            table.window_size[replica, k] = min(first + size, nodes) - max(first, 0)


@kernel
def finish_table(
    heterozygous: np.ndarray, log_nodes: np.ndarray, sums: np.ndarray, table: Table, start: int, stop: int
) -> None:
    """Equation (table), from sums of (threads, replicas, individuals, widest window), which it clears."""
    values = np.empty(ROW_LENGTH)
    for replica in range(start, stop):
        for k in range(heterozygous.size):
            first, size = table.window_start[replica, k], table.window_size[replica, k]
            row, peak = (replica * heterozygous.size + k) * sums.shape[3], -math.inf
            for offset in range(size):
                units = 0
                for thread in range(sums.shape[0]):
                    units += sums[thread, replica, k, offset]
                    sums[thread, replica, k, offset] = 0
                values[offset] = units * LOG_UNIT + heterozygous[k] * log_nodes[first + offset]
                peak = max(peak, values[offset])
            store(table.log_likelihood, row + (size - 1) // WIDTH * WIDTH, floats(-math.inf))
            for offset in range(size):
                table.log_likelihood[replica, k, offset] = values[offset] - peak
        for k in range(heterozygous.size):
            row = (replica * heterozygous.size + k) * sums.shape[3]
            for offset in range(row, row + table.window_size[replica, k], WIDTH):
                store(table.likelihood, offset, unlog(load(table.log_likelihood, offset)))
