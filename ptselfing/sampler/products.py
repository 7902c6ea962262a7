"""The products over homozygotes that fill the table: in float32 lanes, with few logarithms."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import inlined, kernel, routine
from ptselfing.sampler.genes import bin_other_frequency, task_tiles
from ptselfing.sampler.simd.lane_random import (
    BITS_OF_ONE,
    EXPONENT_BIAS,
    MANTISSA_BITS,
    MANTISSA_MASK,
    logs,
)
from ptselfing.sampler.simd.lanes import (
    WIDTH,
    Vector,
    bits_of,
    floats,
    from_bits,
    integer_total,
    integers,
    load,
    multiply_add,
    product,
    set_bits,
    store,
    where,
)
from ptselfing.sampler.state import Loci, Table
from ptselfing.sampler.tiles import BLOCK_TILES, PAIR_BYTES, Tiles

# Sums of logarithms are kept as integers in this unit, so the order in which threads add them changes nothing.
LOG_UNIT = 2.0**-30
NODES_A_PASS = 4
_FACTORS_A_RUN = 4  # each is at least 2^-24, so a run cannot underflow
_FACTORS_A_FOLD = 8  # folding a product's lanes into one costs about as much as this many vectors of factors


class _Windows(NamedTuple):
    panmictic_index: np.ndarray  # the nodes, in float32 and padded
    start: np.ndarray
    size: np.ndarray


class _Products(NamedTuple):
    own: np.ndarray  # one individual's 1 − p over a block
    mantissas: np.ndarray  # (individuals, widest window)
    exponents: np.ndarray


@inlined
def pair_other_frequency(homozygotes: np.ndarray, byte: int, first: Vector, second: Vector) -> Vector:
    """1 − p of the allele that an individual is homozygous for, else 0, in a tile of two bins."""
    return where(set_bits(homozygotes, byte), first, where(set_bits(homozygotes, byte + 2), second, 0.0))


@inlined
def _extend_product(
    running: tuple[Vector, Vector], panmictic_index: float, own: np.ndarray, at: int
) -> tuple[Vector, Vector]:
    """Multiply (mantissa, exponent) by a run of factors 1 − q (1 − p)."""
    mantissa, exponent = running
    left = multiply_add(load(own, at), -panmictic_index, 1.0) * multiply_add(
        load(own, at + WIDTH), -panmictic_index, 1.0
    )
    right = multiply_add(load(own, at + 2 * WIDTH), -panmictic_index, 1.0) * multiply_add(
        load(own, at + 3 * WIDTH), -panmictic_index, 1.0
    )
    bits = bits_of(mantissa * (left * right))
    return from_bits((bits & MANTISSA_MASK) | BITS_OF_ONE), exponent + (bits >> MANTISSA_BITS)


@inlined
def _fold_product(running: tuple[Vector, Vector], mantissas: np.ndarray, exponents: np.ndarray, at: int) -> None:
    mantissas[at], exponents[at] = product(running[0]), integer_total(running[1])


@inlined
def _multiply_window(
    own: np.ndarray, runs: int, panmictic_index: np.ndarray, size: int, mantissas: np.ndarray, exponents: np.ndarray
) -> None:
    """One individual's product over a block at each q of a window. Overwrites mantissas and exponents."""
    for offset in range(0, size, NODES_A_PASS):
        q0, q1, q2, q3 = (
            panmictic_index[offset],
            panmictic_index[offset + 1],
            panmictic_index[offset + 2],
            panmictic_index[offset + 3],
        )
        product0 = product1 = product2 = product3 = (floats(1.0), integers(-runs * EXPONENT_BIAS))
        for run in range(runs):
            at = run * _FACTORS_A_RUN * WIDTH
            product0 = _extend_product(product0, q0, own, at)
            product1 = _extend_product(product1, q1, own, at)
            product2 = _extend_product(product2, q2, own, at)
            product3 = _extend_product(product3, q3, own, at)
        _fold_product(product0, mantissas, exponents, offset)
        _fold_product(product1, mantissas, exponents, offset + 1)
        _fold_product(product2, mantissas, exponents, offset + 2)
        _fold_product(product3, mantissas, exponents, offset + 3)


