"""Genomes that share none of the model's assumptions: real linkage, relatives, and calls from uneven reads.

msprime passes chromosomes down the pedigree of a partly selfing Wright–Fisher population. The history before the
pedigree is a coalescent rescaled for selfing: with F = s / (2 − s), its size is N / (1 + F), and its recombination
rate r (1 − F).
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import msprime
import numpy as np
import tskit

from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.rows import CallRows
from ptselfing.simulate.panels import numbered_panel
from ptselfing.simulate.reads import Sequencing, call_from_reads, individual_depths, with_depths
from ptselfing.simulate.truth import selfing_rate_of

TAGS = (
    400  # on a chromosome of one Morgan. Crossovers fall between tags, as with RAD loci, which saves most of the time
)
BASES_PER_TAG = 100_000
OLDER_GENERATIONS = 12  # of pedigree, behind the sample's oldest run of selfing
MIGRANTS = 0.95  # seeds that enter a deme each generation: F_ST is near 0.15 among three outcrossing demes
DEPTH_VARIATION, DUPLICATE_READS, READ_ERROR = 0.6, 0.3, 0.001


class Genomes(NamedTuple):
    alleles: np.ndarray  # (2, loci, individuals): 0 is ancestral, and 1 derived
    generations: np.ndarray  # each individual's T, from the pedigree
    demes: np.ndarray  # each individual's, from 0
    contigs: list[str]
    positions: np.ndarray

    @property
    def sample_selfing_rate(self) -> float:
        """The estimate of someone who knew every T."""
        return selfing_rate_of(self.generations)


def simulate_genomes(
    selfing_rate: float,
    seed: int,
    adults: int = 1000,
    demes: int = 1,
    *,
    individuals: int = 60,
    snps: int = 4000,
    chromosomes: int = 6,
) -> Genomes:
    """A sample with about `snps` variable sites. The `adults` and the sample are shared equally among the demes."""
    size = adults // demes
    if not 0 <= selfing_rate < 1 or size < max(2, -(-individuals // demes)):
        raise ValueError("Give a selfing rate from 0 to below 1, and at least as many adults as are sampled.")
    rng = np.random.default_rng(seed)
    migration = MIGRANTS / size if demes > 1 else 0.0
    inbreeding = selfing_rate / (2 - selfing_rate)
    older = msprime.Demography.island_model([size / (1 + inbreeding)] * demes, migration / max(1, demes - 1))
    own_demes = np.arange(individuals) * demes // individuals
    sample = own_demes * size + np.arange(individuals) - own_demes.searchsorted(own_demes)
    parents, places, generations = _pedigree(sample, selfing_rate, size, demes, migration, rng)
    pedigree = _as_tables(parents, [own // size for own in places], older)

    histories = [_chromosome(pedigree, older, 1 - inbreeding, rng) for _ in range(chromosomes)]
    rate = snps / sum(history.segregating_sites(mode="branch", span_normalise=False) for history in histories)
    genes, contigs, positions = [], [], []
    for number, history in enumerate(histories, 1):
        mutated = msprime.sim_mutations(
            history, rate, model=msprime.BinaryMutationModel(), discrete_genome=False, random_seed=_seed(rng)
        )
        genes.append(mutated.genotype_matrix().astype(np.int8))
        contigs += [f"chr{number}"] * mutated.num_sites
        positions.append((mutated.sites_position * BASES_PER_TAG).astype(np.int64) + 1)
    alleles = np.concatenate(genes).reshape(-1, individuals, 2).transpose(2, 0, 1)
    return Genomes(alleles, generations, own_demes, contigs, np.concatenate(positions))


def call_genotypes(genomes: Genomes, depth: float | None, seed: int) -> Panel:
    """The sites that vary among the calls, with the demes pooled.

    Calls are the likeliest genotypes given reads of this mean depth. With no depth they are the true genotypes, and
    the panel has no `detection`, like a VCF of genotypes alone.
    """
    first, second = np.array(genomes.alleles, np.int32, order="C")
    depths = np.zeros(first.shape, np.uint16)
    if depth is not None:
        rng = np.random.default_rng([seed, 1])  # apart from the genomes' stream, should the seeds be equal
        own = individual_depths(depth, DEPTH_VARIATION, first.shape[1], rng)
        call_from_reads(first, second, depths, Sequencing(own, DUPLICATE_READS, READ_ERROR), rng)
    varies = np.logical_and(*(((first == allele) | (second == allele)).any(axis=1) for allele in (0, 1)))
    rows = CallRows(first.shape[1])
    rows.append(first, second)
    panel = replace(numbered_panel(rows), contigs=genomes.contigs, positions=genomes.positions).subset(loci=varies)
    return panel if depth is None else with_depths(panel, depths[varies])


def _pedigree(
    sample: np.ndarray, selfing_rate: float, size: int, demes: int, migration: float, rng: np.random.Generator
) -> tuple[list[np.ndarray], list[np.ndarray], np.ndarray]:
    """For each generation back, its members' two parents and its members' places; and the sample's T.

    A place is deme × size + a number within the deme, and a parent an index into the next generation back. Adults
    choose their parents independently, so drawing only the sample's ancestors gives the pedigree that running the
    whole population forward would.
    """
    parents, places = [], [sample]
    generations = np.zeros(sample.size, np.int64)
    line, is_selfed = np.arange(sample.size), np.ones(sample.size, bool)
    while len(parents) <= generations.max() + OLDER_GENERATIONS:
        count = places[-1].size
        moves = (rng.random(count) < migration) * rng.integers(1, max(2, demes), count)
        home = (places[-1] // size + moves) % demes
        mother = rng.integers(size, size=count)
        father = np.where(rng.random(count) < selfing_rate, mother, (mother + rng.integers(1, size, count)) % size)
        ancestors, indices = np.unique(np.concatenate([mother, father]) + np.tile(home * size, 2), return_inverse=True)
        parents.append(indices.reshape(2, count).T)
        places.append(ancestors)
        is_selfed &= (mother == father)[line]
        generations += is_selfed
        line = parents[-1][line, 0]
    return parents, places, generations


def _as_tables(parents: list[np.ndarray], demes: list[np.ndarray], older: msprime.Demography) -> tskit.TableCollection:
    """What msprime's PedigreeBuilder would make, a whole column at a time."""
    counts = [own.size for own in demes]
    ends, total = np.cumsum(counts), sum(counts)
    rows = [own + end for own, end in zip(parents, ends[:-1], strict=True)] + [np.full((counts[-1], 2), tskit.NULL)]
    tables = msprime.PedigreeBuilder(older).finalise(TAGS)
    tables.individuals.set_columns(
        flags=np.zeros(total, np.uint32),
        parents=np.concatenate(rows).ravel().astype(np.int32),
        parents_offset=2 * np.arange(total + 1, dtype=np.uint64),
    )
    time = np.repeat(np.arange(len(counts), dtype=float), 2 * np.array(counts))
    tables.nodes.set_columns(
        flags=np.where(time == 0, tskit.NODE_IS_SAMPLE, 0).astype(np.uint32),
        time=time,
        population=np.concatenate(demes).repeat(2).astype(np.int32),
        individual=np.arange(total, dtype=np.int32).repeat(2),
    )
    return tables


def _chromosome(
    pedigree: tskit.TableCollection, older: msprime.Demography, effective_recombination: float, rng: np.random.Generator
) -> tskit.TreeSequence:
    recent = msprime.sim_ancestry(
        initial_state=pedigree, model="fixed_pedigree", recombination_rate=1 / TAGS, random_seed=_seed(rng)
    )
    return msprime.sim_ancestry(
        initial_state=recent.simplify(keep_input_roots=True, filter_populations=False),
        demography=older,
        recombination_rate=effective_recombination / TAGS,
        random_seed=_seed(rng),
    ).simplify()


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1, 2**32))
