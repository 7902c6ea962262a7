"""The heterozygous fraction of a genome after T generations of selfing, with crossovers at random (Haldane's map)."""

import numpy as np
from scipy.linalg import expm
from scipy.special import binom

CELLS = 256  # markers along a chromosome


def chromosome_distribution(generations: int, morgans: float) -> np.ndarray:
    """Equation (linkage): the probability that 0, 1, … CELLS of one chromosome's markers are still heterozygous.

    Along the chromosome, each generation switches between keeping and losing heterozygosity twice a Morgan, once for
    each gamete. The number of generations that lose it is then a Markov chain, and a marker is heterozygous at 0.
    """
    losing = np.arange(generations + 1)
    rates = np.diag(generations - losing[:-1], 1) + np.diag(losing[1:], -1) - generations * np.eye(generations + 1)
    step = expm(2.0 * morgans / CELLS * rates).T
    probability = np.zeros((generations + 1, CELLS + 1))  # of that number, and of the heterozygous markers so far
    probability[:, 0] = binom(generations, losing) / 2.0**generations
    for marker in range(1, CELLS + 1):
        probability[:, :marker] = step @ probability[:, :marker]
        probability[0, 1 : marker + 1], probability[0, 0] = probability[0, :marker].copy(), 0.0
    return probability.sum(axis=0)


def genome_distribution(one_chromosome: np.ndarray, chromosomes: int) -> tuple[np.ndarray, np.ndarray]:
    """The possible fractions, 0 among them, and their probabilities, for each row of chromosome distributions."""
    markers = chromosomes * CELLS
    size = 1 << markers.bit_length()
    probability = np.fft.irfft(np.fft.rfft(one_chromosome, size) ** chromosomes, size)[..., : markers + 1]
    return np.arange(markers + 1) / markers, np.maximum(probability, 0.0)
