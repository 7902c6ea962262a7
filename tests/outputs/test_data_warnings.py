from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from ptselfing.baselines.tally import Tally
from ptselfing.checks.common import log_binomial_tail
from ptselfing.checks.screen import screen
from ptselfing.checks.structure import principal_components
from ptselfing.genotypes.read import read_panel
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.forward import ForwardPopulation
from ptselfing.simulate.scenario import ForwardScenario, Scenario
from tools.harness.sampling import panel_of
from tools.studies.warning_study import MESSY, RATES, draw, fired, with_repeat


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def warnings_of(panel):
    return dict(screen(panel))


def assert_rare(counts, panels):
    """No more than a rate of 2% would give once in a thousand times."""
    assert max(counts[code] for code in ("structure", "duplicates", "paralogs", "depth")) <= binom.isf(
        1e-3, panels, 0.02
    )


@pytest.mark.parametrize(("individuals", "loci"), [(10, 6), (70, 32), (30, 1000)])
def test_single_populations_seldom_raise_a_warning(rng, individuals, loci):
    counts = fired(draw(rng, individuals, loci, rate, **MESSY) for rate in RATES for _ in range(12))
    assert_rare(counts, 60)
    assert counts["ascertained"] == (60 if loci == 1000 else 0)


def test_selfed_lines_are_neither_populations_nor_duplicates(rng):
    population, panels = ForwardPopulation(ForwardScenario(loci=128, selfing_rate=0.97, theta=2), rng), []
    population.advance(1000)
    for _ in range(20):
        population.advance(50)
        panels.append(population.sample(60)[0])
    assert_rare(fired(panels), 20)


@pytest.mark.parametrize("name", ["anolis.vcf.gz", "rhizophora_snps.str", "galba_gtrunchier.dat"])
def test_real_pools_show_structure(public_data, name):
    assert "structure" in warnings_of(read_panel(public_data / name))


@pytest.mark.parametrize("name", ["schiedea_salicaria.phase", "bes_sim_s0.5.phase", "quercus_genalex.txt"])
def test_real_single_populations_raise_nothing(public_data, name):
    assert screen(read_panel(public_data / name)) == []


def test_structure_names_members_of_different_populations(rng):
    panel = draw(rng, 40, 1000, 0.5, populations=2, fst=0.2, missing=0.2)
    panel = replace(panel, individuals=[f"{'north' if label == '1' else 'south'}" for label in panel.populations])
    message = warnings_of(panel)["structure"]
    assert "north, north are far from south, south" in message or "south, south are far from north, north" in message


def test_linkage_disequilibrium_is_not_structure(rng):
    """Each of 100 loci ten times over."""
    repeated, alarms = np.repeat(np.arange(100), 10), 0
    for _ in range(20):
        tally = Tally.of(draw(rng, 20, 1000, 0.5, min_allele_frequency=0.1).subset(loci=repeated))
        alarms += principal_components(tally, np.ones(1000, bool), np.arange(20)).shares.size > 0
    assert alarms <= binom.isf(1e-3, 20, 0.02)


def test_a_repeat_is_named_with_its_original_and_a_selfed_offspring_is_not(rng):
    panel = draw(rng, 300, 1000, 0.0, missing=0.1)
    assert "(individual281, repeat)" in warnings_of(with_repeat(panel, 280, rng))["duplicates"]
    assert "duplicates" not in warnings_of(with_repeat(panel, 280, rng, dropout=0.5))


def test_a_match_at_few_loci_is_no_duplicate(rng):
    assert "duplicates" not in warnings_of(with_repeat(draw(rng, 30, 8, 0.0), 0, rng, dropout=0))


def test_paralogs_do_not_make_duplicates_of_one_inbred_line(rng):
    alleles = draw(rng, 30, 1000, 0.9999).alleles()
    alleles[:, 1], alleles[:100] = alleles[:, 0], (0, 1)
    found = warnings_of(panel_of(alleles))
    assert "at 100 loci (l0, l1, " in found["paralogs"]
    assert "duplicates" not in found


def test_loci_with_many_alleles_are_not_paralogs(rng):
    panel = draw(rng, 100, 20, 0.0, theta=30)
    assert panel.individual_counts()[1].mean() > 18
    assert screen(panel) == []


def test_dropout_shows_through_missing_calls_or_through_depth(rng):
    panel = draw(rng, 60, 1000, 0.0, dropout=0.2, missing=0.2)
    assert "most missing calls" in warnings_of(panel)["depth"]
    depth = panel.individual_counts()[0] / 50
    depth[0] = np.nan
    assert "fewest reads" in (message := warnings_of(replace(panel, mean_depth=depth))["depth"])
    assert "dropout" in message
    assert "False heterozygotes" in warnings_of(replace(panel, mean_depth=30 - depth))["depth"]
    assert "depth" not in warnings_of(replace(draw(rng, 60, 1000, 0.0), mean_depth=depth))


@pytest.mark.parametrize("theta", [0.005, 0.05, 0.3, 3])
def test_loci_taken_as_they_come_are_not_ascertained(rng, theta):
    assert "ascertained" not in warnings_of(draw(rng, 40, 999, 0.5, theta=theta))


def test_the_binomial_bound_is_a_bound_and_exact_at_the_top():
    bound, exact = log_binomial_tail(np.arange(21), np.full(21, 20), 0.3), binom.logsf(np.arange(21) - 1, 20, 0.3)
    assert (bound >= exact - 1e-9).all()
    assert bound[-1] == pytest.approx(exact[-1])


@pytest.mark.parametrize(("individuals", "loci", "is_small"), [(9, 20, True), (10, 20, False), (30, 2, True)])
def test_a_tiny_sample_gets_a_warning(individuals, loci, is_small):
    panel = simulate_panel(Scenario(individuals=individuals, loci=loci), np.random.default_rng(1))[0]
    assert ("small-sample" in [notice.code for notice in screen(panel)]) == is_small
