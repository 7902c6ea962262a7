"""The draws of ancestral genes and of allele frequencies.

Each takes a range of tasks, a task being one block of one replica, and may run beside other ranges on other threads.
"""

import math

import numpy as np

from ptselfing._jit import inlined, kernel
from ptselfing.sampler import streams
from ptselfing.sampler.simd.lane_random import (
    Generator,
    gammas,
    seed_lanes,
    uniforms,
)
from ptselfing.sampler.simd.lanes import (
    WIDTH,
    Vector,
    equal,
    floats,
    load,
    load_bytes,
    multiply_add,
    set_bits,
    store,
    truncate,
    where,
)
from ptselfing.sampler.state import Faults, Loci, Rates, Step
from ptselfing.sampler.tiles import BLOCK_TILES, NO_BIN, PAIR_BYTES, Tiles

_LARGEST_OTHER_FREQUENCY = 1.0 - 2.0**-24


@inlined
def task_tiles(tiles: Tiles, task: int) -> tuple[int, int, int, int]:
    """The replica, the block, and the block's first and end tile."""
    count = tiles.first_row.size - 1
    blocks = (count + BLOCK_TILES - 1) // BLOCK_TILES
    block = task % blocks
    return task // blocks, block, block * BLOCK_TILES, min((block + 1) * BLOCK_TILES, count)


@inlined
def bin_other_frequency(homozygotes: np.ndarray, byte: int, other_frequency: np.ndarray, row: int, bins: int) -> Vector:
    """1 − p of the allele that an individual is homozygous for, else 0, in a tile of over two bins."""
    own, wanted, allele_bin = floats(0.0), load_bytes(homozygotes, byte), floats(0.0)
    for at in range(row * WIDTH, (row + bins) * WIDTH, WIDTH):
        own, allele_bin = where(equal(wanted, allele_bin), load(other_frequency, at), own), allele_bin + 1.0
    return own


@inlined
def _draw_two_genes(generator: Generator, panmictic_index: Vector, other_frequency: Vector) -> tuple[Generator, Vector]:
    """Equation (genes): true with probability q p / (1 − q + q p)."""
    generator, uniform = uniforms(generator)
    lost = other_frequency * panmictic_index
    return generator, multiply_add(uniform, lost * -1.0, uniform) <= panmictic_index - lost


@inlined
def _index_at(panmictic_index: float, faults: Faults | None, at: int) -> Vector:
    """An individual's q at the loci of a tile. Kernels are compiled apart for None, so that costs nothing."""
    if faults is None:
        return floats(panmictic_index)
    return multiply_add(load(faults.scale, at), panmictic_index, load(faults.offset, at))


@kernel
def draw_genes(
    tiles: Tiles,
    nodes: np.ndarray,
    node: np.ndarray,
    loci: Loci,
    faults: Faults | None,
    step: Step,
    start: int,
    stop: int,
) -> None:
    """Draw whether each homozygote has one ancestral gene or two. Overwrites loci.genes and loci.ancestors."""
    individuals, homozygotes = node.shape[1], tiles.homozygotes
    panmictic_index = np.empty(individuals, np.float32)
    second_gene = np.empty(individuals * WIDTH, np.float32)  # its bin, if there is one
    for task in range(start, stop):
        replica, block, first_tile, end_tile = task_tiles(tiles, task)
        other_frequency, genes, ancestors = loci.other_frequency[replica], loci.genes[replica], loci.ancestors[replica]
        for k in range(individuals):
            panmictic_index[k] = nodes[node[replica, k]]
        generator = seed_lanes(
            streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.GENES, block)
        )
        for tile in range(first_tile, end_tile):
            row, byte = tiles.first_row[tile], tiles.first_byte[tile]
            bins, lanes = tiles.first_row[tile + 1] - row - 1, replica * ancestors.size + tile * WIDTH
            if bins == 2:
                first, second = load(other_frequency, row * WIDTH), load(other_frequency, (row + 1) * WIDTH)
                firsts, seconds = load(tiles.fewest_genes, row * WIDTH), load(tiles.fewest_genes, (row + 1) * WIDTH)
                for k in range(individuals):
                    at = byte + k * PAIR_BYTES
                    is_first = set_bits(homozygotes, at)
                    generator, two = _draw_two_genes(
                        generator, _index_at(panmictic_index[k], faults, lanes), where(is_first, first, second)
                    )
                    extra = where(two, 1.0, 0.0)
                    firsts = multiply_add(where(is_first, 1.0, 0.0), extra, firsts)
                    seconds = multiply_add(where(set_bits(homozygotes, at + 2), 1.0, 0.0), extra, seconds)
                store(genes, row * WIDTH, firsts)
                store(genes, (row + 1) * WIDTH, seconds)
            else:
                for k in range(individuals):
                    own = bin_other_frequency(homozygotes, byte + k * WIDTH, other_frequency, row, bins)
                    generator, two = _draw_two_genes(generator, _index_at(panmictic_index[k], faults, lanes), own)
                    store(second_gene, k * WIDTH, where(two, load_bytes(homozygotes, byte + k * WIDTH), NO_BIN))
                for allele_bin in range(bins):
                    count = load(tiles.fewest_genes, (row + allele_bin) * WIDTH)
                    for k in range(individuals):
                        count = count + where(equal(load(second_gene, k * WIDTH), allele_bin), 1.0, 0.0)
                    store(genes, (row + allele_bin) * WIDTH, count)
            count = floats(0.0)
            for allele_bin in range(bins + 1):
                count = count + load(genes, (row + allele_bin) * WIDTH)
            store(ancestors, tile * WIDTH, truncate(count))


@kernel
def draw_frequencies(tiles: Tiles, loci: Loci, rates: Rates, step: Step, start: int, stop: int) -> None:
    """Equation (frequencies): p ~ Dirichlet(m, θ). Overwrites loci.other_frequency."""
    class_theta = np.empty(rates.log_theta.shape[1], np.float32)
    theta = np.empty(WIDTH, np.float32)
    for task in range(start, stop):
        replica, block, first_tile, end_tile = task_tiles(tiles, task)
        other_frequency, genes, rate_class = (
            loci.other_frequency[replica],
            loci.genes[replica],
            loci.rate_class[replica],
        )
        for index in range(rates.classes[replica]):
            class_theta[index] = math.exp(min(rates.log_theta[replica, index], 60.0))
        generator = seed_lanes(
            streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.FREQUENCIES, block)
        )
        for tile in range(first_tile, end_tile):
            first_row, rest_row = tiles.first_row[tile], tiles.first_row[tile + 1] - 1
            for lane in range(WIDTH):
                theta[lane] = class_theta[rate_class[tile * WIDTH + lane]]
            whole = floats(1e-30)  # lanes without a call have nothing else
            for row in range(first_row, rest_row + 1):
                shape = load(genes, row * WIDTH)
                unused = shape <= 0.0
                if row == rest_row:
                    generator, fraction = gammas(generator, shape + load(theta, 0))
                else:
                    generator, fraction = gammas(
                        generator, where(unused, 1000.0, shape)
                    )  # a large shape seldom retries
                    fraction = where(unused, 0.0, fraction)
                store(other_frequency, row * WIDTH, fraction)
                whole = whole + fraction
            for row in range(first_row, rest_row):
                own = 1.0 - load(other_frequency, row * WIDTH) / whole
                store(
                    other_frequency, row * WIDTH, where(own < _LARGEST_OTHER_FREQUENCY, own, _LARGEST_OTHER_FREQUENCY)
                )
