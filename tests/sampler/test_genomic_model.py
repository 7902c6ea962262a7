"""The genomic model's weights against theory, and its sampler against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from ptselfing.genotypes.read import read_panel
from ptselfing.model.defaults import DEFAULTS
from ptselfing.model.genomic import NODES
from ptselfing.model.linkage import chromosome_distribution, genome_distribution
from ptselfing.model.mating import SELFING
from ptselfing.model.parameters import PARAMETER_SLOTS
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.posterior.evidence import selfing_bayes_factor
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.record import LOG_NO_SELFING
from ptselfing.sampler.weights import CHROMOSOMES, FALSE_HETEROZYGOSITY, OTHER_INBREEDING, PARALOG_SHARE
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tests.reference.enumeration import exact_posterior
from tests.reference.monte_carlo import z_score
from tests.reference.weights import node_weights
from tests.sampler.test_exactness import PANELS
from tests.support import Z_LIMIT
from tools.harness.sampling import GENOMIC, WITHOUT_BASELINES, panel_of, sample_at, sample_tempered, start_sampler


@pytest.mark.parametrize(("generations", "morgans", "chromosomes"), [(1, 1.0, 1), (3, 0.8, 5), (6, 2.0, 20)])
def test_linkage_has_the_theoretical_mean_and_variance(generations, morgans, chromosomes):
    share, chance = genome_distribution(chromosome_distribution(generations, morgans), chromosomes)
    pairs = integrate.quad(lambda x: (morgans - x) * ((1 + np.exp(-4 * x)) / 4) ** generations, 0, morgans)[0]
    mean = 0.5**generations
    assert chance @ share == pytest.approx(mean)
    assert chance @ (share - mean) ** 2 == pytest.approx((2 * pairs / morgans**2 - mean**2) / chromosomes, rel=0.01)


def test_linkage_has_its_atom_at_zero():
    # One generation: both gametes alike at the start, and no crossover in either.
    assert chromosome_distribution(1, 0.5)[0] == pytest.approx(0.5 * np.exp(-1), rel=0.01)


@pytest.mark.parametrize(("s", "f", "e"), [(0.0, 0.3, 0.0), (0.5, 0.123, 0.002), (0.95, 0.004, 0.05)])
def test_weights_give_the_mean_heterozygosity_of_the_three_parts(s, f, e):
    values = np.ones(PARAMETER_SLOTS)
    values[[OTHER_INBREEDING, FALSE_HETEROZYGOSITY, CHROMOSOMES, PARALOG_SHARE]] = f, e, 7.5, 0.4
    weights = node_weights(WITHOUT_BASELINES.build_inbreeding()._replace(flat_fraction=0.0), s, values)
    true = (1 - s) / (1 - s / 2) * min(1 - f, 0.99)
    assert weights.sum() == pytest.approx(1)
    assert weights @ NODES == pytest.approx(true + (1 - true) * e, rel=1e-4)


def quadrature(points, law, cutoff=np.inf):
    places, masses = np.polynomial.legendre.leggauss(points)
    return list(zip(law.ppf((places + 1) / 2 * law.cdf(cutoff)), masses / 2, strict=True))


def enumerate_genomic(alleles, beta, selfing):
    others = (
        quadrature(12, stats.beta(0.5, 4)),
        quadrature(10, stats.beta(0.25, 10), 0.3),
        quadrature(3, stats.loguniform(3, 60)),
        quadrature(2, stats.uniform()),
    )
    grid = np.array(list(itertools.product(selfing, *others)))
    values = np.ones((len(grid), PARAMETER_SLOTS))
    values[:, [SELFING, OTHER_INBREEDING, FALSE_HETEROZYGOSITY, CHROMOSOMES, PARALOG_SHARE]] = grid[..., 0]
    inbreeding = WITHOUT_BASELINES.build_inbreeding()
    weights = np.array([node_weights(inbreeding, own[SELFING], own) for own in values])
    return values, exact_posterior(alleles, NODES, weights, grid[..., 1].prod(axis=1), beta)


class SkipsOtherInbreeding(Sampler):
    def scatter(self):
        without = Model("generic", "genomic", {"chromosomes": DEFAULTS.priors["chromosomes"]}).build_inbreeding()
        inbreeding = self.population_model.inbreeding._replace(other=without.other)
        self.population_model = self.population_model._replace(inbreeding=inbreeding)
        super().scatter()


@pytest.mark.parametrize("beta", [1, 0.4])
def test_posterior_equals_enumeration_unless_a_bug_is_planted(beta):
    alleles = PANELS["three slots"]
    values, exact = enumerate_genomic(alleles, beta, quadrature(24, stats.uniform()))

    def worst_z(kind):
        draws, nodes = sample_at(start_sampler(panel_of(alleles), WITHOUT_BASELINES, 16, kind=kind), beta, sweeps=1000)
        slots = (SELFING, OTHER_INBREEDING, FALSE_HETEROZYGOSITY, CHROMOSOMES, PARALOG_SHARE)
        scores = [z_score(draws.scalars[..., slot], exact.mass @ values[:, slot]) for slot in slots]
        scores += [z_score(NODES[nodes[..., k]], own @ NODES) for k, own in enumerate(exact.node_probabilities)]
        return np.abs(scores).max()

    assert worst_z(Sampler) < Z_LIMIT < worst_z(SkipsOtherInbreeding)


def test_generations_and_bayes_factor_equal_enumeration():
    alleles = PANELS["two slots"]
    (values, free), (_, none) = (enumerate_genomic(alleles, 1, s) for s in (quadrature(24, stats.uniform()), [(0, 1)]))
    draws, _ = sample_at(start_sampler(panel_of(alleles), WITHOUT_BASELINES, 16), 1, sweeps=1000)
    factor = selfing_bayes_factor(draws.scalars[..., LOG_NO_SELFING])
    assert abs(factor["log10"] - (free.log_evidence - none.log_evidence) / np.log(10)) < Z_LIMIT * factor["log10_mcse"]

    # Given the four T, s is Beta(1 + ΣT, 5).
    total = draws.generations.sum(axis=2, dtype=float)
    assert abs(z_score((1 + total) / (6 + total), free.mass @ values[:, SELFING])) < Z_LIMIT


def test_other_inbreeding_alone_comes_close_to_bes(public_data):
    alleles = read_panel(public_data / "schiedea_salicaria.phase").alleles()
    priors = dict.fromkeys(("selfing_rate", "other_inbreeding"), Prior("beta", 0.25, 1))
    complete = panel_of(alleles[:, (alleles >= 0).all(axis=(0, 2))])
    scalars = sample_tempered(complete, Model("generic", "genomic", priors), 2000, rungs=4).draws.scalars
    levels = (0.5, 0.025, 0.975)
    # The models are close and not the same: here other inbreeding varies among individuals.
    assert np.quantile(scalars[..., OTHER_INBREEDING], levels) == pytest.approx((0.18, 0.07, 0.30), abs=0.04)
    assert np.quantile(scalars[..., SELFING], levels) == pytest.approx((0.01, 0, 0.22), abs=0.04)


@pytest.mark.parametrize("population", ["D00", "D01", "D02", "D03"])
def test_outcrossing_senecio_gives_a_low_rate(senecio, population):
    own = senecio.alleles()[:, [name.startswith(population) for name in senecio.individuals]]
    segment = sample_tempered(panel_of(own), GENOMIC, 150, chains=1, rungs=4, warmup=100)
    assert np.median(segment.draws.scalars[..., SELFING]) < 0.1


@pytest.fixture(scope="module")
def senecio(public_data):
    return read_panel(public_data / "senecio_unlinked.vcf.gz")


@pytest.mark.parametrize(
    "faults", [{"selfing_rate": 0.97, "false_heterozygosity": 0.005}, {"selfing_rate": 0.05, "other_inbreeding": 0.3}]
)
def test_genomic_model_is_right_where_the_papers_is_wrong(faults):
    scenario = Scenario(individuals=60, loci=3000, snps=True, **faults)
    panel = simulate_panel(scenario, np.random.default_rng(1))[0]

    def covers(model):
        rates = sample_tempered(panel, model, 1000, chains=1, rungs=4).draws.scalars[..., SELFING]
        return rates.min() < scenario.selfing_rate < rates.max()

    assert covers(GENOMIC)
    assert not covers(Model())


@pytest.mark.parametrize(("fault", "is_even"), [({"paralogs": 0.02}, True), ({"false_heterozygosity": 0.02}, False)])
def test_paralogs_are_told_from_errors(fault, is_even):
    scenario = Scenario(individuals=60, loci=3000, snps=True, selfing_rate=0.97, **fault)
    panel = simulate_panel(scenario, np.random.default_rng(1))[0]
    shares = sample_tempered(panel, GENOMIC, 200, chains=1, rungs=4, warmup=100).draws.scalars[..., PARALOG_SHARE]
    assert ((shares > 0.5) == is_even).mean() > 0.9
