"""Calls that go wrong or missing, at rates that differ among individuals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel
from ptselfing.genotypes.panel import MISSING
from ptselfing.simulate.scenario import Genotyping


class ErrorRates(NamedTuple):
    """One an individual."""

    false_heterozygosity: np.ndarray
    dropout: np.ndarray
    missing: np.ndarray


def error_rates(scenario: Genotyping, count: int, rng: np.random.Generator) -> ErrorRates:
    variance = scenario.error_variation**2
    # Dropout and missing calls both come of low depth, so they share a factor.
    noise, shallowness = rng.gamma(1 / variance, variance, (2, count)) if variance > 1e-12 else np.ones((2, count))
    rates = scenario.false_heterozygosity * noise, scenario.dropout * shallowness, scenario.missing * shallowness
    return ErrorRates(*(np.minimum(rate, 1.0) for rate in rates))


@kernel
def miscall(first: np.ndarray, second: np.ndarray, rates: ErrorRates, rng: np.random.Generator) -> None:
    """Overwrite one locus's true genotypes with their calls."""
    alleles = 2
    for k in range(first.size):
        alleles = max(alleles, first[k] + 1, second[k] + 1)
    for k in range(first.size):
        if first[k] == MISSING or rng.random() < rates.missing[k]:
            first[k] = second[k] = MISSING
        elif first[k] == second[k]:
            if rng.random() < rates.false_heterozygosity[k]:
                second[k] = (first[k] + 1 + int(rng.random() * (alleles - 1))) % alleles
        elif rng.random() < rates.dropout[k]:
            first[k] = second[k] = first[k] if rng.random() < 0.5 else second[k]


@kernel
def minor_frequency(first: np.ndarray, second: np.ndarray) -> float:
    """The fraction of called genes that are not the commonest allele."""
    copies = np.zeros(max(first.max(), second.max()) + 1, np.int32)
    called = commonest = 0
    for k in range(first.size):
        if first[k] != MISSING:
            copies[first[k]] += 1
            copies[second[k]] += 1
            called += 2
            commonest = max(commonest, copies[first[k]], copies[second[k]])
    return (called - commonest) / max(called, 1)


@kernel
def miscall_loci(alleles: np.ndarray, rates: ErrorRates, rng: np.random.Generator) -> np.ndarray:
    """Overwrite true genotypes, (2, loci, individuals), with their calls. Returns each locus's `minor_frequency`."""
    frequencies = np.empty(alleles.shape[1])
    for locus in range(frequencies.size):
        miscall(alleles[0, locus], alleles[1, locus], rates, rng)
        frequencies[locus] = minor_frequency(alleles[0, locus], alleles[1, locus])
    return frequencies
