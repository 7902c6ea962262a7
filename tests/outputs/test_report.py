import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import ptselfing
from ptselfing import InputError
from ptselfing.cli import commands
from ptselfing.report import canvas, methods, page
from ptselfing.report.chain_plots import rank_counts
from ptselfing.report.figures import population_plots
from ptselfing.report.parameter_plots import density
from ptselfing.report.text import figure, interval
from ptselfing.report.verdict import estimate_sentence, verdict
from ptselfing.settings import DECLARED
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.store import Store
from tests.outputs.browser import measure, needs_chromium
from tests.outputs.made_up_runs import made_up_run
from tools.harness.commands import EXAMPLE

NAMES = ["<b>x</b>", "=1+1", "$a$", "a & b 1.23456", "</svg><script>", 'id="x" \\frac{', "W" * 90, "tab\there"]
ALL_PLOTS = ["selfing-rate", "baselines", "parameters", "individuals", "model-fit", "loci", "chains", "tempering"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Folders with their reports."""
    root = tmp_path_factory.mktemp("reports")
    pair = ptselfing.Genotypes([[[1, 2]], [[1, 1]]])
    ptselfing.run(pair, root / "smallest", chains=1, rungs=1, warmup=0, draws=1)
    ptselfing.run(None, root / "prior", prior_only=True, mating="gynodioecy", females="27/221", draws=600)
    ptselfing.run(EXAMPLE, root / "fixed", fix={"selfing_rate": 0.25}, draws=20, warmup=20, rungs=2)
    made_up = [
        made_up_run(root / "names", {NAMES[0]: 0.3, NAMES[2]: 0.9}, NAMES, NAMES, skipped={NAMES[4]: "It is empty."}),
        made_up_run(root / "largest", {"all": 0.9}, 1000, 1_000_000, mating="gynodioecy", inbreeding="genomic"),
        made_up_run(root / "no draws", {"north": 0.5}, loci=1001, draws=0),
    ]
    for folder in made_up:
        ptselfing.open_results(folder).write_report()
    return {folder.name: folder for folder in root.iterdir()}


@pytest.fixture(scope="module")
def shown(runs, tmp_path_factory):
    return measure({name: folder / "report.html" for name, folder in runs.items()}, tmp_path_factory.mktemp("browser"))


@needs_chromium
def test_every_report_is_legible_and_needs_no_other_file(shown):
    for name, found in shown.items():
        assert found["faults"] == [], name
        assert not found["plots"] or found["smallest_text"] >= 11
        assert all(link.startswith("#") for link in found["links"])


@needs_chromium
def test_each_run_has_the_figures_that_it_can_support(shown):
    generic = ["selfing-rate", "faults", *ALL_PLOTS[3:]]
    assert {name: found["plots"] for name, found in shown.items()} == {
        "largest": ALL_PLOTS,
        "names": ["forest", "faults", *generic, *generic],
        "prior": ["selfing-rate", "parameters", "chains", "tempering"],
        "fixed": generic[1:],
        "smallest": ["faults", "individuals", "model-fit", "loci"],
        "no draws": [],
    }


@needs_chromium
def test_it_opens_with_the_estimate_and_whether_to_trust_it(runs, shown):
    rate = ptselfing.open_results(runs["largest"]).summary()["populations"]["all"]["parameters"]["selfing_rate"]
    openings = {
        "largest": [f"is {figure(rate['median'])}, with a 95% highest-density interval of {interval(rate['hpd95'])}"],
        "prior": ["From the priors alone"],
        "fixed": ["fixed at 0.25, not estimated", "Do not use these numbers"],
        "smallest": ["no estimate yet", "Do not use these numbers", "One chain cannot show"],
        "no draws": ["still warming up", "Do not use these numbers", "the same command resumes it"],
        "names": ["ranges from", "no estimate for 1 other population", f"Skipped {NAMES[4]}: It is empty."],
    }
    for name, phrases in openings.items():
        opening = re.split("\nResults\n|\nAll populations\n", shown[name]["text"])[0]
        assert [phrase for phrase in phrases if phrase not in opening] == []


@needs_chromium
def test_names_stay_text(shown):
    found = shown["names"]
    assert "script" not in found["tags"]
    assert f"Population {NAMES[0]}" in found["text"]
    assert {*NAMES[:6], "tab\\there"} <= set(found["labels"])


@needs_chromium
def test_thirty_populations_stay_legible(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_DRAWN", 2)  # the rest would look the same
    rates = {f"Site {k + 1}": rate for k, rate in enumerate(np.linspace(0.05, 0.97, 30))}
    folder = made_up_run(tmp_path / "run", rates, individuals=4, loci=2, draws=20, chains=2, rungs=1)
    report = ptselfing.open_results(folder).write_report()
    found = measure({"many": report}, tmp_path)["many"]
    assert found["faults"] == []
    assert found["plots"][0] == "forest"
    assert found["plots"].count("selfing-rate") == 2
    assert set(rates) <= set(found["labels"])
    assert found["text"].count("Its figures are left out") == 28


def test_thirty_of_the_largest_populations_would_fit_in_five_megabytes(runs):
    assert 30 * (runs["largest"] / "report.html").stat().st_size < 5e6


def test_figures_stop_when_the_page_is_full(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_FIGURE_BYTES", 1)
    text = ptselfing.open_results(runs["names"]).write_report(tmp_path / "full.html").read_text()
    assert text.count('data-plot="selfing-rate"') == text.count("Its figures are left out") == 1


def test_the_figures_show_the_draws(runs):
    results, store = ptselfing.open_results(runs["largest"]), OutputDirectory(runs["largest"]).stores()["all"]
    plots = {plot.name: plot.figure for plot in population_plots(store, results.summary()["populations"]["all"])}
    wide, narrow, median = (mark.points[:2, 0] for mark in plots["selfing-rate"].panels[1].marks[:3])
    np.testing.assert_allclose([*narrow, *median], np.quantile(results.draws(), [0.25, 0.75, 0.5]))
    assert np.mean((results.draws() >= wide[0]) & (results.draws() <= wide[1])) == pytest.approx(0.95, abs=0.002)
    assert plots["loci"].panels[0].marks[0].points[::2, 1].sum() == 1_000_000
    assert plots["model-fit"].panels[0].marks[0].points[::2, 1].sum() == pytest.approx(1)


def test_density_is_right_at_a_bound_and_on_part_of_the_range():
    values = stats.beta(1, 3).ppf((np.arange(100_000) + 0.5) / 100_000)
    for high in (1.0, 0.5):
        place, height = density(values, 0.0, high)
        np.testing.assert_allclose(height, stats.beta(1, 3).pdf(place), atol=0.1)


def test_ranks_expose_a_stray_chain_and_not_ties():
    assert (rank_counts(np.zeros((4, 100)), 10) == 10).all()
    stray = np.random.default_rng(0).normal([[0], [0], [0], [50]], size=(4, 100))
    assert rank_counts(stray, 4)[3].tolist() == [0, 0, 0, 100]


def test_the_verdict_follows_convergence_warnings_and_modes(runs):
    own = ptselfing.open_results(runs["largest"]).summary()["populations"]["all"] | {"converged": True, "doubts": []}
    assert verdict({"a": own}).level == "good"
    assert verdict({"a": own, "b": own | {"doubts": ["structure"]}}).level == "caution"
    assert verdict({"a": own, "b": own | {"converged": False}}).words.startswith("Do not use the numbers for b yet")
    modes = [{"median": 0.2, "weight": 0.4}, {"median": 0.6, "weight": 0.6}]
    assert "near 0.200 (weight 40%) and near 0.600 (weight 60%)" in estimate_sentence(own | {"modes": modes})


def test_the_methods_are_those_of_the_run(runs, tmp_path):
    settings = {
        **{"mating": "androdioecy", "males": "20/2000", "prior": "zygote_selfing=beta(2,8)", "fix": "tau=0.5"},
        **{"inbreeding": "genomic", "without": "false_heterozygosity", "chromosomes": 5, "map_length": 4},
        **{"seed": 77, "rungs": 3, "warmup": 123, "max_locus_missing": 0.2},
    }
    results = ptselfing.open_results(made_up_run(tmp_path / "run", {"all": 0.5}, chains=6, draws=500, **settings))
    words = results.methods()
    for phrase in (
        f"20 individuals at 8 loci, using ptselfing {ptselfing.__version__}",
        "missing calls above 0.2",
        "assumed androdioecy",
        "allowing for linkage, inbreeding from causes other than selfing and a baseline of heterozygosity",
        "map length of 80 cM",
        "Beta(2, 8) for the proportion of a hermaphrodite's zygotes",
        "(τ) at 0.5 and the number of chromosomes at 5",
        "20 males among 2,000 individuals",
        "6 independent Markov chains",
        "3 replicas a chain, from random seed 77",
        "warm-up of 123 draws",
        "kept 500 draws",
        "doi:10.1534/genetics.115.179093",
    ):
        assert phrase in words
    assert "false heterozygotes" not in words
    assert "set to stop" not in words
    entries = results.summary()["populations"]["all"]["parameters"]
    largest = max(entry["rhat"] or 0 for name, entry in entries.items() if name != "rate_classes")
    assert 0 <= float(re.search(r"R-hat was at most ([\d.]+),", words)[1]) - largest < 0.001

    smallest, prior = (ptselfing.open_results(runs[name]).methods() for name in ("smallest", "prior"))
    assert "1 Markov chain, without tempering" in smallest
    assert "HAD NOT CONVERGED" in smallest
    assert "Syed" not in smallest
    assert "without any genotypes" in prior
    assert "David" not in prior


def test_the_methods_have_words_for_every_filter():
    filters = {name for name, declared in DECLARED.items() if declared.metadata["section"] == "Filters"}
    assert filters - {"keep_failed"} == set(methods._FILTERS)


def test_fitted_rungs_do_not_part_the_methods(tmp_path):
    results = ptselfing.open_results(made_up_run(tmp_path, {"a": 0.5, "b": 0.5}))
    stores = {name: Store(tmp_path / f"{name}.zarr") for name in "ab"}
    stores["b"].header = replace(stores["b"].header, identity=replace(stores["b"].header.identity, rungs=3))
    [paragraph] = methods.describe_methods(stores, results.summary()["populations"]).paragraphs
    assert "with 3 to 8 replicas a chain" in paragraph


def test_populations_analysed_differently_get_their_own_methods(tmp_path):
    folders = [made_up_run(tmp_path / name, {name: 0.5}, rungs=rungs) for name, rungs in (("a", 2), ("b", 5))]
    results = ptselfing.open_results(*folders)
    first, second, _ = results.methods().split("\n\n")
    assert re.match("For a: .* 2 replicas", first)
    assert re.match("For b: .* 5 replicas", second)
    with pytest.raises(InputError, match="Say where to write"):
        results.write_report()


def test_a_run_keeps_its_results_and_a_users_file(tmp_path, capsys, monkeypatch):
    (tmp_path / "report.html").write_text("my notes")
    short = {"draws": 10, "warmup": 10, "rungs": 1}
    assert ptselfing.run(EXAMPLE, tmp_path, **short).draws().shape == (4, 10)
    assert (tmp_path / "report.html").read_text() == "my notes"
    assert "Warning [report]" in capsys.readouterr().err

    (tmp_path / "report.html").unlink()
    monkeypatch.setattr(canvas, "render", lambda *_: 1 / 0)
    assert ptselfing.run(EXAMPLE, tmp_path, **short).draws().shape == (4, 10)
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert not (tmp_path / "report.html").exists()


def test_a_users_matplotlib_settings_neither_apply_nor_change(runs):
    before = (runs["smallest"] / "report.html").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        assert ptselfing.open_results(runs["smallest"]).write_report().read_bytes() == before
        assert matplotlib.rcParams["font.size"] == 30


def test_the_command_reports_on_one_population(runs, tmp_path):
    target = tmp_path / "one.html"
    done = CliRunner().invoke(commands, ["report", str(runs["names"]), "--population", "$a$", "-o", str(target)])
    assert done.stdout == f"{target}\n"
    assert "population $a$</div>" in target.read_text()
    assert 'data-plot="forest"' not in target.read_text()
