"""Sequencing reads, and the calls that they give."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel
from ptselfing.genotypes.panel import FIRST_ALLELE, MISSING, SECOND_ALLELE, Panel
from ptselfing.genotypes.variants.call_quality import CallQuality
from ptselfing.genotypes.variants.evidence import Evidence
from ptselfing.settings.selection import SelectionSettings

MOST_READS = 2**16 - 1  # of a call, so that a depth fits two bytes


class Sequencing(NamedTuple):
    depth: np.ndarray  # each individual's expected reads at a locus; empty if there is no sequencing
    duplicate_reads: float
    read_error: float


def individual_depths(mean: float, variation: float, individuals: int, rng: np.random.Generator) -> np.ndarray:
    """Log-normal, with this mean; `variation` is the standard deviation of the logarithm."""
    return mean * rng.lognormal(-(variation**2) / 2, variation, individuals)


def with_depths(panel: Panel, depths: np.ndarray) -> Panel:
    """The panel with what a reader would gather from these depths, (loci, individuals)."""
    quality = CallQuality(panel.n_individuals, SelectionSettings())
    for batch in panel.batches():
        calls = panel.calls[batch]
        quality.apply(FIRST_ALLELE[calls], SECOND_ALLELE[calls], Evidence(depths[batch]))
    return replace(panel, mean_depth=quality.mean_depth(), detection=quality.detection())


@kernel
def call_from_reads(
    first: np.ndarray, second: np.ndarray, depths: np.ndarray, sequencing: Sequencing, rng: np.random.Generator
) -> None:
    """Overwrite true genes with their calls, and `depths` with their reads. All are (loci, individuals).

    A MISSING gene is a null allele, and gives no reads. The caller knows the error rate, but not the duplicates.
    """
    duplicates, error = sequencing.duplicate_reads, sequencing.read_error
    for locus in range(len(first)):
        alleles = max(2, first[locus].max() + 1, second[locus].max() + 1)
        reads, to_each_other = np.zeros(alleles, np.int64), max(error / (alleles - 1), 1e-300)
        # A read's log likelihood: of a homozygote's allele, of either of a heterozygote's, and of any other.
        own, either, other = math.log1p(-error), math.log((1 - error + to_each_other) / 2), math.log(to_each_other)
        for k in range(first.shape[1]):
            reads[:] = 0
            for gene in (first[locus, k], second[locus, k]):
                if gene != MISSING:
                    molecules = rng.poisson(sequencing.depth[k] * (1 - duplicates) / 2)
                    _add_reads(
                        reads, gene, molecules + rng.poisson(molecules * duplicates / (1 - duplicates)), error, rng
                    )
            depths[locus, k] = min(reads.sum(), MOST_READS)
            best = reads.argmax()
            most, reads[best] = reads[best], -1
            runner_up = reads.argmax()
            is_heterozygous = (most + reads[runner_up]) * either > most * own + reads[runner_up] * other
            first[locus, k] = best if most else MISSING
            second[locus, k] = runner_up if is_heterozygous else first[locus, k]


@kernel
def _add_reads(reads: np.ndarray, allele: int, count: int, error: float, rng: np.random.Generator) -> None:
    wrong = rng.binomial(count, error)
    reads[allele] += count - wrong
    for _ in range(wrong):
        reads[(allele + 1 + int(rng.random() * (reads.size - 1))) % reads.size] += 1
