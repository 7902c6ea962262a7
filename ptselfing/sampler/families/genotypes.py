"""Equation (brood): the weight that a family's calls give each genotype of its adult, in one tile.

Genotypes are the pairs of rows u ≥ v, and have a vector each in that order. Routines take the number of `rows` from
their callers, so that the compiler unrolls them where it is a constant.
"""

import numpy as np

from ptselfing._jit import inlined
from ptselfing.sampler.families.calls import Call, copying_chance, read_call, wrong_chance
from ptselfing.sampler.families.state import View, call_place, members_of
from ptselfing.sampler.simd.lane_random import EXPONENT_BIAS, MANTISSA_BITS
from ptselfing.sampler.simd.lanes import (
    WIDTH,
    Vector,
    bits_of,
    equal,
    floats,
    from_bits,
    integers,
    load,
    multiply_add,
    store,
    where,
)

# Weights are kept between these powers of two, so that no product with frequencies is subnormal.
TOP, _BOTTOM = 60, -20
Terms = tuple[Vector, Vector, Vector, Vector, Vector]


@inlined
def genotype_count(rows: int) -> int:
    return rows * (rows + 1) // 2


@inlined
def member_terms(call: Call, wrong: Vector, copying: Vector, is_seed: bool) -> Terms:
    """A member's likelihood is f_u + f_v + k (X_u Z_v + Z_u X_v). Gives k, and f's terms in 1, X, Z and XZ."""
    mean_z = multiply_add(call.paired, call.second_frequency, call.alone)
    constant = where(call.present, wrong * call.first_frequency * mean_z, 0.5)
    if not is_seed:
        return 1.0 - wrong, constant, floats(0.0), floats(0.0), floats(0.0)
    right = multiply_add(wrong, -0.5, 0.5)
    copied, fathered = right * copying, right * (1.0 - copying)
    return copied, constant, fathered * mean_z, fathered * call.first_frequency, copied


@inlined
def row_terms(call: Call, terms: Terms, row: int) -> tuple[Vector, Vector, Vector]:
    """f, k X and Z of one row."""
    cross, constant, of_x, of_z, of_both = terms
    is_first, z = equal(call.first, row), call.alone + where(equal(call.second, row), call.paired, 0.0)
    own = multiply_add(of_z, z, constant) + where(is_first, multiply_add(of_both, z, of_x), 0.0)
    return own, where(is_first, cross, 0.0), z


@inlined
def other_terms(call: Call, terms: Terms) -> tuple[Vector, Vector]:
    """f and Z of the last row, which no call names."""
    return multiply_add(terms[3], call.alone, terms[1]), call.alone


@inlined
def fill_likelihoods(call: Call, terms: Terms, rows: int, work: np.ndarray) -> None:
    """Overwrite the start of `work` with a member's likelihood under each genotype. The rest is used too."""
    at, spare = 0, genotype_count(rows) * WIDTH
    for u in range(rows - 1):
        own, x, z = row_terms(call, terms, u)
        for index, value in enumerate((own, x, z)):
            store(work, spare + (3 * u + index) * WIDTH, value)
        for v in range(u + 1):
            other = spare + 3 * v * WIDTH
            crossed = multiply_add(z, load(work, other + WIDTH), own + load(work, other))
            store(work, at, multiply_add(x, load(work, other + 2 * WIDTH), crossed))
            at += WIDTH
    own, z = other_terms(call, terms)
    for v in range(rows - 1):
        other = spare + 3 * v * WIDTH
        store(work, at + v * WIDTH, multiply_add(z, load(work, other + WIDTH), own + load(work, other)))
    store(work, at + (rows - 1) * WIDTH, own + own)


@inlined
def work_size(rows: int) -> int:
    return (genotype_count(rows) + 3 * rows) * WIDTH


@inlined
def fill_weights(view: View, k: int, tile: int, rows: int, work: np.ndarray, weights: np.ndarray) -> Vector:
    """Overwrite `weights` with the product over family k's members, and give the powers of two taken out of it."""
    tiles, end, twos = view.tiles, genotype_count(rows) * WIDTH, integers(0)
    for at in range(0, end, WIDTH):
        store(weights, at, floats(2.0**TOP))
    for member in range(members_of(tiles, k)):
        call = read_call(view, call_place(tiles, k, tile, member), tile, tiles.family_row[k, tile], rows)
        copying = copying_chance(view, tile, tiles.first_member[k] + member)
        fill_likelihoods(call, member_terms(call, wrong_chance(view, tile), copying, member > 0), rows, work)
        peak = floats(0.0)
        for at in range(0, end, WIDTH):
            weight = load(weights, at) * load(work, at)
            store(weights, at, weight)
            peak = where(weight < peak, peak, weight)
        excess = (bits_of(peak) >> MANTISSA_BITS) - (EXPONENT_BIAS + TOP)
        scale, twos = from_bits((EXPONENT_BIAS - excess) << MANTISSA_BITS), twos + excess
        for at in range(0, end, WIDTH):
            weight = load(weights, at) * scale
            store(weights, at, where(weight < 2.0**_BOTTOM, 2.0**_BOTTOM, weight))
    return twos
