"""What whole runs of the robust and the genomic model say of their loci and individuals."""

import numpy as np
import pytest

import ptselfing
from ptselfing.model.faults import null_frequency
from ptselfing.report.text import decimals, figure
from ptselfing.report.verdict import estimate_sentence, verdict
from tests.outputs import made_up_runs

SHORT = {"chains": 2, "rungs": 3, "warmup": 100, "draws": 200, "no_report": True, "quiet": True}


def warnings_of(found):
    return {warning["code"]: warning["message"] for warning in found["warnings"]}


def test_null_alleles_are_named_measured_and_set_beside_the_papers_estimate(tmp_path):
    genotypes, truth = ptselfing.simulate_genotypes(
        individuals=200, loci=10, theta=5, selfing_rate=0, null_alleles=0.5, null_frequency=(0.25, 0.35)
    )
    results = ptselfing.run(genotypes, tmp_path, **SHORT)
    found, loci = results.summary()["populations"]["all"], results.table("loci")
    assert found["parameters"]["selfing_rate"]["central95"][1] < found["paper_model"]["selfing_rate"]["central95"][0]
    has_null = np.isin(loci["locus"], list(truth["null_alleles"]))
    assert (loci["loss_probability"][has_null] > 0.9).all() and (loci["f_is"][has_null] > 0.2).all()
    spread = null_frequency(results.draws("heterozygote_loss"), results.draws()[..., None]).std(axis=(0, 1))
    errors = loci["null_allele_frequency"][has_null] - list(truth["null_alleles"].values())
    assert (np.abs(errors) < 4.5 * spread[has_null]).all()
    message = warnings_of(found)["faulty-loci"]
    assert [f"{name} " in message.replace(",", " ").replace(".", " ") for name in loci["locus"]] == has_null.tolist()
    paper = found["paper_model"]["selfing_rate"]["median"]
    assert results.table("populations")["paper_model_selfing_rate"] == [paper]
    for text in (str(results), results.methods(), results.write_report().read_text()):
        assert figure(paper, decimals([found])) in text and "every locus is sound" in text


def test_sound_loci_raise_no_warning(tmp_path):
    genotypes, _ = ptselfing.simulate_genotypes(individuals=60, loci=12, theta=3, selfing_rate=0.5)
    assert "faulty-loci" not in warnings_of(ptselfing.run(genotypes, tmp_path, **SHORT).summary()["populations"]["all"])


def test_depth_is_said_to_matter_and_gives_each_individual_its_baseline(tmp_path):
    genotypes, _ = ptselfing.simulate_genotypes(individuals=40, loci=1500, snps=True, selfing_rate=0, depth=4)
    results = ptselfing.run(genotypes, tmp_path, **SHORT)
    found, individuals = results.summary()["populations"]["all"], results.table("individuals")
    assert found["covariates"]["depth"]["mattered"] and not found["covariates"]["local_diversity"]["mattered"]
    assert "falls with lower read depth" in " ".join(results.text(full=True).split())
    assert np.corrcoef(individuals["baseline"], individuals["relative_heterozygosity"])[0, 1] > 0.9
    assert found["parameters"]["selfing_rate"]["median"] < 0.1
    blind = ptselfing.run(genotypes, tmp_path / "blind", without=["depth", "call_rate"], **SHORT)
    assert np.median(blind.draws()) > 0.2


def test_a_few_homozygous_individuals_are_named(tmp_path):
    alleles = ptselfing.simulate_genotypes(individuals=60, loci=25, theta=4, selfing_rate=0)[0].to_array()
    alleles[[6, 40], :, 1] = alleles[[6, 40], :, 0]
    found = ptselfing.run(ptselfing.Genotypes(alleles), tmp_path, **SHORT).summary()["populations"]["all"]
    assert "2 of the 60 individuals: individual7 and individual41." in warnings_of(found)["few-individuals"]


def test_one_line_is_headlined_as_unable_to_tell(tmp_path):
    alleles = np.zeros((40, 30, 2), int)
    alleles[[3, 9, 20, 31], [0, 5, 6, 7], 1] = 1
    results = ptselfing.run(ptselfing.Genotypes(alleles), tmp_path, **SHORT)
    found = results.summary()["populations"]["all"] | {"converged": True}
    assert estimate_sentence(found) == "This sample cannot tell the selfing rate."
    assert verdict({"all": found}).level == "bad"
    assert "cannot tell" in str(results).partition("Selfing rate")[0]


def test_a_file_with_no_heterozygote_cannot_tell_but_one_such_population_can():
    alleles = np.random.default_rng(1).integers(3, size=(40, 12, 1)).repeat(2, axis=2)
    labels = ["north"] * 20 + ["south"] * 20
    assert "too-little-variation" in warnings_of(ptselfing.check(ptselfing.Genotypes(alleles, populations=labels)))
    alleles[0, 0] = 0, 1
    assert "too-little-variation" not in warnings_of(ptselfing.check(ptselfing.Genotypes(alleles, populations=labels)))


def made_up_with(folder, monkeypatch, name, values):
    def draws(*arguments, real=made_up_runs._draws):
        return real(*arguments) | {f"posterior/{name}": values}

    monkeypatch.setattr(made_up_runs, "_draws", draws)
    made_up_runs.made_up_run(folder, {"all": 0.5}, chains=len(values), draws=values.shape[1], inbreeding="genomic")
    return ptselfing.open_results(folder).summary()["populations"]["all"]


def test_chains_that_sit_on_different_peaks_show_both(tmp_path, monkeypatch):
    rates = np.random.default_rng(1).normal(np.repeat([0.05, 0.91], 4)[:, None], 0.01, (8, 300))
    found = made_up_with(tmp_path / "run", monkeypatch, "selfing_rate", rates)
    assert [mode["median"] for mode in found["modes"]] == pytest.approx([0.05, 0.91], abs=0.01)
    assert "modes" in warnings_of(found)


@pytest.mark.parametrize(("low", "high", "presses"), [(0.2, 0.3, True), (0.05, 0.12, False)])
def test_false_heterozygosity_at_its_bound_is_warned_of(tmp_path, monkeypatch, low, high, presses):
    values = np.random.default_rng(1).uniform(low, high, (4, 200))
    found = made_up_with(tmp_path / "run", monkeypatch, "false_heterozygosity", values)
    assert ("false-heterozygosity" in warnings_of(found)) == presses
