"""The headline, the reported interval, the verdict, and whether populations differ."""

import re

import numpy as np
import pytest
from scipy import stats

import ptselfing
from ptselfing.errors import Notice
from ptselfing.posterior import differences
from ptselfing.posterior.diagnostics import describe
from ptselfing.posterior.intervals import with_interval
from ptselfing.report.verdict import differences_sentence, headline, overall_verdict
from tests.outputs.made_up_runs import made_up_run
from tools.harness.commands import ROOT

SMALL = {"inbreeding": "selfing", "rungs": 1, "draws": 500, "individuals": 60}


def words(results, full=False):
    return " ".join(results.text(full).split())


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    rates = {"none": 0.0, "nil": 0.0, "half": 0.5, "same": 0.5, "most": 0.95}
    return ptselfing.open_results(made_up_run(tmp_path_factory.mktemp("several") / "run", rates, **SMALL))


def test_an_outcrosser_gets_an_upper_bound_and_no_estimate(tmp_path):
    genotypes, _ = ptselfing.simulate_genotypes(individuals=40, loci=10, theta=3, selfing_rate=0)
    results = ptselfing.run(genotypes, tmp_path, inbreeding="selfing", rungs=1, no_report=True, quiet=True)
    found = results.summary()["populations"]["all"]
    assert found["distinct_from_zero"] is False
    bound = re.search(r"do not tell the selfing rate from 0. It is at most ([\d.]+),", words(results))[1]
    assert float(bound) == pytest.approx(np.quantile(results.draws(), 0.95), abs=0.01)
    assert found["parameters"]["selfing_rate"]["central95"] == np.quantile(results.draws(), [0.025, 0.975]).tolist()
    assert "Report the upper bound" in words(results)
    assert "was below 3" in results.methods()


@pytest.mark.parametrize(("shapes", "reaches"), [((1, 20), 0), ((20, 1), 1), ((30, 30), None)])
def test_the_interval_reaches_a_bound_where_the_posterior_peaks(shapes, reaches):
    law = stats.beta(*shapes)
    found = with_interval("selfing_rate", describe(law.ppf((np.arange(4000) + 0.5) / 4000).reshape(-1, 4).T))
    expected = {0: [0, 0.95], 1: [0.05, 1], None: [0.025, 0.975]}[reaches]
    assert found["interval95"] == pytest.approx(law.ppf(expected), abs=0.001)
    assert (found["interval95_kind"] == "central") == (reaches is None)


def test_a_note_leaves_the_verdict_green_and_a_doubt_does_not(tmp_path):
    for code, level, kind in (("ascertained", "good", "Note"), ("structure", "caution", "Warning")):
        folder = made_up_run(tmp_path / code, {"all": 0.5}, notices=[Notice(code, "So.")], **SMALL)
        results = ptselfing.open_results(folder)
        assert overall_verdict(results.summary()).level == level
        assert f"{kind} [{code}]: So." in words(results, full=True)
        assert results.table("populations")["doubts"] == [code * (level != "good")]


def test_the_first_screen_is_short_and_the_rest_is_under_full(tmp_path):
    results = ptselfing.open_results(made_up_run(tmp_path / "run", {"all": 0.5}, inbreeding="genomic"))
    assert len(results.text().partition("\nWarning")[0].splitlines()) <= 25
    for detail in ("R-hat", "Tempering:", "theta*", "Effective number of chromosomes"):
        assert detail in words(results, full=True)
        assert detail not in words(results).partition("Warning")[0]
    assert re.search(r"chromosomes \d+ \d+ to \d+ ", words(results, full=True))
    assert "mutation rate" not in words(results, full=True).lower()


def test_a_numbered_population_is_shown_with_a_sample_name(tmp_path):
    short = {"inbreeding": "selfing", "rungs": 1, "warmup": 10, "draws": 10, "no_report": True, "quiet": True}
    data = ROOT / "examples" / "populations.gen"
    results = ptselfing.run(data, tmp_path, population=["4"], **short)
    name = data.read_text().splitlines()[-1].partition(",")[0].strip()
    assert f"Population 4 ({name}):" in results.text()
    assert (results.table("populations")["population"], results.table("populations")["sample_name"]) == ("4", name)


def test_the_headline_of_several_leaves_out_those_not_told_from_zero(several):
    found, unclear = headline(several.summary()["populations"])
    assert unclear.startswith("The data do not tell the selfing rate from 0 in 2 of the 5 populations")
    assert re.search("ranges from 0.[45].* in population (half|same) to 0.9.* in population most", found)


def test_in_full_each_population_follows_the_overview(several):
    lines = several.text(full=True).splitlines()
    heading = next(index for index, line in enumerate(lines) if line.startswith("Population  "))
    found = several.summary()["populations"]["most"]
    assert lines[heading].split()[-5:] == ["from", "F_IS", "from", "g2", "converged"]
    assert float(lines[heading + 5].split()[3]) == round(found["parameters"]["selfing_rate"]["median"], 3)
    assert sum(line.startswith("Other parameters") for line in lines) == 5


def test_pairwise_probabilities_are_those_of_the_draws(several):
    table = several.table("differences")
    assert len(table["population"]) == 5 * 4
    for one, other, probability, differ in zip(
        *(table[name] for name in ("population", "other_population", "probability_higher", "clearly_differ")),
        strict=True,
    ):
        first, second = (several.draws(population=name).ravel() for name in (one, other))
        assert probability == pytest.approx((first[:, None] > second).mean(), abs=1e-4)
        assert differ == ({one, other} not in ({"none", "nil"}, {"half", "same"}))
    assert "8 of the 10 pairs" in differences_sentence(several.summary())
    assert (several.export(figures="none") / "differences.tsv").is_file()


def test_many_equal_populations_seldom_seem_to_differ():
    rng, trials = np.random.default_rng(1), 100
    alarms = uncorrected = 0
    for _ in range(trials):
        selfed = rng.binomial(50, 0.4, 20)
        higher = differences.probability_higher([rng.beta(1 + k, 51 - k, 1000) for k in selfed])
        alarms += differences.is_clear(higher).any()
        uncorrected += (higher > 0.975).any()
    assert alarms <= stats.binom(trials, 0.05).ppf(0.999) < uncorrected
