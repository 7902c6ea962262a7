"""The likelihood of the CALL_RATES and its derivatives, given the mothers' genotypes and which seeds are selfed."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import allocating, inlined, routine
from ptselfing.sampler.families.calls import Call, copying_chance, doses, matches, rate, read_call
from ptselfing.sampler.families.products import extended
from ptselfing.sampler.families.state import CALL_RATES, DROPOUT, RELATED, WRONG, View, call_place, is_lone, members_of
from ptselfing.sampler.families.tiles import PLAIN_ROWS
from ptselfing.sampler.simd.lanes import WIDTH, Vector, floats, load, load_bytes, multiply_add, store, where

RATES = len(CALL_RATES)
_SUMS = RATES + RATES * (RATES + 1) // 2


class Scores(NamedTuple):
    """By lane, for each tile or for all tiles together, as the rates are."""

    mantissa: np.ndarray  # (tiles or 1, 16) of the likelihood
    exponent: np.ndarray
    sums: np.ndarray  # (tiles or 1, 14, 16) over calls, of the gradient and of the triangle of its outer product


@allocating
def new_scores(rates: np.ndarray) -> Scores:
    shape = len(rates), WIDTH
    return Scores(
        np.empty(shape, np.float32), np.empty(shape, np.int32), np.empty((len(rates), _SUMS, WIDTH), np.float32)
    )


@inlined
def _add_call(
    view: View, tile: int, call: Call, right: tuple[Vector, Vector], by_copying: Vector, scores: Scores, slot: int
) -> None:
    """`right` holds the factors of `paired` and `alone` in the likelihood of a call that is not wrong."""
    wrong, twice = rate(view, tile, WRONG), call.first_frequency + call.first_frequency
    # As differences, so that no rounding is common to millions of calls.
    paired_gap, alone_gap = twice * call.second_frequency - right[0], twice - right[1]
    paired, alone = multiply_add(wrong, paired_gap, right[0]), multiply_add(wrong, alone_gap, right[1])
    likelihood = where(call.present, multiply_add(call.paired, paired, call.alone * alone), 1.0)
    at = slot * WIDTH
    mantissa, exponent = extended((load(scores.mantissa, at), load(scores.exponent, at)), likelihood)
    store(scores.mantissa, at, mantissa)
    store(scores.exponent, at, exponent)

    inverse = 1.0 / likelihood
    by_dropping = (call.homozygous * alone - call.whole * paired) * inverse
    gradient = (
        multiply_add(call.paired, paired_gap, call.alone * alone_gap) * inverse,
        by_dropping * (1.0 - call.unread),
        by_copying * (1.0 - wrong) * inverse,
        by_dropping * (1.0 - rate(view, tile, DROPOUT)) * call.unread * call.later_reads,
    )
    at *= _SUMS
    for row in range(RATES if view.tiles.has_depths[0] else RATES - 1):
        store(scores.sums, at, load(scores.sums, at) + gradient[row])
        for column in range(row + 1):
            at += WIDTH
            store(scores.sums, at, multiply_add(gradient[row], gradient[column], load(scores.sums, at)))
        at += WIDTH


@inlined
def _add_family(view: View, k: int, tile: int, rows: int, q: float, genotypes: np.ndarray, scores: Scores) -> None:
    tiles, slot = view.tiles, tile if len(view.rates) > 1 else 0
    row, nothing = tiles.family_row[k, tile], floats(0.0)
    genotype = load_bytes(genotypes[k, tile], 0), load_bytes(genotypes[k, tile], WIDTH)
    for member in range(members_of(tiles, k)):
        call, by_copying = read_call(view, call_place(tiles, k, tile, member), tile, row, rows), nothing
        x, y = doses(call.first, genotype), doses(call.second, genotype)
        if is_lone(tiles, k):  # with nobody else's calls to check it, a drawn genotype would pin the rates
            twice, own_index = call.first_frequency + call.first_frequency, floats(q)
            paired_gap = twice * (call.homozygous + call.homozygous - call.second_frequency)
            if member:
                copying = copying_chance(view, tile, tiles.first_member[k] + member)
                own_index = 1.0 - copying * (1.0 - 0.5 * q)
                if not view.selfed[tiles.first_member[k] + member]:
                    by_copying = call.paired * paired_gap * (1.0 - 0.5 * q)
            paired = multiply_add(call.second_frequency, own_index, call.homozygous * (2.0 - own_index * 2.0))
            right = twice * paired, twice
        elif member == 0:
            right = matches(call, genotype), x + x
        elif view.selfed[tiles.first_member[k] + member]:
            right = (x + x) * y, x + x
        else:
            paired = multiply_add(x, call.second_frequency, y * call.first_frequency)
            paired_gap, alone_gap, related = (x + x) * y - paired, x - call.first_frequency, rate(view, tile, RELATED)
            right = (
                multiply_add(related, paired_gap, paired),
                multiply_add(related, alone_gap, x + call.first_frequency),
            )
            by_copying = multiply_add(call.paired, paired_gap, call.alone * alone_gap)
        _add_call(view, tile, call, right, by_copying, scores, slot)


@routine
def fill_scores(view: View, panmictic_index: np.ndarray, genotypes: np.ndarray, scores: Scores) -> None:
    """At view.rates, and each adult's q. The genotypes of lone families are summed out."""
    scores.mantissa[:], scores.exponent[:], scores.sums[:] = 1.0, 0, 0.0
    for k, q in enumerate(panmictic_index):
        for tile, rows in enumerate(view.tiles.family_rows[k]):
            if rows == PLAIN_ROWS:
                _add_family(view, k, tile, PLAIN_ROWS, q, genotypes, scores)
            else:
                _add_family(view, k, tile, rows, q, genotypes, scores)


@routine
def total_scores(scores: Scores, start: int, stop: int, gradient: np.ndarray, information: np.ndarray) -> float:
    """The log likelihood of a range of lanes. Overwrites its gradient, and the lower triangle of its information."""
    gradient[:], information[:], logarithm = 0.0, 0.0, 0.0
    for place in range(start, stop):
        slot, lane, at = place // WIDTH, place % WIDTH, 0
        logarithm += math.log(np.float64(scores.mantissa[slot, lane])) + scores.exponent[slot, lane] * math.log(2.0)
        for row in range(RATES):
            gradient[row] += scores.sums[slot, at, lane]
            for column in range(row + 1):
                information[row, column] += scores.sums[slot, at + 1 + column, lane]
            at += row + 2
    return logarithm
