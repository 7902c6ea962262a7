"""Equation (adult): each adult's table over the nodes, with its genotypes summed out."""

import math

import numpy as np

from ptselfing._jit import inlined, kernel, routine
from ptselfing.model.inbreeding import ROW_LENGTH
from ptselfing.sampler.families.call_rates import fill_rates, new_rates
from ptselfing.sampler.families.genotypes import fill_weights, work_size
from ptselfing.sampler.families.products import extended, new_product
from ptselfing.sampler.families.state import Broods, CallPriors, View, copy_frequencies, new_frequencies
from ptselfing.sampler.families.tiles import PLAIN_ROWS, FamilyTiles
from ptselfing.sampler.products import LOG_UNIT
from ptselfing.sampler.simd.lane_random import logs
from ptselfing.sampler.simd.lanes import WIDTH, Vector, floats, load, multiply_add, store, where
from ptselfing.sampler.state import Table

_LEAST_SHARE = 2.0**-30  # of the likelihood with two genes; with the least q, four factors then stay normal
_RUN = 4


@inlined
def _sum_tile(view: View, k: int, tile: int, rows: int, work: np.ndarray, weights: np.ndarray) -> tuple[Vector, Vector]:
    """The family's likelihood if its adult has two ancestral genes and if one, over the larger."""
    fill_weights(view, k, tile, rows, work, weights)
    row, at = view.tiles.family_row[k, tile], 0
    two = one = floats(0.0)
    for u in range(rows):
        frequency, lower = load(view.frequency, (row + u) * WIDTH), floats(0.0)
        for v in range(u):
            lower = multiply_add(load(weights, at + v * WIDTH), load(view.frequency, (row + v) * WIDTH), lower)
        alike = load(weights, at + u * WIDTH) * frequency
        two, one, at = multiply_add(lower + lower + alike, frequency, two), one + alike, at + (u + 1) * WIDTH
    scale = 1.0 / where(two < one, one, two)
    return where(two * scale < _LEAST_SHARE, _LEAST_SHARE, two * scale), one * scale


@routine
def _sum_nodes(likelihoods: np.ndarray, loci: int, nodes: np.ndarray, sums: np.ndarray, spare: np.ndarray) -> None:
    """Overwrite `sums` for a window of nodes, from the likelihoods (2, loci) with two genes and with one."""
    for offset in range(0, sums.size, WIDTH):
        q, product = load(nodes, offset), new_product()
        rest = 1.0 - q
        for start in range(0, loci, _RUN):
            factor = floats(1.0)
            for locus in range(start, start + _RUN):
                factor = factor * multiply_add(q, likelihoods[0, locus], rest * likelihoods[1, locus])
            product = extended(product, factor)
        store(spare, 0, logs(product[0]))
        store(spare.view(np.int32), WIDTH, product[1])
        for lane in range(min(WIDTH, sums.size - offset)):
            sums[offset + lane] = (spare[lane] + spare.view(np.int32)[WIDTH + lane] * math.log(2.0)) * (1 / LOG_UNIT)


@kernel
def sum_families(
    tiles: FamilyTiles,
    priors: CallPriors,
    nodes: np.ndarray,
    broods: Broods,
    table: Table,
    sums: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Overwrite sums, (replicas, adults, widest window), within the table's windows."""
    panmictic_index = np.ones(ROW_LENGTH + WIDTH, np.float32)
    for j in range(nodes.size):
        panmictic_index[j] = nodes[j]
    size = work_size(tiles.family_rows.max())
    work, weights = np.empty(size, np.float32), np.empty(size, np.float32)
    likelihoods = np.empty((2, tiles.family_rows.shape[1] * WIDTH), np.float32)
    frequency, rates = new_frequencies(tiles), new_rates(tiles, priors)
    for replica in range(start, stop):
        copy_frequencies(tiles, broods.frequency[replica], frequency)
        fill_rates(priors, broods.angles[replica], rates)
        view = View(tiles, frequency, broods.selfed[replica], rates)
        for k in range(len(tiles.family_rows)):
            for tile, rows in enumerate(tiles.family_rows[k]):
                if rows == PLAIN_ROWS:
                    two, one = _sum_tile(view, k, tile, PLAIN_ROWS, work, weights)
                else:
                    two, one = _sum_tile(view, k, tile, rows, work, weights)
                store(likelihoods[0], tile * WIDTH, two)
                store(likelihoods[1], tile * WIDTH, one)
            window = sums[replica, k, : table.window_size[replica, k]]
            _sum_nodes(likelihoods, tiles.locus.size, panmictic_index[table.window_start[replica, k] :], window, work)
