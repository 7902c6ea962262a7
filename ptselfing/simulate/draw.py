"""Panels with what real ones have: linkage, other inbreeding, structure, wrong calls, gaps and a filter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptselfing._jit import kernel
from ptselfing.errors import InputError
from ptselfing.genotypes.panel import MISSING, Panel
from ptselfing.genotypes.rows import CallRows, loci_per_batch
from ptselfing.simulate.faulty_loci import FaultyLoci, choose_faulty_loci, hide_null_genes, merge_copies
from ptselfing.simulate.meiosis import outbred_stretches, places_of_loci
from ptselfing.simulate.miscalls import ErrorRates, error_rates, minor_frequency, miscall
from ptselfing.simulate.model import fill_from_urn, fill_with_two_alleles
from ptselfing.simulate.panels import append_loci, numbered_panel
from ptselfing.simulate.reads import Sequencing, call_from_reads, individual_depths, with_depths
from ptselfing.simulate.scenario import Scenario
from ptselfing.simulate.truth import Truth

_INBREEDING_PRECISION = 20.0  # other inbreeding is Beta among individuals, with this sum of shapes
_MOST_ATTEMPTS = 100_000  # at one locus, to pass the frequency filter


class _Individuals(NamedTuple):
    population: np.ndarray  # ascending
    non_ibd_probability: np.ndarray  # of two ancestral genes, at a locus that linkage has not ruled out
    errors: ErrorRates
    sequencing: Sequencing


class _Rules(NamedTuple):
    theta: float
    snps: bool
    fst: float
    has_errors: bool
    min_allele_frequency: float


def simulate_panel(
    scenario: Scenario, rng: np.random.Generator, progress: Callable[[int, int], object] | None = None
) -> tuple[Panel, Truth]:
    """Draw a panel. With several populations it carries their labels. `progress` is told the loci done, of all."""
    count, loci = scenario.individuals, scenario.loci
    population = np.arange(count) * scenario.populations // count
    generations = rng.geometric(1 - np.array(scenario.selfing_rates)[population]) - 1
    own = _individual_rates(scenario, rng)
    non_ibd_probability = (1 - own["other_inbreeding"]) * (1.0 if scenario.chromosomes else 0.5**generations)
    sequencing = Sequencing(own.get("depth", np.empty(0)), scenario.duplicate_reads, scenario.read_error)
    errors = ErrorRates(*(own[name] for name in ErrorRates._fields))
    individuals = _Individuals(population, non_ibd_probability, errors, sequencing)
    has_errors = bool(scenario.false_heterozygosity or scenario.dropout or scenario.missing)
    rules = _Rules(scenario.theta, scenario.snps, scenario.fst, has_errors, scenario.min_allele_frequency)
    faults = choose_faulty_loci(scenario, rng)
    stretches = _Stretches(scenario, generations, rng)

    rows, non_ibd_loci, batch = CallRows(count), np.zeros(count, np.int64), loci_per_batch(count)
    depths = np.empty((loci, sequencing.depth.size), np.uint16)
    for start in range(0, loci, batch):
        stop = min(start + batch, loci)
        mask, own_faults = stretches.mask(start, stop), FaultyLoci(*(values[start:stop] for values in faults))
        alleles = _draw_loci(individuals, rules, mask, own_faults, non_ibd_loci, depths[start:stop], rng)
        if not alleles.size:
            raise InputError(
                f"Hardly any locus has a minor allele frequency of {scenario.min_allele_frequency:g}. "
                "Lower --min-allele-frequency, or raise --theta or --individuals."
            )
        append_loci(rows, alleles)
        if progress:
            progress(stop, loci)

    # Numbers, because a Genepop file keeps no other names.
    names = [str(p + 1) for p in range(scenario.populations)] if scenario.populations > 1 else ["all"]
    theta = {} if scenario.snps else {"theta_star": scenario.theta}
    with_nulls = np.flatnonzero(faults.null_frequency)
    truth = Truth(
        generations,
        {name: {"selfing_rate": rate} | theta for name, rate in zip(names, scenario.selfing_rates, strict=True)},
        {"outbred_share": non_ibd_loci / loci} | own,
        np.flatnonzero(faults.is_paralog),
        np.flatnonzero(faults.is_duplicated),
        dict(zip(with_nulls.tolist(), faults.null_frequency[with_nulls].tolist(), strict=True)),
        depths if scenario.depth else None,
    )
    panel = numbered_panel(rows, [names[p] for p in population] if scenario.populations > 1 else None)
    if scenario.chromosomes:
        contigs, positions = places_of_loci(loci, scenario.chromosomes)
        panel = replace(panel, contigs=contigs, positions=positions)
    return (with_depths(panel, depths) if scenario.depth else panel), truth


def _individual_rates(scenario: Scenario, rng: np.random.Generator) -> dict[str, np.ndarray]:
    count, mean = scenario.individuals, scenario.other_inbreeding
    shapes = _INBREEDING_PRECISION * mean, _INBREEDING_PRECISION * (1 - mean)
    errors = error_rates(scenario, count, rng)
    rates = {"other_inbreeding": rng.beta(*shapes, count) if mean else np.zeros(count), **errors._asdict()}
    if scenario.depth:
        rates["depth"] = individual_depths(scenario.depth, scenario.depth_variation, count, rng)
    return rates


class _Stretches:
    """Every individual's outbred stretches, read a batch of loci at a time and in order."""

    def __init__(self, scenario: Scenario, generations: np.ndarray, rng: np.random.Generator) -> None:
        self._inside = np.full(generations.size, scenario.chromosomes is None)
        self._locus = self._owner = np.empty(0, np.int64)
        if chromosomes := scenario.chromosomes:
            morgans = chromosomes if scenario.map_length is None else scenario.map_length
            switches = [outbred_stretches(t, scenario.loci, chromosomes, morgans, rng) for t in generations.tolist()]
            locus = np.concatenate(switches)
            order = np.argsort(locus)
            self._locus = locus[order]
            self._owner = np.repeat(np.arange(generations.size), [each.size for each in switches])[order]

    def mask(self, start: int, stop: int) -> np.ndarray:
        """(loci, individuals): False where crossovers left one ancestral gene."""
        here = slice(*self._locus.searchsorted([start, stop]))
        if here.start == here.stop:
            return np.tile(self._inside, (stop - start, 1))
        switched = np.zeros((stop - start, self._inside.size), bool)
        switched[self._locus[here] - start, self._owner[here]] = True
        mask = np.logical_xor.accumulate(switched) ^ self._inside
        self._inside = mask[-1]
        return mask


