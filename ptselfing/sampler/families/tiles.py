"""A panel with families as the kernels read it: family after family, in tiles of sixteen loci.

Every adult heads a family, which may have no seeds. Its *members* are the adult, all missing if untyped, and the seeds.

A tile has a *row* of sixteen frequencies for each allele that its loci may have, and a last one for unseen alleles.
Only the alleles called in a family can matter to it, so where a tile has more than two, each family gets short *local*
rows of its own: its alleles, and then all others as one. These follow the tiles' rows, and are copied from them.
"""

from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel, routine
from ptselfing.errors import InputError
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import FIRST_ALLELE, MAX_ALLELES, SECOND_ALLELE, Panel
from ptselfing.sampler.simd.lanes import WIDTH

# A member in a tile: sixteen first alleles, sixteen second ones and sixteen depths. Alleles count the family's rows.
CALL_BYTES = 3 * WIDTH
NO_ALLELE = 255  # the second of a half-missing call, and both of a missing one
PLAIN_ROWS = 3  # of a tile whose loci have at most two alleles


class FamilyTiles(NamedTuple):
    """Fixed data. Arrays over loci are in the sorted order."""

    calls: np.ndarray  # uint8: by family, then tile, then member
    first_member: np.ndarray  # (adults + 1,)
    seed_member: np.ndarray  # (seeds,) the number among all members of each seed of the panel
    adult_calls: np.ndarray  # (adults,) the loci at which each has a call
    first_row: np.ndarray  # (tiles + 1,)
    family_row: np.ndarray  # (adults, tiles) the first of the rows that the family reads
    family_rows: np.ndarray  # (adults, tiles) how many it reads
    source: np.ndarray  # (local rows * 16,) the place that each is copied from, or −1
    alleles: np.ndarray  # (loci,) those that are seen
    copies: np.ndarray  # (rows * 16,) float32: of each allele, in all calls
    locus: np.ndarray  # (loci,) the place in the panel
    has_depths: np.ndarray  # (1,)

    @property
    def individuals(self) -> int:
        return self.first_member.size - 1

    @property
    def mothers(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.first_member) > 1)


def pack_families(panel: Panel) -> FamilyTiles:
    families = Families.of(panel)
    adults, seeds = families.n_adults, families.seeds.size
    # Seeds are shuffled, so that no long run of them favours a genotype that the next run rules out.
    shuffled = np.concatenate([np.full(adults, -1), np.random.default_rng(0).permutation(seeds)])
    family = np.concatenate([np.arange(adults), families.mother])
    order = np.lexsort((shuffled, family))
    column = np.concatenate([families.typed, np.full(len(families.untyped), -1), families.seeds])[order]
    first_member = np.append(0, np.cumsum(np.bincount(family)))

    alleles, local = _count_alleles(panel.calls, column, first_member, FIRST_ALLELE, SECOND_ALLELE)
    if local.max() >= NO_ALLELE:
        raise InputError(
            f"Locus '{panel.loci[int(local.max(axis=1).argmax())]}' has {local.max()} alleles in one family, and the "
            f"limit is {NO_ALLELE - 1}. Leave that locus out."
        )
    locus = np.argsort(alleles, kind="stable")
    starts = np.arange(0, locus.size, WIDTH)
    rows = np.maximum(np.maximum.reduceat(alleles[locus], starts) + 1, PLAIN_ROWS).astype(np.int64)
    first_row = np.append(0, np.cumsum(rows))
    own_rows = np.where(rows > PLAIN_ROWS, np.maximum.reduceat(local[locus], starts).T + 1, 0).astype(np.int64)
    own_first = first_row[-1] + (np.cumsum(own_rows) - own_rows.ravel()).reshape(own_rows.shape)

    tiles = FamilyTiles(
        calls=np.zeros(column.size * starts.size * CALL_BYTES, np.uint8),
        first_member=first_member,
        seed_member=np.argsort(order)[adults:],
        adult_calls=np.zeros(adults, np.int64),
        first_row=first_row,
        family_row=np.ascontiguousarray(np.where(own_rows, own_first, first_row[:-1]), np.int32),
        family_rows=np.ascontiguousarray(np.where(own_rows, own_rows, PLAIN_ROWS), np.int32),
        source=np.full(own_rows.sum() * WIDTH, -1, np.int32),
        alleles=alleles[locus],
        copies=np.zeros(first_row[-1] * WIDTH, np.float32),
        locus=locus,
        has_depths=np.array([panel.depths is not None]),
    )
    tiles.calls.reshape(-1, CALL_BYTES)[:, : 2 * WIDTH] = NO_ALLELE
    depths = np.zeros((0, 0), np.uint8) if panel.depths is None else panel.depths
    _fill(tiles, panel.calls, depths, column, FIRST_ALLELE, SECOND_ALLELE)
    return tiles


