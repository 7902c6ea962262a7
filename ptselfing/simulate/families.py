"""Mothers and their seeds, from the last generation of a forward simulation.

The adults have passed through inbreeding depression, and the seeds have not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.alleles import rank_alleles
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.rows import CallRows
from ptselfing.genotypes.variants.call_depths import MOST_READS
from ptselfing.simulate.forward import ForwardPopulation
from ptselfing.simulate.gene_drop import drop_snps
from ptselfing.simulate.miscalls import ErrorRates, error_rates, miscall_loci
from ptselfing.simulate.panels import append_loci, numbered_panel
from ptselfing.simulate.reads import Sequencing, call_from_reads, individual_depths, with_depths
from ptselfing.simulate.scenario import FamilyScenario
from ptselfing.simulate.truth import FamilyTruth, Truth

_GENOTYPES_A_BATCH = 1 << 20
_MOST_FAILURES = 20_000  # loci in a row that fail the frequency filter


class _Sample(NamedTuple):
    """Adults are given by their numbers in the population."""

    mothers: np.ndarray  # the untyped ones first
    typed: np.ndarray  # the genotyped adults, mothers first
    family_selfing: np.ndarray  # one a mother
    # One a seed:
    family: np.ndarray
    father: np.ndarray
    selfed: np.ndarray
    relatedness: np.ndarray  # the probability that its paternal gene copies one of its mother's


def simulate_families(
    scenario: FamilyScenario, rng: np.random.Generator, progress: Callable[[int, int], object] | None = None
) -> tuple[Panel, Truth]:
    """The typed adults, and then the seeds. `progress` is told the generations done of all; with SNPs, the loci."""
    total = scenario.duration
    if scenario.snps:  # only the pedigree is wanted
        population = ForwardPopulation(replace(scenario, loci=1), rng, remembered=total)
        population.advance(total)
    else:
        population = ForwardPopulation(scenario, rng)
        population.advance(total, (lambda age: progress(age, total)) if progress else None)
    sample, count = _choose_sample(scenario, rng), scenario.n_typed
    errors = error_rates(scenario, count, rng)
    depth = individual_depths(scenario.depth, scenario.depth_variation, count, rng) if scenario.depth else np.empty(0)
    sequencing = Sequencing(depth, scenario.duplicate_reads, scenario.read_error)

    rows, depths = CallRows(count), np.empty((scenario.loci, depth.size), np.uint16)
    done = failures = 0
    for genes in _batches_of_loci(scenario, population, rng):
        alleles, reads = _call(_inherit(genes, sample, rng), genes, scenario, errors, sequencing, rng)
        if kept := min(len(reads), scenario.loci - done):
            append_loci(rows, alleles[:, :kept])
            depths[done : done + kept] = reads[:kept]
        done, failures = done + kept, 0 if kept else failures + genes.shape[2]
        if progress and scenario.snps:
            progress(done, scenario.loci)
        if done == scenario.loci or failures > _MOST_FAILURES:
            break
    if done < scenario.loci:
        raise InputError(
            "Hardly any site varies enough in the sample. Lower --min-allele-frequency or --generations, or raise "
            "--families or --population-size."
        )

    truth = _truth(scenario, population, sample, errors._asdict() | ({"depth": depth} if depth.size else {}))
    panel = replace(numbered_panel(rows), individuals=_names(scenario), mothers=truth.by_individual["mother"].tolist())
    if scenario.depth:
        as_read = (depths.clip(max=MOST_READS) * (panel.calls > 0)).astype(np.uint8)
        panel = replace(with_depths(panel, depths), depths=as_read, has_read_counts=True)
        truth = replace(truth, depths=depths)
    return panel, truth


def _choose_sample(scenario: FamilyScenario, rng: np.random.Generator) -> _Sample:
    size, families, mean = scenario.population_size, scenario.families, scenario.zygote_selfing
    adults = rng.choice(size, scenario.n_adults, replace=False)
    rates = np.full(families, mean)
    if scenario.family_variation > 1e-12 and 0 < mean < 1:
        precision = 1 / scenario.family_variation - 1
        rates = rng.beta(mean * precision, (1 - mean) * precision, families)
    family = np.repeat(np.arange(families), scenario.seeds)
    selfed = rng.random(family.size) < rates[family]
    if scenario.fathers:
        steps = rng.integers(1, size, (families, scenario.fathers))
        step = steps[family, rng.integers(scenario.fathers, size=family.size)]
    else:
        step = rng.integers(1, size, family.size)
    father = (adults[family] + step * ~selfed) % size
    is_related = rng.random(family.size) < scenario.related_fathers
    relatedness = is_related * scenario.related_mating / scenario.related_fathers
    return _Sample(adults[:families], adults[scenario.n_untyped :], rates, family, father, selfed, relatedness)


def _batches_of_loci(
    scenario: FamilyScenario, population: ForwardPopulation, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """The whole population's alleles, (adults, 2, loci). SNPs never run out."""
    step = max(1, _GENOTYPES_A_BATCH // max(scenario.n_typed, population.size))
    if scenario.snps:
        pedigree = population.pedigree
        while True:
            yield drop_snps(pedigree, -(-min(step, 2 * scenario.loci) // 64), rng)
    for start in range(0, scenario.loci, step):
        yield population.genes[:, :, start : start + step]


def _inherit(genes: np.ndarray, sample: _Sample, rng: np.random.Generator) -> np.ndarray:
    """The true genotypes of the typed adults and the seeds, (individuals, 2, loci)."""
    shape = (sample.family.size, genes.shape[2])

    def gametes(parents: np.ndarray) -> np.ndarray:
        return np.where(rng.integers(2, size=shape, dtype=bool), genes[parents, 0], genes[parents, 1])

    mother = sample.mothers[sample.family]
    eggs, pollen = gametes(mother), gametes(sample.father)
    if sample.relatedness.any():
        pollen = np.where(rng.random(shape) < sample.relatedness[:, None], gametes(mother), pollen)
    return np.concatenate([genes[sample.typed], np.stack([eggs, pollen], axis=1)])


def _call(
    genotypes: np.ndarray,
    genes: np.ndarray,
    scenario: FamilyScenario,
    errors: ErrorRates,
    sequencing: Sequencing,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The calls, (2, loci, individuals), and their reads, at the loci that a study would keep."""
    if scenario.snps:
        varies = genotypes.min(axis=(0, 1)) < genotypes.max(axis=(0, 1))
        genotypes, genes = genotypes[:, :, varies], genes[:, :, varies]
    count, _, loci = genotypes.shape
    who, where = np.nonzero(rng.random((count, loci)) < scenario.wrong_calls)
    for side in range(2):
        genotypes[who, side, where] = genes[rng.integers(len(genes), size=who.size), side, where]
    by_locus = genotypes.transpose(2, 1, 0)
    if not scenario.snps:
        by_locus = rank_alleles(by_locus.reshape(loci, -1).astype(np.int64) + 1).reshape(by_locus.shape)
    alleles = np.ascontiguousarray(by_locus.swapaxes(0, 1), np.int32)
    reads = np.empty((loci, sequencing.depth.size), np.uint16)
    if reads.size:
        call_from_reads(alleles[0], alleles[1], reads, sequencing, rng)
    kept = miscall_loci(alleles, errors, rng) >= scenario.min_allele_frequency
    return alleles[:, kept], reads[kept]


def _names(scenario: FamilyScenario) -> list[str]:
    mothers = _mothers_names(scenario)
    others = [f"adult{k + 1}" for k in range(scenario.other_adults)]
    seeds = [f"{mother}_seed{k + 1}" for mother in mothers for k in range(scenario.seeds)]
    return [*mothers[scenario.n_untyped :], *others, *seeds]


def _mothers_names(scenario: FamilyScenario) -> list[str]:
    return [f"mother{k + 1}" for k in range(scenario.families)]


def _truth(
    scenario: FamilyScenario, population: ForwardPopulation, sample: _Sample, rates: dict[str, np.ndarray]
) -> Truth:
    names, generations = np.array(_mothers_names(scenario)), population.selfing_generations
    of_mothers = generations[sample.mothers]
    own = np.append(generations[sample.typed], (of_mothers[sample.family] + 1) * sample.selfed)
    given = ("family_variation", "related_mating", "wrong_calls")
    parameters = scenario.life_cycle | population.measured() | {name: getattr(scenario, name) for name in given}
    parameters |= {"outcrossing_rate": 1 - scenario.zygote_selfing, "inbreeding_depression": 1 - parameters["tau"]}
    parameters |= {} if scenario.snps else {"theta": scenario.theta}
    columns = {"mother": np.append([""] * sample.typed.size, names[sample.family]), "selfed": own > 0, **rates}
    families = FamilyTruth(names, np.arange(names.size) >= scenario.n_untyped, of_mothers, sample.family_selfing)
    return Truth(own, {"all": parameters}, columns, families=families)
