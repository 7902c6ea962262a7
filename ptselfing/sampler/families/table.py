"""Equation (adult): each adult's table over the nodes, with its genotypes summed out."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import inlined, kernel, routine
from ptselfing.model.inbreeding import ROW_LENGTH
from ptselfing.sampler import streams
from ptselfing.sampler.families.call_rates import fill_rates, new_rates
from ptselfing.sampler.families.genotypes import TOP, fill_weights, work_size
from ptselfing.sampler.families.mothers import is_chosen, log_odds_of_change
from ptselfing.sampler.families.products import Product, extended, log_of, new_product
from ptselfing.sampler.families.state import Broods, CallPriors, View, copy_frequencies, members_of, new_frequencies
from ptselfing.sampler.families.tiles import PLAIN_ROWS, FamilyTiles
from ptselfing.sampler.products import LOG_UNIT
from ptselfing.sampler.simd.lane_random import logs
from ptselfing.sampler.simd.lanes import WIDTH, floats, load, multiply_add, store, where
from ptselfing.sampler.state import Step, Table

_LEAST_SHARE = 2.0**-30  # of the likelihood with two genes; with the least q, four factors then stay normal
_RUN = 4


class _Scratch(NamedTuple):
    panmictic_index: np.ndarray  # the nodes, in float32 and padded
    likelihoods: (
        np.ndarray
    )  # (2, lanes) of one family, if its adult has two ancestral genes and if one, over the larger
    work: np.ndarray
    weights: np.ndarray


@inlined
def _sum_tile(view: View, k: int, tile: int, rows: int, scratch: _Scratch, divisor: Product) -> Product:
    """Overwrite a tile of scratch.likelihoods, and extend the product of what they were divided by."""
    weights = scratch.weights
    twos = fill_weights(view, k, tile, rows, scratch.work, weights)
    row, at = view.tiles.family_row[k, tile], 0
    two = one = floats(0.0)
    for u in range(rows):
        frequency, lower = load(view.frequency, (row + u) * WIDTH), floats(0.0)
        for v in range(u):
            lower = multiply_add(load(weights, at + v * WIDTH), load(view.frequency, (row + v) * WIDTH), lower)
        alike = load(weights, at + u * WIDTH) * frequency
        two, one, at = multiply_add(lower + lower + alike, frequency, two), one + alike, at + (u + 1) * WIDTH
    larger = where(two < one, one, two)
    two = two / larger
    store(scratch.likelihoods[0], tile * WIDTH, where(two < _LEAST_SHARE, _LEAST_SHARE, two))
    store(scratch.likelihoods[1], tile * WIDTH, one / larger)
    return extended((divisor[0], divisor[1] + twos), larger * 2.0**-TOP)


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


@routine
def _sum_family(view: View, k: int, first_node: int, scratch: _Scratch, sums: np.ndarray) -> float:
    """Overwrite `sums` for adult k's window of nodes. Gives the log of the factor that they leave out."""
    divisor = new_product()
    for tile, rows in enumerate(view.tiles.family_rows[k]):
        if rows == PLAIN_ROWS:
            divisor = _sum_tile(view, k, tile, PLAIN_ROWS, scratch, divisor)
        else:
            divisor = _sum_tile(view, k, tile, rows, scratch, divisor)
    _sum_nodes(scratch.likelihoods, view.tiles.locus.size, scratch.panmictic_index[first_node:], sums, scratch.work)
    return log_of(divisor)


@routine
def _log_marginal(log_weights: np.ndarray, sums: np.ndarray) -> float:
    peak, found = -math.inf, 0.0
    for j in range(sums.size):
        peak = max(peak, log_weights[j] + sums[j] * LOG_UNIT)
    for j in range(sums.size):
        found += math.exp(log_weights[j] + sums[j] * LOG_UNIT - peak)
    return peak + math.log(found)


@kernel
def sum_families(
    tiles: FamilyTiles,
    priors: CallPriors,
    nodes: np.ndarray,
    broods: Broods,
    table: Table,
    sums: np.ndarray,
    links: np.ndarray,
    node_weights: np.ndarray,
    step: Step,
    start: int,
    stop: int,
) -> None:
    """Overwrite sums, (replicas, adults, widest window), within the table's windows.

    Unless node_weights is empty, first redraw one seed of each poorly typed mother with her q summed out too. Many loci
    hardly tell a selfed seed from an inbred mother, but they would let neither change while the other is held.
    """
    size, lanes = work_size(tiles.family_rows.max()), tiles.family_rows.shape[1] * WIDTH
    work, weights = np.empty(size, np.float32), np.empty(size, np.float32)
    scratch = _Scratch(np.ones(ROW_LENGTH + WIDTH, np.float32), np.empty((2, lanes), np.float32), work, weights)
    for j in range(nodes.size):
        scratch.panmictic_index[j] = nodes[j]
    frequency, rates, trial = new_frequencies(tiles), new_rates(tiles, priors), np.empty(nodes.size, np.int64)
    for replica in range(start, stop):
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.SEEDS, 1)
        copy_frequencies(tiles, broods.frequency[replica], frequency)
        fill_rates(priors, broods.angles[replica], rates)
        view = View(tiles, frequency, broods.selfed[replica], rates)
        for k in range(len(tiles.family_rows)):
            first, window = table.window_start[replica, k], sums[replica, k, : table.window_size[replica, k]]
            log_divisor = _sum_family(view, k, first, scratch, window)
            if node_weights.size and members_of(tiles, k) > 1 and 2 * tiles.adult_calls[k] < tiles.locus.size:
                member = 1 + int(streams.uniform(stream) * (members_of(tiles, k) - 1))
                log_odds = log_odds_of_change(view, k, member, links[replica]) - log_divisor
                log_odds -= _log_marginal(node_weights[replica, k, first:], window)
                view.selfed[tiles.first_member[k] + member] ^= 1
                log_odds += _sum_family(view, k, first, scratch, trial[: window.size])
                if is_chosen(log_odds + _log_marginal(node_weights[replica, k, first:], trial[: window.size]), stream):
                    for j in range(window.size):
                        window[j] = trial[j]
                else:
                    view.selfed[tiles.first_member[k] + member] ^= 1
