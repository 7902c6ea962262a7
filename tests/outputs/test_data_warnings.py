import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from ptselfing.analysis.populations import list_populations
from ptselfing.baselines.tally import Tally
from ptselfing.checks.common import log_binomial_tail
from ptselfing.checks.screen import screen
from ptselfing.checks.structure import principal_components
from ptselfing.genotypes.read import read_panel
from ptselfing.settings import Settings
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.forward import ForwardPopulation
from ptselfing.simulate.scenario import ForwardScenario, Scenario
from tools.harness.sampling import GENOMIC, estimate_of, panel_of, sample_at, start_sampler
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
    message = re.sub(r" \[\d+ of 20\]", "", warnings_of(panel)["structure"])  # repeated names are numbered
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
    assert "missing calls" in warnings_of(panel)["depth"]
    assert "allows for" in dict(screen(panel, ["call_rate"]))["depth"]
    panel = draw(rng, 60, 1000, 0.0, dropout=0.2)
    detection = panel.individual_counts()[1] / 1000
    detection[0] = np.nan
    assert "fewest reads" in (message := warnings_of(replace(panel, detection=detection))["depth"])
    assert "dropout" in message and "takes it for selfing" in message
    assert "False heterozygotes" in warnings_of(replace(panel, detection=1 - detection))["depth"]
    assert "depth" not in warnings_of(replace(draw(rng, 60, 1000, 0.0), detection=detection))


def population_of(public_data, file, name="all", **settings):
    settings = Settings(data=public_data / file, **settings)
    return {own.name: own.panel() for own in list_populations(read_panel(settings.data, None, settings), settings)}[
        name
    ]


@pytest.mark.parametrize(("file", "name"), [("lobster.bed", "Ale"), ("lobster_dropout.vcf.gz", "all")])
def test_the_advice_on_poorly_typed_lobsters_removes_the_evidence_of_selfing(public_data, file, name):
    found = warnings_of(whole := population_of(public_data, file, name))
    assert "structure" not in found
    limit = float(re.search(r"--max-individual-missing (0\.\d+)", found["depth"])[1])
    before, after = (
        estimate_of(sample_at(start_sampler(panel, GENOMIC, 2), 1, 300)[0])
        for panel in (whole, population_of(public_data, file, name, max_individual_missing=limit))
    )
    assert after.median < before.median and after.log10_bayes_factor < np.log10(3)


def test_a_filter_that_leaves_mostly_heterozygotes_makes_no_duplicates(public_data):
    assert "duplicates" not in warnings_of(population_of(public_data, "macrov2.vcf.gz", min_gq=10))


@pytest.mark.parametrize(("loci", "errors"), [(145, 0.001), (20_000, 0.002)])
def test_one_line_with_stray_heterozygotes_cannot_tell_the_rate(rng, loci, errors):
    alleles = np.zeros((loci, 45, 2), int)
    alleles[..., 1], alleles[:2, :, 1] = rng.random((loci, 45)) < errors, 1  # and two paralogs
    assert "too-little-variation" in warnings_of(panel_of(alleles))
    assert "too-little-variation" not in warnings_of(draw(rng, 45, loci, 0.99))


@pytest.mark.parametrize(("stand", "is_one_line"), [("MNF-RIV", True), ("MSGA", True), ("MNF-JAC", False)])
def test_real_stands_of_one_line_are_flagged(public_data, stand, is_one_line):
    panel = population_of(public_data, "thaliana_stands.csv", stand, max_individual_missing=0.4)
    assert ("too-little-variation" in warnings_of(panel)) == is_one_line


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
