"""The paper's formulas for s* and S, against a population that knows only its life cycle."""

import numpy as np
import pytest
from scipy import stats

from ptselfing.model import mating
from ptselfing.model.parameters import PARAMETER_SLOTS, SLOTS, SYSTEMS
from ptselfing.simulate.forward import ForwardPopulation
from ptselfing.simulate.scenario import ForwardScenario
from tests.support import Z_LIMIT

LIFE_CYCLES = {
    "hermaphrodite": {"zygote_selfing": 0.8, "tau": 0.4},
    "androdioecy": {"zygote_selfing": 0.6, "tau": 0.5, "p_male": 0.1},
    "gynodioecy": {"zygote_selfing": 0.7, "tau": 0.6, "p_female": 0.7, "sigma": 0.4},
}


def populations(system, count, size, generations, loci=1):
    scenario = ForwardScenario(mating=system, population_size=size, loci=loci, **LIFE_CYCLES[system])
    rng = np.random.default_rng(1)
    for _ in range(count):
        population = ForwardPopulation(scenario, rng)
        population.advance(generations)
        yield population


def by_formula(formula, system, **changes):
    values = np.ones(PARAMETER_SLOTS)
    for name, value in (LIFE_CYCLES[system] | changes).items():
        values[SLOTS[name]] = value
    return formula(SYSTEMS[system], values)


def agrees(values, expected):
    return abs(np.mean(values) - expected) < Z_LIMIT * stats.sem(values)


@pytest.mark.parametrize("system", LIFE_CYCLES)
def test_the_pedigree_confirms_the_formulas(system):
    measured = [population.measured() for population in populations(system, 50, 2000, 20)]
    formulas = {"selfing_rate": mating.selfing_rate, "relative_effective_number": mating.relative_effective_number}
    if system == "gynodioecy":
        formulas["female_gene_share"] = mating.unisexual_gene_share
    for name, formula in formulas.items():
        values = [own[name] for own in measured]
        assert agrees(values, by_formula(formula, system)), name
        if (system, name) != ("hermaphrodite", "relative_effective_number"):  # which is 1 whatever survives
            assert not agrees(values, by_formula(formula, system, tau=1)), name


@pytest.mark.parametrize("system", LIFE_CYCLES)
def test_the_genes_confirm_theta_star_and_the_inbreeding(system):
    """Two individuals' genes differ with chance θ*/(1 + θ*), and an individual's own with 2^−T of that."""
    diversity, excess, generations = [], [], []
    for population in populations(system, 30, 200, 2000, loci=90):
        panel, own = population.sample(100)
        genes = panel.alleles()
        diversity.append(np.mean(genes[:, :50, None, :, None] != genes[:, None, 50:, None, :]))
        excess.append(np.mean(genes[..., 0] != genes[..., 1]) - diversity[-1] * np.mean(0.5**own))
        generations.append(own.mean())
    s, theta_star = by_formula(mating.selfing_rate, system), 1 / by_formula(mating.theta_scale, system)
    assert agrees(diversity, theta_star / (1 + theta_star))
    assert agrees(excess, 0)
    assert agrees(generations, s / (1 - s))
    lacking_a_factor = 1.0 if system == "hermaphrodite" else 1 - s / 2
    assert not agrees(diversity, lacking_a_factor / (1 + lacking_a_factor))


def test_loci_segregate_independently_and_keep_their_own_mutation_rates():
    scenario = ForwardScenario(population_size=4000, loci=70, selfing_rate=0.9999, theta=0)
    population = ForwardPopulation(scenario, np.random.default_rng(1))
    population.advance(1)
    heterozygous = np.concatenate([np.ptp(population.sample(100)[0].alleles(), axis=2) > 0 for _ in range(4)], axis=1)
    correlations = np.corrcoef(heterozygous)[np.triu_indices(70, 1)]
    assert np.abs(correlations).max() < 5.5 / np.sqrt(400)  # the largest of 2,415

    scenario = ForwardScenario(population_size=100, loci=2)
    population = ForwardPopulation(scenario, np.random.default_rng(1), theta=[0, 50])
    population.advance(4000)
    fixed, diverse = population.sample(50)[0].alleles().max(axis=(1, 2))
    assert fixed == 0
    assert diverse > 10
