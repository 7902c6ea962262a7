import csv
from xml.etree import ElementTree

import numpy as np
import pytest

import ptselfing
from ptselfing import InputError
from ptselfing.report import estimates
from ptselfing.report.tables import COLUMNS
from tests.outputs.made_up_runs import made_up_run

NAMES = ["=1+1", "<b>x</b>", "$a$", "-2", " @sum", 'a,=1;"b"', "two\nlines", "Öland"]
AS_CELLS = ["'=1+1", "<b>x</b>", "$a$", "'-2", "' @sum", 'a,=1;"b"', "two\\nlines", "Öland"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "run"
    rates = {"north": 0.4, "=../south": 0.8}
    return ptselfing.open_results(made_up_run(folder, rates, NAMES, NAMES, draws=50, mating="hermaphrodite"))


@pytest.fixture(scope="module")
def exported(results):
    return results.export(figures="svg")


def read_table(folder, name):
    with (folder / f"{name}.tsv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, delimiter="\t")
    assert tuple(header) == COLUMNS[name]
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)) if rows else {}


def numbers(cells):
    return np.array([np.nan if cell == "NA" else float(cell) for cell in cells])


def test_tables_hold_what_the_draws_give(results, exported):
    rate, generations, theta = (
        results.draws(name, "north") for name in ("selfing_rate", "selfing_generations", "theta")
    )
    populations, parameters, individuals, loci, draws = (read_table(exported, name) for name in list(COLUMNS)[:5])
    for table, centre in ((populations, "selfing_rate"), (parameters, "median")):
        found = numbers(table[column][0] for column in (centre, "central95_low", "central95_high"))
        np.testing.assert_allclose(found, np.quantile(rate, [0.5, 0.025, 0.975]))
        assert set(table["converged"]) == {"FALSE"}
    baselines = results.summary()["populations"]["north"]["baselines"]
    assert float(populations["f_is"][0]) == pytest.approx(baselines["f_is"]["estimate"])
    assert float(populations["g2_selfing_rate_ci95_high"][0]) == pytest.approx(baselines["g2"]["selfing_rate_ci95"][1])
    assert "not-converged" in populations["warnings"][0].split()
    np.testing.assert_allclose(numbers(individuals["selfing_generations_mean"][:8]), generations.mean(axis=(0, 1)))
    np.testing.assert_allclose(numbers(individuals["outcrossed_probability"][:8]), (generations == 0).mean(axis=(0, 1)))
    np.testing.assert_allclose(numbers(loci["theta_mean"][:8]), theta.mean(axis=(0, 1)), rtol=1e-5)
    np.testing.assert_allclose(numbers(draws["selfing_rate"][:200]), rate.ravel())
    assert (draws["chain"][50], draws["draw"][50], set(draws["sigma"])) == ("2", "1", {"NA"})


def test_python_gets_the_same_tables_with_names_unchanged(results, exported):
    table = results.table("individuals")
    assert table["individual"].tolist() == NAMES * 2
    np.testing.assert_allclose(table["heterozygosity"], numbers(read_table(exported, "individuals")["heterozygosity"]))
    for name, columns in COLUMNS.items():
        assert tuple(results.table(name)) == columns
        assert len({len(column) for column in results.table(name).values()}) == 1


def test_names_stay_text_in_tables_figures_and_file_names(exported):
    assert read_table(exported, "individuals")["individual"] == read_table(exported, "loci")["locus"] == AS_CELLS * 2
    assert read_table(exported, "populations")["population"] == ["north", "'=../south"]
    labels = {element.text for element in ElementTree.parse(exported / "figures" / "north.loci.svg").iter()}
    assert set(NAMES[:3]) <= labels
    assert len(list(exported.glob("figures/*.svg"))) == 2 + 2 * 8
    assert len(list(exported.glob("tracer/*.log"))) == 2 * 4


def test_logs_follow_the_rules_of_tracers_reader(results, exported):
    """Comments come first, then labels; the states start at 0, evenly spaced; every cell is a number."""
    comment, labels, *lines = (exported / "tracer" / "north.chain3.log").read_text().splitlines()
    values = np.array([line.split("\t") for line in lines], float)
    assert comment.startswith("#")
    assert labels.split("\t")[:2] == ["state", "selfing_rate"]
    assert values.shape == (50, len(labels.split("\t")))
    assert values[:, 0].tolist() == list(range(50))
    np.testing.assert_allclose(values[:, 1], results.draws(population="north")[2])


def test_large_panels_give_running_summaries(tmp_path):
    results = ptselfing.open_results(made_up_run(tmp_path / "run", {"all": 0.5}, loci=20_000, draws=20))
    loci = read_table(results.export(figures="none"), "loci")
    assert loci["locus"] == [f"locus{k + 1}" for k in range(20_000)]
    np.testing.assert_allclose(numbers(loci["theta_star_mean"]), results.table("loci")["theta_star_mean"])
    assert (numbers(loci["theta_star_sd"]) > 0).all()
    assert set(loci["theta_star_median"]) == {"NA"}
    with pytest.raises(InputError, match=r"table\('loci'\)"):
        results.draws("theta_star")


def test_long_runs_are_thinned_evenly(results, monkeypatch):
    monkeypatch.setattr(estimates, "MOST_VALUES", 8 * 4 * 10)
    thinned = results.draws("theta_star", "north")[:, ::5].mean(axis=(0, 1))
    np.testing.assert_allclose(results.table("loci")["theta_star_mean"][:8], thinned, rtol=1e-5)


def test_a_run_with_no_draws_gives_empty_tables(tmp_path):
    folder = ptselfing.open_results(made_up_run(tmp_path / "run", {"all": 0.5}, draws=0)).export()
    assert read_table(folder, "populations")["selfing_rate"] == ["NA"]
    assert read_table(folder, "parameters") == read_table(folder, "draws") == read_table(folder, "loci") == {}


def test_no_file_is_replaced_unless_asked(results, tmp_path):
    (tmp_path / "methods.txt").write_text("my edits")
    with pytest.raises(InputError, match=r"methods\.txt already exists.*--overwrite"):
        results.export(tmp_path, figures="none")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("methods.txt", "my edits")]
    with pytest.raises(InputError, match="Cannot write"):
        results.export(tmp_path / "methods.txt", figures="none")
    results.export(tmp_path, figures="none", overwrite=True)
    assert (tmp_path / "methods.txt").read_text("utf-8") == results.methods()
