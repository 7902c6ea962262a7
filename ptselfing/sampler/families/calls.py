"""Equation (call): the chance of a call, given two true genes. Sixteen loci at a time."""

from typing import NamedTuple

import numpy as np

from ptselfing._jit import inlined
from ptselfing.sampler.families.state import DROPOUT, DUPLICATE, RELATED, WRONG, View, rates_place
from ptselfing.sampler.families.tiles import NO_ALLELE
from ptselfing.sampler.simd.lane_random import exponentials
from ptselfing.sampler.simd.lanes import WIDTH, Vector, equal, floats, load, load_bytes, multiply_add, where

MOST_UNREAD = 0.98  # one read now and then gives a heterozygous call


class Call(NamedTuple):
    """Genes u and v give the call with chance X_u Z_v + Z_u X_v, where Z = paired × Y + alone.

    X and Y are 1 for the call's first and second allele, and 0 for any other.
    """

    first: Vector
    second: Vector
    present: Vector  # a mask
    first_frequency: Vector  # the means of X and Y under p
    second_frequency: Vector
    paired: Vector
    alone: Vector
    homozygous: Vector  # ½ if it is, else 0
    whole: Vector  # `paired` where nothing drops out
    unread: Vector  # the chance that the reads show just one of two alleles
    later_reads: Vector


@inlined
def rate(view: View, tile: int, which: int) -> Vector:
    return load(view.rates, rates_place(view, tile) + which * WIDTH)


@inlined
def copying_chance(view: View, tile: int, member: int) -> Vector:
    """That a seed's paternal gene copies one of its mother's. `member` counts among all members."""
    return floats(1.0) if view.selfed[member] else rate(view, tile, RELATED)


@inlined
def wrong_chance(view: View, tile: int) -> Vector:
    return rate(view, tile, WRONG)


@inlined
def _frequency_of(allele: Vector, frequency: np.ndarray, row: int, rows: int) -> Vector:
    found = floats(0.0)
    for index in range(rows - 1):
        found = where(equal(allele, index), load(frequency, (row + index) * WIDTH), found)
    return found


@inlined
def read_call(view: View, at: int, tile: int, row: int, rows: int) -> Call:
    calls = view.tiles.calls
    first, second, dropout = load_bytes(calls, at), load_bytes(calls, at + WIDTH), rate(view, tile, DROPOUT)
    unread = later_reads = floats(0.0)
    if view.tiles.has_depths[0]:
        later_reads = load_bytes(calls, at + 2 * WIDTH) - 1.0
        unread = exponentials(where(later_reads < 0.0, -30.0, later_reads * rate(view, tile, DUPLICATE)))
        unread = where(unread < 1e-9, 0.0, where(unread < MOST_UNREAD, unread, MOST_UNREAD))
        dropout = multiply_add(unread, 1.0 - dropout, dropout)
    half = where(equal(second, NO_ALLELE), 0.5, 0.0)
    homozygous = where(equal(first, second), 0.5, 0.0)
    whole = where(equal(second, NO_ALLELE), 0.0, 1.0 - homozygous)
    return Call(
        first,
        second,
        first < NO_ALLELE,
        _frequency_of(first, view.frequency, row, rows),
        _frequency_of(second, view.frequency, row, rows),
        whole * (1.0 - dropout),
        multiply_add(homozygous, dropout, half),
        homozygous,
        whole,
        unread,
        later_reads,
    )


@inlined
def doses(allele: Vector, genotype: tuple[Vector, Vector]) -> Vector:
    """The chance that a gene drawn from a genotype is this allele."""
    return where(equal(allele, genotype[0]), 0.5, 0.0) + where(equal(allele, genotype[1]), 0.5, 0.0)


@inlined
def matches(call: Call, genotype: tuple[Vector, Vector]) -> Vector:
    """X_u Y_v + Y_u X_v."""
    straight = equal(call.first, genotype[0]) & equal(call.second, genotype[1])
    crossed = equal(call.first, genotype[1]) & equal(call.second, genotype[0])
    return where(straight, 1.0, 0.0) + where(crossed, 1.0, 0.0)
