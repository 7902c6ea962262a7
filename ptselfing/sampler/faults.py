"""The robust model's kernels: each locus's fault given p and q, and the table given the faults."""

import math

import numpy as np

from ptselfing._jit import allocating, kernel, routine
from ptselfing.model.faults import (
    AMOUNT_PRIOR,
    AMOUNTS,
    FAULTS,
    GAINING,
    KIND,
    KIND_SHAPES,
    LOSING,
    OFFSET,
    SCALE,
    SOUND,
)
from ptselfing.sampler import streams
from ptselfing.sampler.genes import bin_other_frequency
from ptselfing.sampler.products import LOG_UNIT, pair_other_frequency
from ptselfing.sampler.simd.lane_random import BITS_OF_ONE, EXPONENT_BIAS, MANTISSA_BITS, MANTISSA_MASK, logs
from ptselfing.sampler.simd.lanes import (
    WIDTH,
    bits_of,
    floats,
    from_bits,
    integers,
    load,
    multiply_add,
    set_bits,
    store,
    to_floats,
    where,
)
from ptselfing.sampler.state import Faults, Loci, Step, Table
from ptselfing.sampler.tempered import unlog
from ptselfing.sampler.tiles import PAIR_BYTES, Tiles

_FACTORS_A_RUN = 3  # each is at least 2^-36, so a run cannot underflow


@allocating
def _weigh_faults(
    tiles: Tiles, nodes: np.ndarray, node: np.ndarray, other_frequency: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Equation (fault) but for the prior of the kind, (tiles, FAULTS, 16), over each locus's largest likelihood.

    Also gives the log of that ratio for sound loci, (tiles * 16,), since the ratio itself can underflow.
    """
    individuals, count = node.size, tiles.first_row.size - 1
    padded = (individuals + _FACTORS_A_RUN - 1) // _FACTORS_A_RUN * _FACTORS_A_RUN
    # A call's factor is constant + slope × the locus's q: 1 − (1 − p) q, or q if heterozygous, or 1 if missing.
    constant, slope = np.empty(padded * WIDTH, np.float32), np.zeros(padded * WIDTH, np.float32)
    index = np.zeros(padded, np.float32)
    for k in range(padded):
        index[k] = nodes[node[min(k, individuals - 1)]]
        store(constant, k * WIDTH, floats(1.0))
    weights, log_sound = np.empty((count, FAULTS, WIDTH), np.float32), np.empty(count * WIDTH, np.float32)
    for tile in range(count):
        _fill_factors(tiles, tile, other_frequency, constant, slope)
        peak = floats(-math.inf)
        for fault in range(FAULTS):
            mantissa, exponent = floats(1.0), integers(0)
            for run in range(0, padded, _FACTORS_A_RUN):
                product = floats(1.0)
                for k in range(run, run + _FACTORS_A_RUN):
                    own = OFFSET[fault] + SCALE[fault] * index[k]
                    product = product * multiply_add(load(slope, k * WIDTH), own, load(constant, k * WIDTH))
                bits = bits_of(mantissa * product)
                mantissa = from_bits((bits & MANTISSA_MASK) | BITS_OF_ONE)
                exponent = exponent + ((bits >> MANTISSA_BITS) - EXPONENT_BIAS)
            logarithm = multiply_add(to_floats(exponent), math.log(2.0), logs(mantissa))
            store(weights[tile], fault * WIDTH, logarithm)
            peak = where(peak < logarithm, logarithm, peak)
        store(log_sound, tile * WIDTH, load(weights[tile], 0) - peak)
        for fault in range(FAULTS):
            store(weights[tile], fault * WIDTH, unlog(load(weights[tile], fault * WIDTH) - peak) * AMOUNT_PRIOR[fault])
    return weights, log_sound


@routine
def _fill_factors(
    tiles: Tiles, tile: int, other_frequency: np.ndarray, constant: np.ndarray, slope: np.ndarray
) -> None:
    row, byte, individuals = tiles.first_row[tile], tiles.first_byte[tile], tiles.heterozygous.size
    bins = tiles.first_row[tile + 1] - row - 1
    first, second = load(other_frequency, row * WIDTH), load(other_frequency, (row + 1) * WIDTH)
    for k in range(individuals):
        if bins == 2:
            own = pair_other_frequency(tiles.homozygotes, byte + k * PAIR_BYTES, first, second)
        else:
            own = bin_other_frequency(tiles.homozygotes, byte + k * WIDTH, other_frequency, row, bins)
        is_heterozygous = set_bits(tiles.heterozygotes, 2 * (tile * individuals + k))
        store(constant, k * WIDTH, where(is_heterozygous, 0.0, 1.0))
        store(slope, k * WIDTH, where(is_heterozygous, 1.0, own * -1.0))


@kernel
def draw_faults(
    tiles: Tiles,
    nodes: np.ndarray,
    node: np.ndarray,
    loci: Loci,
    faults: Faults,
    most_gaining: int,
    step: Step,
    start: int,
    stop: int,
) -> None:
    """Equation (fault), locus by locus, with the genes and the kinds' fractions summed out. Overwrites faults."""
    count, members, posterior = tiles.locus.size, np.empty(3, np.int64), np.empty(FAULTS)
    for replica in range(start, stop):
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.FAULTS, 0)
        weights, _ = _weigh_faults(tiles, nodes, node[replica], loci.other_frequency[replica])
        fault = faults.fault[replica]
        members[SOUND] = members[LOSING] = members[GAINING] = 0
        for place in range(count):
            members[KIND[fault[place]]] += 1
        for place in range(count):
            members[KIND[fault[place]]] -= 1
            allowed = FAULTS if members[GAINING] < most_gaining else FAULTS - AMOUNTS
            whole = 0.0
            for other in range(allowed):
                posterior[other] = weights[place // WIDTH, other, place % WIDTH] * (
                    KIND_SHAPES[KIND[other]] + members[KIND[other]]
                )
                whole += posterior[other]
            if whole > 0.0:  # else only a gain fits, and the cap is reached
                fault[place] = streams.categorical(stream, posterior, allowed)
            members[KIND[fault[place]]] += 1
            faults.offset[replica, place], faults.scale[replica, place] = OFFSET[fault[place]], SCALE[fault[place]]


