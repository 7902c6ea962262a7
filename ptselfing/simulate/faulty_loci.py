"""Loci that do not show their true genotypes: paralogs, duplicated loci, and loci with a null allele."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel
from ptselfing.genotypes.panel import MISSING
from ptselfing.simulate.scenario import Scenario

_SAME_LENGTH = 0.5  # the probability that a rarer allele of a locus's second copy looks like one of the first's


class FaultyLoci(NamedTuple):
    """One value a locus. No locus has two faults."""

    is_paralog: np.ndarray
    is_duplicated: np.ndarray
    null_frequency: np.ndarray


def choose_faulty_loci(scenario: Scenario, rng: np.random.Generator) -> FaultyLoci:
    loci = scenario.loci
    faults = FaultyLoci(np.zeros(loci, bool), np.zeros(loci, bool), np.zeros(loci))
    paralogs, duplicated, nulls = scenario.faulty_loci
    faults.is_paralog[rng.choice(loci, paralogs, replace=False)] = True
    if duplicated or nulls:
        chosen = rng.choice(np.flatnonzero(~faults.is_paralog), duplicated + nulls, replace=False)
        faults.is_duplicated[chosen[:duplicated]] = True
        faults.null_frequency[chosen[duplicated:]] = rng.uniform(*scenario.null_frequency, nulls)
    return faults


@kernel
def hide_null_genes(first: np.ndarray, second: np.ndarray) -> None:
    """Overwrite a null gene, which is MISSING, with its partner. A null homozygote stays blank."""
    for k in range(first.size):
        if min(first[k], second[k]) == MISSING:
            first[k] = second[k] = max(first[k], second[k])


@kernel
def merge_copies(first: np.ndarray, second: np.ndarray, copy: np.ndarray, rng: np.random.Generator) -> None:
    """Overwrite one locus's genotypes with two of the alleles that it and its `copy`, (2, individuals), show."""
    known = max(first.max(), second.max()) + 1
    copies = np.bincount(copy.ravel())
    commonest, labels, unused = copies.argmax(), np.empty(copies.size, np.int32), known
    for allele in range(copies.size):
        if allele != commonest and rng.random() < _SAME_LENGTH:
            labels[allele] = int(rng.random() * known)
        else:
            labels[allele] = unused
            unused += 1
    seen = np.empty(4, np.int32)
    for k in range(first.size):
        distinct = 0
        for gene in (first[k], second[k], labels[copy[0, k]], labels[copy[1, k]]):
            is_new = True
            for earlier in range(distinct):
                is_new &= seen[earlier] != gene
            seen[distinct] = gene
            distinct += is_new
        pick = int(rng.random() * distinct)
        first[k], second[k] = seen[pick], seen[(pick + 1 + int(rng.random() * (distinct - 1))) % distinct]