@inlined
def _multiply_across_nodes(
    own: np.ndarray, loci: int, panmictic_index: np.ndarray, size: int, mantissas: np.ndarray, exponents: np.ndarray
) -> None:
    """As `_multiply_window`, but with a node in each lane, which saves folding the lanes for every node."""
    for offset in range(0, size, WIDTH):
        falling, mantissa, exponent = load(panmictic_index, offset) * -1.0, floats(1.0), integers(0)
        for run in range((loci + _FACTORS_A_RUN - 1) // _FACTORS_A_RUN):
            four = own[run * _FACTORS_A_RUN :]
            left = multiply_add(falling, four[0], 1.0) * multiply_add(falling, four[1], 1.0)
            right = multiply_add(falling, four[2], 1.0) * multiply_add(falling, four[3], 1.0)
            bits = bits_of(mantissa * (left * right))
            mantissa = from_bits((bits & MANTISSA_MASK) | BITS_OF_ONE)
            exponent = exponent + ((bits >> MANTISSA_BITS) - EXPONENT_BIAS)
        store(mantissas, offset, mantissa)
        store(exponents, offset, exponent)


@routine
def _add_logarithms(mantissas: np.ndarray, exponents: np.ndarray, sizes: np.ndarray, sums: np.ndarray) -> None:
    """All are (individuals, widest window). Overwrites mantissas."""
    for k in range(sizes.size):
        for offset in range(0, sizes[k], WIDTH):
            store(mantissas[k], offset, logs(load(mantissas[k], offset)))
    for k in range(sizes.size):
        for offset in range(sizes[k]):
            sums[k, offset] += int((mantissas[k, offset] + exponents[k, offset] * math.log(2.0)) * (1 / LOG_UNIT))


@routine
def _multiply_block(
    tiles: Tiles, span: tuple[int, int], other_frequency: np.ndarray, windows: _Windows, products: _Products
) -> None:
    """Every individual's products over a block of tiles."""
    (first_tile, end_tile), homozygotes, own = span, tiles.homozygotes, products.own
    individuals, runs = windows.size.size, (end_tile - first_tile + _FACTORS_A_RUN - 1) // _FACTORS_A_RUN
    for index in range(end_tile - first_tile, runs * _FACTORS_A_RUN):
        store(own, index * WIDTH, floats(0.0))
    loci = min(end_tile * WIDTH, tiles.locus.size) - first_tile * WIDTH
    end_pair = first_tile  # tiles of two bins come first, so their places need no looking up
    while end_pair < end_tile and tiles.first_row[end_pair + 1] == 3 * (end_pair + 1):
        end_pair += 1
    for k in range(individuals):
        for tile in range(first_tile, end_pair):
            first, second = load(other_frequency, 3 * tile * WIDTH), load(other_frequency, (3 * tile + 1) * WIDTH)
            byte = (tile * individuals + k) * PAIR_BYTES
            store(own, (tile - first_tile) * WIDTH, pair_other_frequency(homozygotes, byte, first, second))
        for tile in range(end_pair, end_tile):
            row, byte = tiles.first_row[tile], tiles.first_byte[tile] + k * WIDTH
            bins = tiles.first_row[tile + 1] - row - 1
            store(own, (tile - first_tile) * WIDTH, bin_other_frequency(homozygotes, byte, other_frequency, row, bins))
        panmictic_index = windows.panmictic_index[windows.start[k] :]
        size, mantissas, exponents = windows.size[k], products.mantissas[k], products.exponents[k]
        if 2 * loci * ((size + WIDTH - 1) // WIDTH) < size * (runs * _FACTORS_A_RUN + _FACTORS_A_FOLD):
            _multiply_across_nodes(own, loci, panmictic_index, size, mantissas, exponents)
        else:
            _multiply_window(own, runs, panmictic_index, size, mantissas, exponents)


@kernel
def sum_homozygotes(
    tiles: Tiles, nodes: np.ndarray, table: Table, loci: Loci, sums: np.ndarray, start: int, stop: int
) -> None:
    """The sum over homozygotes in equation (table). Adds to sums, (replicas, individuals, widest window)."""
    panmictic_index = np.zeros(nodes.size + WIDTH, np.float32)
    for j in range(nodes.size):
        panmictic_index[j] = nodes[j]
    shape = sums.shape[1], sums.shape[2]
    products = _Products(
        np.empty(BLOCK_TILES * WIDTH, np.float32), np.zeros(shape, np.float32), np.zeros(shape, np.int32)
    )
    for task in range(start, stop):
        replica, _, first_tile, end_tile = task_tiles(tiles, task)
        windows = _Windows(panmictic_index, table.window_start[replica], table.window_size[replica])
        _multiply_block(tiles, (first_tile, end_tile), loci.other_frequency[replica], windows, products)
        _add_logarithms(products.mantissas, products.exponents, windows.size, sums[replica])
