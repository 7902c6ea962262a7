import json

import numpy as np
import pytest

from ptselfing.analysis.findings import examine
from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.g2 import g2, selfing_rate_from_g2
from ptselfing.baselines.heterozygosity_likelihood import heterozygosity_likelihood
from ptselfing.genotypes.read import read_panel
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tests.reference import baselines as printed
from tests.support import Z_LIMIT
from tools.harness.sampling import panel_of

HALF_CHI_SQUARED = {0.5: 0.454936 / 2, 0.95: 3.841459 / 2}


def draw(seed=1, **scenario):
    return simulate_panel(Scenario(**scenario), np.random.default_rng(seed))[0]


@pytest.mark.parametrize("scenario", [{"theta": 30}, {"snps": True}, {"snps": True, "individuals": 900, "loci": 400}])
def test_f_is_is_the_printed_formula(scenario):
    alleles = draw(missing=0.2, **scenario).alleles()
    alleles[::3, ::4, 0] = -1  # half-missing calls
    expected = printed.f_is(alleles)
    assert f_is(panel_of(alleles)) == pytest.approx((expected, 2 * expected / (1 + expected)))


def test_f_is_agrees_with_fstat(public_data):
    lines = (public_data / "galba_gtrunchier_fstat_results.txt").read_text(errors="replace").splitlines()
    start = next(number for number, line in enumerate(lines) if "Fis Per population" in line)
    published = next(line for line in lines[start:] if line.split()[:1] == ["All"]).split()[1:]
    panel = read_panel(public_data / "galba_gtrunchier.dat")
    labels = np.array(panel.populations)
    ours = [f_is(panel.subset(labels == label)).estimate for label in dict.fromkeys(panel.populations)]
    assert ours == [None if value == "NA" else pytest.approx(float(value), abs=0.001) for value in published]


def test_schiedea_gives_the_published_estimates(public_data):
    panel = read_panel(public_data / "schiedea_salicaria.phase")
    assert f_is(panel).selfing_rate == pytest.approx(0.33, abs=0.005)
    assert heterozygosity_likelihood(panel).selfing_rate == 0


def test_g2_is_the_sum_over_pairs_of_loci():
    panel = draw(individuals=30, loci=12)
    assert g2(panel).estimate == pytest.approx(printed.g2(panel.alleles()))


def test_g2_is_unbiased_when_some_individuals_miss_many_more_calls():
    """There the sum over pairs and the O(nL) form weigh loci differently, so they agree only on average."""
    panels = [draw(seed, individuals=20, loci=12, missing=0.2) for seed in range(150)]
    gaps = np.array([g2(panel, resamples=1).estimate - printed.g2(panel.alleles()) for panel in panels])
    assert abs(gaps.mean()) < Z_LIMIT * gaps.std() / np.sqrt(gaps.size)
    outcrossed = draw(individuals=100, loci=3000, snps=True, selfing_rate=0, missing=0.3, error_variation=1)
    assert outcrossed.individual_counts()[0].std() > 500
    assert abs(g2(outcrossed).estimate) < 0.002  # a twentieth of what s = 0.13 gives


def test_the_g2_interval_is_that_of_resampling_whole_panels():
    panel, rng, resamples = draw(missing=0.1), np.random.default_rng(2), 1000
    draws = np.array([g2(panel.subset(rng.integers(70, size=70)), resamples=1).estimate for _ in range(resamples)])
    found = g2(panel, level=0.8, resamples=20_000)
    below = [np.mean(draws < end) for end in found.interval]
    assert below == pytest.approx([0.1, 0.9], abs=Z_LIMIT * np.sqrt(0.09 / resamples))
    assert found == g2(panel, level=0.8, resamples=20_000) != g2(panel, level=0.8, resamples=20_000, seed=1)


@pytest.mark.parametrize("rate", [0, 1e-9, 0.3, 0.999])
def test_g2_inverts_to_the_selfing_rate(rate):
    assert selfing_rate_from_g2(rate / ((4 - rate) * (1 - rate))) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("rate", "individuals", "loci", "level"),
    [(0, 25, 9, 0.95), (0.5, 10, 6, 0.5), (0.5, 40, 100, 0.95), (0.93, 70, 20, 0.95)],
)
def test_the_likelihood_peaks_and_falls_where_a_general_optimiser_says(rate, individuals, loci, level):
    panel = draw(selfing_rate=rate, individuals=individuals, loci=loci, missing=0.1)
    estimate, interval, _ = heterozygosity_likelihood(panel, level)

    def profile(rate):
        return printed.profile_log_likelihood(panel.alleles(), rate)

    top = profile(estimate)
    assert top >= max(profile(max(estimate - 0.003, 0)), profile(estimate + 0.003))
    for end in interval:
        if end == 0:
            assert top - profile(0) < HALF_CHI_SQUARED[level]
        else:
            assert top - profile(end) == pytest.approx(HALF_CHI_SQUARED[level], abs=0.002)


def test_a_large_panel_says_that_the_likelihood_used_part_of_it():
    panel, truth = simulate_panel(Scenario(individuals=40, loci=4000, snps=True), np.random.default_rng(1))
    baselines, _ = examine(panel)
    low, high = baselines["heterozygosity_likelihood"]["selfing_rate_ci95"]
    assert low < truth.generations.sum() / (truth.generations.sum() + 40) < high
    assert baselines["heterozygosity_likelihood"]["loci_left_out"] > 1000


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("genes", [(-1,), (0,), (0, 1), (-1, -1, 0, 1), (-1, 0, 1, 2, 30)])
@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 1), (1, 12), (12, 1), (2, 2), (5, 12), (300, 9)])
def test_any_panel_gives_every_key_and_no_nan(genes, shape):
    for seed in range(3):
        baselines, _ = examine(panel_of(np.random.default_rng(seed).choice(genes, (*shape, 2))))
        assert json.loads(json.dumps(baselines, allow_nan=False)) == baselines
        assert {method: list(entry) for method, entry in baselines.items()} == {
            "f_is": ["estimate", "selfing_rate"],
            "g2": ["estimate", "ci95", "selfing_rate", "selfing_rate_ci95"],
            "heterozygosity_likelihood": ["selfing_rate", "selfing_rate_ci95", "loci_left_out"],
        }
        if len(genes) == 1:
            assert baselines["heterozygosity_likelihood"].pop("loci_left_out") == 0
            assert all(value is None for entry in baselines.values() for value in entry.values())
