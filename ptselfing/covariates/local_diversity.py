"""Local diversity: the q that offspring of an individual and its nearest neighbours would have.

In a pool of populations, or a hybrid zone, it is the heterozygosity to expect of that individual if it is outcrossed.
"""

import numpy as np

from ptselfing.baselines.tally import evenly_spaced
from ptselfing.covariates.alleles import Alleles
from ptselfing.genotypes.panel import is_heterozygous

NEIGHBOURS = 3
# A neighbour must not be of the individual's own selfed line, or selfing would pass for low diversity.
_LEAST_DISTANCE = 0.04
_LEAST_OPPOSITE = 0.05  # opposite homozygotes, as a fraction of the distance: parents and clones have none
_LEAST_OVERLAP = 0.25  # of the diversity at an individual's called loci, or a distance is mostly noise
_MOST_PAIRS, _FEWEST_CANDIDATES = 4_000_000, 200
_ROWS = 256


def local_diversity(alleles: Alleles) -> np.ndarray:
    """For each individual. NaN where it has no neighbour."""
    count = len(alleles.calls)
    candidates = evenly_spaced(np.arange(count), max(_FEWEST_CANDIDATES, _MOST_PAIRS // count))
    theirs = _Genotypes(alleles, candidates)
    found = np.empty(count)
    for start in range(0, count, _ROWS):
        rows = slice(start, start + _ROWS)
        ours = _Genotypes(alleles, rows)
        distance = _distances(ours, theirs, alleles.diversity)
        nearest = np.argsort(distance, axis=1, kind="stable")[:, :NEIGHBOURS]
        is_mate = np.isfinite(np.take_along_axis(distance, nearest, axis=1))
        genotypes = (ours.called * _sum_of_mates(theirs.called, nearest, is_mate)).sum(axis=1, dtype=float)
        found[rows] = alleles.likeliest_index(genotypes, ours.doses * _sum_of_mates(theirs.doses, nearest, is_mate))
    return found


def _sum_of_mates(rows: np.ndarray, nearest: np.ndarray, is_mate: np.ndarray) -> np.ndarray:
    total = np.zeros((len(nearest), rows.shape[1]), np.float32)
    for neighbour, counts in zip(nearest.T, is_mate.T, strict=True):
        np.add(total, rows[neighbour], out=total, where=counts[:, None])
    return total


class _Genotypes:
    """Some individuals, as the matrices whose products compare them."""

    def __init__(self, alleles: Alleles, individuals: np.ndarray | slice) -> None:
        self.called, self.doses = alleles.called(individuals), alleles.doses(individuals)
        self.homozygous = self.called - is_heterozygous(alleles.calls[individuals])
        self.homozygous_for = (self.doses == 1).astype(np.float32)


def _distances(ours: _Genotypes, theirs: _Genotypes, diversity: np.ndarray) -> np.ndarray:
    """The probability that a gene of each differs, over the sample's diversity at the loci that both have.

    It is infinite for those that may not be neighbours, an individual and itself among them.
    """
    differing = ours.called @ theirs.called.T - ours.doses @ theirs.doses.T
    opposite = ours.homozygous @ theirs.homozygous.T - ours.homozygous_for @ theirs.homozygous_for.T
    own_diversity = ours.called * diversity
    expected = own_diversity @ theirs.called.T
    allowed = (differing > _LEAST_DISTANCE * expected) & (opposite > _LEAST_OPPOSITE * differing)
    allowed &= expected > _LEAST_OVERLAP * own_diversity.sum(axis=1, keepdims=True)
    return np.where(allowed, differing / np.maximum(expected, 1e-30), np.inf)