@kernel
def _draw_loci(
    individuals: _Individuals,
    rules: _Rules,
    mask: np.ndarray,
    faults: FaultyLoci,
    non_ibd_loci: np.ndarray,
    depths: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Allele indices, (2, loci, individuals), or no loci if the filter cannot be met.

    Adds to `non_ibd_loci`, and overwrites `depths`, (loci, individuals), if there is sequencing.
    """
    loci, count = mask.shape
    alleles = np.empty((2, loci, count), np.int32)
    first_gene = np.zeros(count + 1, np.int32)  # individual k owns genes[first_gene[k] : first_gene[k + 1]]
    genes = np.empty(2 * count, np.int32)
    copy, first_gene_of_copy = np.empty((2, count), np.int32), first_gene.copy()  # of a duplicated locus
    harmonic = np.cumsum(1.0 / np.arange(1, 2 * count + 1))
    for locus in range(loci):
        first, second, null_frequency = alleles[0, locus], alleles[1, locus], faults.null_frequency[locus]
        for attempt in range(_MOST_ATTEMPTS + 1):
            if attempt == _MOST_ATTEMPTS:
                return np.empty((2, 0, count), np.int32)
            _count_genes(first_gene, mask[locus], individuals.non_ibd_probability, rng)
            if faults.is_paralog[locus]:
                first[:], second[:] = 0, 1
            else:
                _fill_genes(genes, first_gene, individuals.population, rules, harmonic, null_frequency, rng)
                _pair_genes(first, second, genes, first_gene)
            if faults.is_duplicated[locus]:
                _count_genes(first_gene_of_copy, mask[locus], individuals.non_ibd_probability, rng)
                _fill_genes(genes, first_gene_of_copy, individuals.population, rules, harmonic, null_frequency, rng)
                _pair_genes(copy[0], copy[1], genes, first_gene_of_copy)
                merge_copies(first, second, copy, rng)
            if depths.size:
                here = slice(locus, locus + 1)
                call_from_reads(alleles[0, here], alleles[1, here], depths[here], individuals.sequencing, rng)
            elif null_frequency:
                hide_null_genes(first, second)
            if rules.has_errors:
                miscall(first, second, individuals.errors, rng)
            if rules.min_allele_frequency == 0 or minor_frequency(first, second) >= rules.min_allele_frequency:
                break
        for k in range(count):
            non_ibd_loci[k] += first_gene[k + 1] - first_gene[k] - 1
    return alleles


@kernel
def _count_genes(
    first_gene: np.ndarray, mask: np.ndarray, non_ibd_probability: np.ndarray, rng: np.random.Generator
) -> None:
    """Overwrite `first_gene`, giving each individual one ancestral gene or two."""
    for k in range(mask.size):
        first_gene[k + 1] = first_gene[k] + 1 + (mask[k] & (rng.random() < non_ibd_probability[k]))


@kernel
def _pair_genes(first: np.ndarray, second: np.ndarray, genes: np.ndarray, first_gene: np.ndarray) -> None:
    for k in range(first.size):
        first[k], second[k] = genes[first_gene[k]], genes[first_gene[k + 1] - 1]


@kernel
def _fill_genes(
    genes: np.ndarray,
    first_gene: np.ndarray,
    population: np.ndarray,
    rules: _Rules,
    harmonic: np.ndarray,
    null_frequency: float,
    rng: np.random.Generator,
) -> None:
    """Overwrite `genes` with the alleles of the sample's ancestral genes; a null allele is MISSING.

    After i genes of a population, the next is a copy of one of them with probability i / (i + (1 − F_ST) / F_ST), and
    otherwise a founder from the pool that all populations share. That is the Balding–Nichols model.
    """
    founders, alleles = first_gene[-1], genes
    if rules.fst > 0:
        founders, start, immigration = 0, 0, (1 - rules.fst) / rules.fst
        for k in range(population.size):
            if k and population[k] != population[k - 1]:
                start = first_gene[k]
            for gene in range(first_gene[k], first_gene[k + 1]):
                pick = rng.random() * (gene - start + immigration)
                if pick < gene - start:
                    genes[gene] = genes[start + int(pick)]
                else:
                    genes[gene] = founders
                    founders += 1
        alleles = np.empty(founders, np.int32)
    if rules.snps:
        fill_with_two_alleles(alleles[:founders], harmonic, rng)
    else:
        fill_from_urn(alleles[:founders], rules.theta, rng)
    if null_frequency:
        for founder in range(founders):
            if rng.random() < null_frequency:
                alleles[founder] = MISSING
    if rules.fst > 0:
        for gene in range(first_gene[-1]):
            genes[gene] = alleles[genes[gene]]
