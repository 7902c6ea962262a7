"""The panel as the kernels read it: tiles of sixteen loci, grouped in blocks.

The sampler needs only to know who is homozygous for what; all other calls enter as fixed counts. A locus has a *bin*
for each allele that someone is homozygous for, and one more for all other alleles, seen or unseen. Loci are sorted by
their number of bins, so that a tile's lanes do the same work. A bin of a tile is a *row* of sixteen numbers.
"""

from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel, routine
from ptselfing.errors import InputError
from ptselfing.genotypes.panel import FIRST_ALLELE, MAX_ALLELES, SECOND_ALLELE, Panel, is_heterozygous
from ptselfing.model.faults import MAX_ROBUST_LOCI
from ptselfing.sampler.simd.lanes import WIDTH

BLOCK_TILES = 64  # the unit of threads and of random streams: changing it changes the draws
NO_BIN = 255
PAIR_BYTES = 4  # an individual in a tile of two bins: two masks. In other tiles, a bin number a lane.


class Tiles(NamedTuple):
    """Fixed data. Arrays over loci are in the sorted order."""

    homozygotes: np.ndarray  # uint8: tile after tile, individual after individual
    first_byte: np.ndarray  # (tiles + 1,) into homozygotes
    first_row: np.ndarray  # (tiles + 1,) a tile's last row is the bin of all other alleles
    fewest_genes: np.ndarray  # (rows * 16,) float32: ancestral genes if every homozygote has just one
    alleles: np.ndarray  # (loci,) K
    type_offset: np.ndarray  # (loci,) type_offset + m numbers the pairs (K, m) from 0
    type_count: np.ndarray  # (1,) how many such numbers there are
    locus: np.ndarray  # (loci,) the place in the panel
    heterozygous: np.ndarray  # (individuals,) H
    expected_heterozygous: np.ndarray  # (individuals,) roughly what H would be at q = 1
    heterozygotes: np.ndarray  # uint8 (tiles, individuals, 2), a mask of lanes; empty past MAX_ROBUST_LOCI

    @property
    def individuals(self) -> int:
        return self.heterozygous.size

    @property
    def blocks(self) -> int:
        return -(-(self.first_row.size - 1) // BLOCK_TILES)


def pack(panel: Panel) -> Tiles:
    loci, individuals = panel.calls.shape
    census, heterozygous, expected = _take_census(panel.calls, FIRST_ALLELE, SECOND_ALLELE)
    bins, alleles, fewest, most = census.T
    if bins.max() >= NO_BIN:
        raise InputError(
            f"Locus '{panel.loci[int(bins.argmax())]}' has homozygotes for {bins.max()} different alleles, "
            f"and the limit is {NO_BIN - 1}. Leave that locus out."
        )
    order = np.argsort(bins, kind="stable")
    tile_bins = np.maximum(np.maximum.reduceat(bins[order], np.arange(0, loci, WIDTH)), 2).astype(np.int64)
    first_byte = np.append(0, np.cumsum(np.where(tile_bins == 2, PAIR_BYTES, WIDTH) * individuals))
    first_row = np.append(0, np.cumsum(tile_bins + 1))

    # A locus with no call has the likelihood of one with a single gene: 1.
    alleles, fewest, most = (np.maximum(column, 1) for column in (alleles, fewest, most))
    levels, level = np.unique(alleles, return_inverse=True)
    lowest, highest = np.full(levels.size, most.max()), np.zeros(levels.size, np.int32)
    np.minimum.at(lowest, level, fewest)
    np.maximum.at(highest, level, most)
    first_type = np.append(0, np.cumsum(highest - lowest + 1))

    tiles = Tiles(
        homozygotes=np.zeros(first_byte[-1], np.uint8),
        first_byte=first_byte,
        first_row=first_row,
        fewest_genes=np.zeros(first_row[-1] * WIDTH, np.float32),
        alleles=alleles[order],
        type_offset=(first_type[:-1] - lowest)[level][order].astype(np.int32),
        type_count=first_type[-1:].astype(np.int64),
        locus=order,
        heterozygous=heterozygous,
        expected_heterozygous=expected,
        heterozygotes=_heterozygote_masks(panel.calls[order if loci <= MAX_ROBUST_LOCI else []]),
    )
    _fill(tiles, panel.calls, FIRST_ALLELE, SECOND_ALLELE)
    return tiles


def _heterozygote_masks(calls: np.ndarray) -> np.ndarray:
    mask = np.pad(is_heterozygous(calls), ((0, -len(calls) % WIDTH), (0, 0)))
    return np.packbits(mask.reshape(-1, WIDTH, calls.shape[1]), axis=1, bitorder="little").swapaxes(1, 2).copy()


def homozygous_alleles(tiles: Tiles) -> np.ndarray:
    """For each locus in the panel's order, the number of alleles that someone is homozygous for."""
    is_used = tiles.fewest_genes.reshape(-1, WIDTH) > 0
    is_used[tiles.first_row[1:] - 1] = False
    counts = np.empty(tiles.locus.size, np.int32)
    counts[tiles.locus] = np.add.reduceat(is_used, tiles.first_row[:-1], dtype=np.int32).ravel()[: counts.size]
    return counts


def allele_places(tiles: Tiles) -> np.ndarray:
    """Where those alleles lie in an array of rows: locus by locus in the panel's order, and each locus's ascending."""
    counts, (tile, lane) = homozygous_alleles(tiles), np.divmod(np.argsort(tiles.locus), WIDTH)
    first = (tiles.first_row[tile] - (np.cumsum(counts) - counts)) * WIDTH + lane
    return np.repeat(first, counts) + WIDTH * np.arange(counts.sum())


@routine
def _count_alleles(calls: np.ndarray, first: np.ndarray, second: np.ndarray, counts: np.ndarray) -> int:
    """Set counts[0, a] to allele a's fewest ancestral genes and counts[1, a] to its homozygotes; give the alleles."""
    highest = 0
    for call in calls:
        highest = max(highest, call)
    listed = second[highest] + 1
    for allele in range(listed):
        counts[0, allele] = counts[1, allele] = 0
    for call in calls:
        low, high = first[call], second[call]
        if high >= 0:
            counts[0, high] += 1
            if low == high:
                counts[1, high] += 1
            elif low >= 0:
                counts[0, low] += 1
    return listed


@kernel
def _take_census(calls: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each locus its bins, alleles, fewest and most genes; for each individual H and what is expected of H."""
    loci, individuals = calls.shape
    census = np.zeros((loci, 4), np.int32)
    heterozygous, expected = np.zeros(individuals), np.zeros(individuals)
    counts = np.zeros((2, MAX_ALLELES), np.int64)
    for locus in range(loci):
        matches = 0.0
        for allele in range(_count_alleles(calls[locus], first, second, counts)):
            fewest, homozygotes = counts[0, allele], counts[1, allele]
            census[locus, 0] += homozygotes > 0
            census[locus, 1] += fewest > 0
            census[locus, 2] += fewest
            census[locus, 3] += fewest + homozygotes
            matches += (fewest + homozygotes) * (fewest + homozygotes - 1.0)
        genes = census[locus, 3]
        diversity = 1.0 - matches / (genes * (genes - 1.0)) if genes > 1 else 0.0
        for k in range(individuals):
            low, high = first[calls[locus, k]], second[calls[locus, k]]
            heterozygous[k] += (low >= 0) & (low != high)
            expected[k] += diversity * (low >= 0)
    return census, heterozygous, expected


@kernel
def _fill(tiles: Tiles, calls: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Overwrites tiles.homozygotes and tiles.fewest_genes."""
    loci, individuals = calls.shape
    counts = np.zeros((2, MAX_ALLELES), np.int64)
    bin_of_call = np.empty(first.size, np.uint8)
    for call in range(first.size):
        bin_of_call[call] = NO_BIN
    for tile in range(tiles.first_row.size - 1):
        row, rest_row = tiles.first_row[tile], tiles.first_row[tile + 1] - 1
        packed = tiles.homozygotes[tiles.first_byte[tile] : tiles.first_byte[tile + 1]]
        if rest_row - row > 2:
            for index in range(packed.size):
                packed[index] = NO_BIN
        for lane in range(min(WIDTH, loci - tile * WIDTH)):
            own = calls[tiles.locus[tile * WIDTH + lane]]
            allele_bin = 0
            for allele in range(_count_alleles(own, first, second, counts)):
                has_bin = counts[1, allele] > 0
                tiles.fewest_genes[(row + allele_bin if has_bin else rest_row) * WIDTH + lane] += counts[0, allele]
                bin_of_call[(allele + 1) * (allele + 4) // 2] = allele_bin if has_bin else NO_BIN
                allele_bin += has_bin
            if rest_row - row > 2:
                for k in range(individuals):
                    packed[k * WIDTH + lane] = bin_of_call[own[k]]
            else:
                for k in range(individuals):
                    packed[k * PAIR_BYTES + lane // 8] |= (bin_of_call[own[k]] == 0) << (lane % 8)
                    packed[k * PAIR_BYTES + 2 + lane // 8] |= (bin_of_call[own[k]] == 1) << (lane % 8)