@kernel
def absorb_faults(tiles: Tiles, loci: Loci, faults: Faults, effective: np.ndarray) -> None:
    """Overwrites effective with the m for which 1 − m q is in proportion to a homozygote's factor, given the fault."""
    for replica in range(effective.shape[0]):
        for tile in range(tiles.first_row.size - 1):
            offset, scale = load(faults.offset[replica], tile * WIDTH), load(faults.scale[replica], tile * WIDTH)
            for row in range(tiles.first_row[tile], tiles.first_row[tile + 1] - 1):
                other = load(loci.other_frequency[replica], row * WIDTH)
                own = scale * other / (1.0 - offset * other)
                store(effective[replica], row * WIDTH, where(own < other, own, other))  # rounding must not reach 1


@kernel
def add_gains(tiles: Tiles, nodes: np.ndarray, faults: Faults, table: Table, sums: np.ndarray) -> None:
    """Add to sums, (replicas, individuals, widest window), what each gain changes in a heterozygote's log factor."""
    units = np.empty(nodes.size, np.int64)
    for replica in range(sums.shape[0]):
        for place in range(tiles.locus.size):
            offset, scale = faults.offset[replica, place], faults.scale[replica, place]
            if offset == 0.0:
                continue
            for j in range(nodes.size):
                units[j] = int(math.log(offset / nodes[j] + scale) / LOG_UNIT)
            tile, lane = place // WIDTH, place % WIDTH
            for k in range(sums.shape[1]):
                if tiles.heterozygotes[tile, k, lane // 8] >> (lane % 8) & 1:
                    for j in range(table.window_size[replica, k]):
                        sums[replica, k, j] += units[table.window_start[replica, k] + j]


@kernel
def log_fault_ratio(
    tiles: Tiles, nodes: np.ndarray, node: np.ndarray, other_frequency: np.ndarray, prior: np.ndarray
) -> float:
    """Equation (bridge): log of the likelihood of a replica's p and q with the faults summed out, over that with none.

    prior is `kinds_prior`. The sum is that of a polynomial in the numbers of losing and gaining loci.
    """
    weights, log_sound = _weigh_faults(tiles, nodes, node, other_frequency)
    terms, logarithm = np.zeros((prior.shape[0] + 1, prior.shape[1] + 1)), 0.0  # with a border of zeros before
    terms[1, 1] = 1.0
    for place in range(tiles.locus.size):
        own = weights[place // WIDTH, :, place % WIDTH]
        sound, losing, gaining = math.exp(max(log_sound[place], -200.0)), 0.0, 0.0
        for amount in range(AMOUNTS):
            losing += own[1 + amount]
            gaining += own[1 + AMOUNTS + amount]
        largest = 0.0
        for row in range(place + 2, 0, -1):
            for column in range(min(prior.shape[1], place + 3 - row), 0, -1):
                term = terms[row, column] * sound + terms[row - 1, column] * losing + terms[row, column - 1] * gaining
                terms[row, column], largest = term, max(largest, term)
        logarithm -= log_sound[place]
        if not 1e-50 < largest < 1e50:
            logarithm += math.log(largest)
            for row in range(1, place + 3):
                for column in range(1, terms.shape[1]):
                    terms[row, column] /= largest
    whole = 0.0
    for row in range(prior.shape[0]):
        for column in range(prior.shape[1]):
            whole += terms[row + 1, column + 1] * prior[row, column]
    return logarithm + math.log(whole)
