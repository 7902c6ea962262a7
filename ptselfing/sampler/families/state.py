"""The records that the families' kernels take."""

from typing import NamedTuple

import numpy as np

from ptselfing._jit import allocating, inlined, routine
from ptselfing.sampler.families.tiles import CALL_BYTES, FamilyTiles
from ptselfing.sampler.simd.lanes import WIDTH, floats, load, store, where

CALL_RATES = ("wrong_calls", "dropout", "related_mating", "duplicate_reads")
WRONG, DROPOUT, RELATED, DUPLICATE = range(len(CALL_RATES))


class Broods(NamedTuple):
    """The state of the locus layer. The first axis is the replica."""

    frequency: np.ndarray  # (rows * 16,) p
    genes: np.ndarray  # (rows * 16,) m_la, and in a tile's last row the genes of unseen alleles
    selfed: np.ndarray  # (members,) 0 for adults
    angles: np.ndarray  # (1 + loci or 1, 4) of the CALL_RATES: those that are shared, and those of each locus


class CallPriors(NamedTuple):
    """A rate is low + (high − low) f, where f has a beta prior cut off at `top`, and is top × sin² of an angle."""

    numbers: np.ndarray  # (4, 5) for each of the CALL_RATES: the two shapes, low, high and top
    is_free: np.ndarray  # (2, 4) whether each is learned as one for all loci, and whether by locus


class View(NamedTuple):
    """One replica, as one thread works on it."""

    tiles: FamilyTiles
    frequency: np.ndarray  # the tiles' rows and then the local ones
    selfed: np.ndarray
    rates: np.ndarray  # (tiles or 1, 4, 16) the CALL_RATES, but log((1 + u)/2) for duplicate reads


@allocating
def new_frequencies(tiles: FamilyTiles) -> np.ndarray:
    return np.zeros(tiles.copies.size + tiles.source.size, np.float32)


@routine
def copy_frequencies(tiles: FamilyTiles, frequency: np.ndarray, copy: np.ndarray) -> None:
    """Overwrite `copy` with a replica's rows, and the local rows that follow from them."""
    for at in range(0, frequency.size, WIDTH):
        store(copy, at, load(frequency, at))
    for index, source in enumerate(tiles.source):
        copy[frequency.size + index] = frequency[source] if source >= 0 else 0.0
    for k in range(tiles.family_row.shape[0]):
        for tile in range(tiles.family_row.shape[1]):
            first, others = tiles.family_row[k, tile], tiles.family_row[k, tile] + tiles.family_rows[k, tile] - 1
            if first * WIDTH >= frequency.size:
                rest, unseen = floats(1.0), load(frequency, (tiles.first_row[tile + 1] - 1) * WIDTH)
                for row in range(first, others):
                    rest = rest - load(copy, row * WIDTH)
                store(copy, others * WIDTH, where(unseen < rest, rest, unseen))


@inlined
def members_of(tiles: FamilyTiles, k: int) -> int:
    return tiles.first_member[k + 1] - tiles.first_member[k]


@inlined
def is_lone(tiles: FamilyTiles, k: int) -> bool:
    """Whether family k has just one member with calls: an adult without seeds, or an untyped mother's only seed."""
    return members_of(tiles, k) == 1 or (members_of(tiles, k) == 2 and tiles.adult_calls[k] == 0)


@inlined
def call_place(tiles: FamilyTiles, k: int, tile: int, member: int) -> int:
    """Where the calls of family k's member begin. The adult is member 0."""
    return (tiles.first_member[k] * tiles.family_row.shape[1] + tile * members_of(tiles, k) + member) * CALL_BYTES


@inlined
def rates_place(view: View, tile: int) -> int:
    return tile * len(CALL_RATES) * WIDTH if len(view.rates) > 1 else 0