def allele_places(tiles: FamilyTiles) -> np.ndarray:
    """Where frequencies lie among the rows: locus by locus in the panel's order, its alleles and then the unseen."""
    place = np.argsort(tiles.locus)
    counts, (tile, lane) = tiles.alleles[place] + 1, np.divmod(place, WIDTH)
    row = np.repeat(tiles.first_row[tile] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    row[np.cumsum(counts) - 1] = tiles.first_row[tile + 1] - 1
    return row * WIDTH + np.repeat(lane, counts)


@routine
def _number_alleles(
    calls: np.ndarray, columns: np.ndarray, first: np.ndarray, second: np.ndarray, number: np.ndarray
) -> int:
    """Overwrite `number` with the rank of each allele among those called in these columns, or −1, and count them."""
    for allele in range(number.size):
        number[allele] = -1
    for column in columns:
        if column >= 0:
            for allele in (first[calls[column]], second[calls[column]]):
                if allele >= 0:
                    number[allele] = 0
    found = 0
    for allele in range(number.size):
        if number[allele] == 0:
            number[allele] = found
            found += 1
    return found


@routine
def _listed_alleles(calls: np.ndarray, second: np.ndarray) -> int:
    highest = 0
    for call in calls:
        highest = max(highest, call)
    return second[highest] + 1


@kernel
def _count_alleles(
    calls: np.ndarray, column: np.ndarray, first_member: np.ndarray, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The alleles of each locus, (loci,), and of each family there, (loci, adults)."""
    alleles, local = np.zeros(len(calls), np.int32), np.zeros((len(calls), first_member.size - 1), np.int16)
    numbers = np.empty(MAX_ALLELES, np.int64)
    for locus in range(len(calls)):
        number = numbers[: _listed_alleles(calls[locus], second)]
        alleles[locus] = _number_alleles(calls[locus], column, first, second, number)
        for k in range(first_member.size - 1):
            members = column[first_member[k] : first_member[k + 1]]
            local[locus, k] = _number_alleles(calls[locus], members, first, second, number)
    return alleles, local


@kernel
def _fill(
    tiles: FamilyTiles, calls: np.ndarray, depths: np.ndarray, column: np.ndarray, first: np.ndarray, second: np.ndarray
) -> None:
    """Overwrites tiles.calls, tiles.adult_calls, tiles.source and tiles.copies."""
    numbers, tile_count = np.empty((2, MAX_ALLELES), np.int64), tiles.first_row.size - 1
    for place, locus in enumerate(tiles.locus):
        tile, lane, own = place // WIDTH, place % WIDTH, calls[locus]
        listed = _listed_alleles(own, second)
        number = row = numbers[0, :listed]
        _number_alleles(own, column, first, second, number)
        for k in range(tiles.first_member.size - 1):
            members = column[tiles.first_member[k] : tiles.first_member[k + 1]]
            local_row = tiles.family_row[k, tile] - tiles.first_row[tile_count]
            if local_row >= 0:
                row = numbers[1, :listed]
                _number_alleles(own, members, first, second, row)
                for allele in range(listed):
                    if row[allele] >= 0:
                        source = (tiles.first_row[tile] + number[allele]) * WIDTH + lane
                        tiles.source[(local_row + row[allele]) * WIDTH + lane] = source
            for index, member in enumerate(members):
                at = (tiles.first_member[k] * tile_count + tile * members.size + index) * CALL_BYTES + lane
                if member >= 0:
                    for gene, allele in enumerate((second[own[member]], first[own[member]])):
                        if allele >= 0:
                            tiles.calls[at + gene * WIDTH] = row[allele]
                            tiles.copies[(tiles.first_row[tile] + number[allele]) * WIDTH + lane] += 1
                    tiles.adult_calls[k] += index == 0 and second[own[member]] >= 0
                    if depths.size:
                        tiles.calls[at + 2 * WIDTH] = depths[locus, member]
