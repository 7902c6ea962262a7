"""Exact draws from the model of Redelings et al. (2015)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ptselfing._jit import kernel
from ptselfing.errors import InputError
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.rows import CallRows, loci_per_batch
from ptselfing.simulate.panels import append_loci, numbered_panel


def simulate_from_model(
    individuals: int, loci: int, selfing_rate: float, theta: ArrayLike, rng: np.random.Generator, snps: bool = False
) -> tuple[Panel, np.ndarray]:
    """Draw a panel, and the generations of selfing T behind each of its individuals.

    P(T) = (1 − s) s^T. At each locus an individual's two genes are copies of one ancestral gene with probability
    1 − 2^−T, and the ancestral genes follow the Ewens sampling formula with `theta`: one value, or one a locus.

    With `snps`, that formula is conditioned on two alleles, which removes θ from it: allele 1 is carried by i
    ancestral genes with probability proportional to 1/i, the neutral frequency spectrum.
    """
    fewest_individuals = 2 if snps else 1
    if individuals < fewest_individuals or loci < 1:
        raise InputError(
            f"Cannot simulate {individuals} individuals at {loci} loci. Ask for at least {fewest_individuals} and 1."
        )
    if not 0 <= selfing_rate < 1:
        raise InputError(f"The selfing rate is {selfing_rate}. Give a value from 0 up to, but not including, 1.")
    thetas = _theta_by_locus(theta, loci)

    generations = rng.geometric(1 - selfing_rate, individuals) - 1
    non_ibd_probability = 0.5**generations
    rows = CallRows(individuals)
    batch = loci_per_batch(individuals)
    for start in range(0, loci, batch):
        append_loci(rows, _draw_alleles(non_ibd_probability, thetas[start : start + batch], snps, rng))
    return numbered_panel(rows), generations


def _theta_by_locus(theta: ArrayLike, loci: int) -> np.ndarray:
    values = np.asarray(theta, dtype=np.float64)
    if values.shape not in ((), (loci,)):
        raise InputError(f"theta has shape {values.shape}. Give one value, or one for each of the {loci} loci.")
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError("theta holds a negative or non-finite value. Give finite values of 0 or more.")
    return np.full(loci, values)


@kernel
def _draw_alleles(
    non_ibd_probability: np.ndarray, thetas: np.ndarray, snps: bool, rng: np.random.Generator
) -> np.ndarray:
    """Allele indices, (2, loci, individuals), given each individual's 2^−T and each locus's θ."""
    individuals = non_ibd_probability.size
    alleles = np.empty((2, thetas.size, individuals), np.int32)
    ancestral = np.empty(2 * individuals, np.int32)
    first_gene = np.zeros(individuals + 1, np.int32)  # individual k owns ancestral[first_gene[k] : first_gene[k + 1]]
    harmonic = np.cumsum(1.0 / np.arange(1, 2 * individuals + 1))
    for locus in range(thetas.size):
        genes = 0
        for k in range(individuals):
            genes += 1 + (rng.random() < non_ibd_probability[k])
            first_gene[k + 1] = genes
        if snps:
            fill_with_two_alleles(ancestral[:genes], harmonic, rng)
        else:
            fill_from_urn(ancestral[:genes], thetas[locus], rng)
        for k in range(individuals):
            alleles[0, locus, k] = ancestral[first_gene[k]]
            alleles[1, locus, k] = ancestral[first_gene[k + 1] - 1]
    return alleles


@kernel
def fill_from_urn(genes: np.ndarray, theta: float, rng: np.random.Generator) -> None:
    """Overwrite `genes`: after i of them, the next is a new allele with probability θ/(θ + i), else a copy of one."""
    genes[0] = 0
    distinct = 1
    for i in range(1, genes.size):
        pick = rng.random() * (theta + i)
        if pick < i:
            genes[i] = genes[int(pick)]
        else:
            genes[i] = distinct
            distinct += 1


@kernel
def fill_with_two_alleles(genes: np.ndarray, harmonic: np.ndarray, rng: np.random.Generator) -> None:
    """Overwrite `genes` with i ones among zeros, P(i) ∝ 1/i for 0 < i < size; harmonic[j] is 1 + … + 1/(j + 1)."""
    carriers = 1 + np.searchsorted(harmonic, rng.random() * harmonic[genes.size - 2])
    genes[:] = 0
    # Floyd's sampling: a uniform subset in one draw a member.
    for last in range(genes.size - carriers, genes.size):
        pick = int(rng.random() * (last + 1))
        genes[last if genes[pick] else pick] = 1
