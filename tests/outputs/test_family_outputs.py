"""What is said of a run with mothers and seeds."""

import numpy as np
import pytest

import ptselfing
from ptselfing import InputError
from ptselfing.posterior.diagnostics import describe
from ptselfing.posterior.intervals import proportion_intervals, with_interval
from ptselfing.report.terminal.summary import summary_text
from ptselfing.report.verdict import headline
from tests.outputs.browser import measure, needs_chromium
from tests.outputs.made_up_runs import made_up_run

NAMES = [*(f"plant{k}" for k in range(10)), "=1+1", "</svg><script>"]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("families")


@pytest.fixture(scope="module")
def few(root):
    """Four other adults, five typed mothers and three untyped ones."""
    return ptselfing.open_results(made_up_run(root / "few", {"a": 0.4}, NAMES, families=(8, 10, 3), draws=500))


@pytest.fixture(scope="module")
def untyped(root):
    """An outcrosser's many families, with no typed adult."""
    folder = made_up_run(root / "untyped", {"b": 0.0}, 90, loci=80, families=(90, 2, 90), draws=500, rungs=1)
    return ptselfing.open_results(folder)


def words(results):
    return " ".join(results.text(full=True).split())


def test_the_headline_is_of_the_seeds_and_the_adults_follow(few):
    seeds, adults, tau = (np.median(few.draws(name)) for name in ("zygote_selfing", "selfing_rate", "tau"))
    first, second, third = headline(few.summary()["populations"])
    assert first.startswith(f"The seeds' selfing rate is {seeds:.2f},")
    assert f"t is {1 - seeds:.2f}" in second and f"adults, the selfing rate is {adults:.2f}" in second
    assert f"1 - tau, is {1 - tau:.2f}" in third and "steady over the years" in third
    assert "80 seeds of 8 mothers (5 typed), 4 other adults, 8 loci" in words(few)
    assert "Bayes factor" not in words(few) and "every locus is sound" not in words(few)
    row = few.table("populations")
    assert (row["zygote_selfing"], row["selfing_rate"], row["tau_informed"]) == (seeds, adults, True)


def test_with_no_selfed_seed_there_is_a_bound_and_no_inbreeding_depression(untyped):
    said = words(untyped)
    assert "do not tell the seeds' selfing rate from 0" in said and "t is at least 0.98" in said
    assert "Among the adults, the data do not tell" in said
    assert "hardly inform the inbreeding depression" in said and "Simpler methods" not in said
    assert "none of whom was typed" in untyped.methods() and "no sampled seed was selfed" in untyped.methods()


def test_the_tables_hold_what_the_draws_give(few):
    families, seeds, selfed = few.table("families"), few.table("seeds"), few.draws("selfed").mean(axis=(0, 1))
    np.testing.assert_allclose(seeds["selfed_probability"], selfed)
    assert seeds["few_calls"].tolist() == [False] * 79 + [True]
    assert families["family"].tolist() == NAMES[4:]
    assert families["mother_typed"].tolist() == [True] * 5 + [False] * 3
    assert [seed.rpartition("-")[0] for seed in seeds["seed"]] == seeds["family"].tolist()
    np.testing.assert_allclose(families["selfed_seeds"], [selfed[seeds["family"] == name].sum() for name in NAMES[4:]])
    np.testing.assert_allclose(families["selfing_rate"], np.median(few.draws("family_selfing"), axis=(0, 1)))
    outcrossed = few.table("individuals")["outcrossed_probability"]
    np.testing.assert_allclose(families["mother_outcrossed_probability"], outcrossed[4:])
    assert "\na\t'=1+1\t10\t" in (few.export(figures="none") / "families.tsv").read_text()


def test_a_familys_interval_follows_the_rule_of_the_others():
    draws = np.random.default_rng(1).beta([1, 20, 30], [20, 1, 30], (4, 500, 3))
    expected = [with_interval("selfing_rate", describe(draws[..., k]))["interval95"] for k in range(3)]
    np.testing.assert_allclose(proportion_intervals(draws.reshape(-1, 3)).T, expected)


def test_only_the_outstanding_locus_is_named(few):
    assert few.table("loci")["dropout_outstanding"].tolist() == [True] + [False] * 7
    assert not few.table("loci")["wrong_calls_outstanding"].any()
    assert "lose an allele at locus1 (31%), as" in words(few)


def test_a_rate_of_wrong_calls_at_its_bound_is_a_doubt(few, untyped):
    assert (untyped.draws("wrong_calls") > 0.08).mean() > 0.5
    assert "wrong-calls" in untyped.summary()["populations"]["b"]["doubts"]
    assert "wrong-calls" not in few.summary()["populations"]["a"]["doubts"]


def test_seeds_are_compared_with_seeds_and_never_with_adults(root, few, untyped):
    adults = made_up_run(root / "adults", {"c": 0.9}, draws=50, rungs=1)
    results = ptselfing.open_results(root / "few", root / "untyped", adults)
    found = results.summary()["differences"]
    assert (found["parameter"], found["populations"], found["widest_pair"]) == (
        "zygote_selfing",
        ["a", "b"],
        ["a", "b"],
    )
    assert f"The adults' selfing rate is {np.median(results.draws(population='c')):.3f}" in " ".join(
        headline(results.summary()["populations"])
    )
    assert [line.split()[2] for line in results.text().splitlines() if line[:2] in ("a ", "c ")] == ["seeds", "adults"]


def test_a_population_without_seeds_shows_nothing_of_seeds(few):
    summary = few.summary()
    summary["populations"]["a"]["families"] = None
    said = summary_text(summary, in_full=True)
    assert "The selfing rate is" in said
    assert [word for word in ("conception", "tau", "Outcrossing", "relatives") if word in said] == []


def test_compare_needs_the_same_model_of_the_calls(root, few):
    def compared(name, **settings):
        other = made_up_run(root / name, {"a": 0.4}, NAMES, families=(8, 10, 3), draws=100, **settings)
        return ptselfing.compare(root / "few", other)["populations"]["a"][1]

    assert np.isfinite(compared("tau", prior={"tau": "beta(2,2)"})["log10_bayes_factor"])
    with pytest.raises(InputError, match="With families, give both the same"):
        compared("paper", inbreeding="selfing")
    with pytest.raises(InputError, match="their prior of dropout"):
        compared("dropout", prior={"dropout": "beta(1,20)"})


@needs_chromium
def test_the_report_is_legible(root, few, untyped):
    report = ptselfing.open_results(root / "few", root / "untyped").write_report(root / "both.html")
    found = measure({"both": report}, root)["both"]
    assert found["faults"] == [] and "script" not in found["tags"]
    counts = {name: found["plots"].count(name) for name in ("forest", "families", "seeds", "call-errors", "faults")}
    assert counts == {"forest": 1, "families": 2, "seeds": 2, "call-errors": 1, "faults": 0}
    assert {*NAMES[-2:], "Selfing rate of seeds", "Selfing rate of adults"} <= set(found["labels"])
