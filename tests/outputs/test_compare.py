import json

import numpy as np
import pytest
from scipy import stats

from ptselfing.errors import InputError
from ptselfing.posterior.comparison import compare
from ptselfing.report.terminal.comparison import comparison_text
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from ptselfing.simulate.write import write_vcf
from tests.reference.enumeration import exact_posterior, selfing_grid
from tests.sampler.test_exactness import PANELS
from tests.sampler.test_robust_model import ALLELES as FAULTY
from tests.sampler.test_robust_model import exact
from tests.support import Z_LIMIT
from tools.harness.commands import EXAMPLE, ptselfing, run_here
from tools.harness.sampling import panel_of

ALLELES = PANELS["three slots"]
SHORT = {"inbreeding": "selfing", "warmup": 20, "draws": 50, "rungs": 4}


@pytest.fixture(scope="module")
def uniform(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uniform")
    write_vcf(panel_of(ALLELES), folder / "tiny.vcf")
    run_here(data=folder / "tiny.vcf", output=folder, draws=3000, inbreeding="selfing")
    return folder


def test_bayes_factors_equal_enumeration(uniform, tmp_path):
    grid = selfing_grid()
    flat = exact_posterior(ALLELES, *grid[1:]).log_evidence
    low = exact_posterior(ALLELES, grid.nodes, grid.weights, grid.prior_mass * stats.beta.pdf(grid.selfing_rates, 2, 8))
    fixed = exact_posterior(ALLELES, grid.nodes, np.append(0.9 * 0.1 ** np.arange(30.0), 1e-30)[None], [1.0])
    run_here(
        data=uniform / "tiny.vcf",
        output=tmp_path / "low",
        draws=3000,
        inbreeding="selfing",
        seed=2,
        prior="selfing_rate=beta(2,8)",
    )
    run_here(
        data=uniform / "tiny.vcf",
        output=tmp_path / "fixed",
        draws=3000,
        inbreeding="selfing",
        seed=3,
        fix="selfing_rate=0.1",
    )
    folders = uniform, tmp_path / "low", tmp_path / "fixed"
    _, *others = json.loads(ptselfing("compare", *folders, "--json").stdout)["populations"]["all"]
    for run, expected in zip(others, (low, fixed), strict=True):
        margin = Z_LIMIT * run["log10_bayes_factor_mcse"]
        assert run["log10_bayes_factor"] == pytest.approx((expected.log_evidence - flat) / np.log(10), abs=margin)
        assert abs(run["log10_bayes_factor"]) > 5 * margin  # so a wrong sign or a lost rung would show
    assert f"{others[0]['log10_bayes_factor']:.2f} +/-" in ptselfing("compare", *folders).stdout


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"data": EXAMPLE}, "differ in their genotypes"),
        ({"inbreeding": "genomic"}, "inbreeding .selfing and genomic"),
        ({"inbreeding": "robust", "mating": "hermaphrodite"}, "more than their inbreeding"),
        ({"prior": "theta_star=gamma(1,1)"}, "prior of theta_star"),
        ({"fix": "concentration=1"}, "prior of concentration"),
        ({"rungs": 1}, "--rungs 1"),
        ({"prior_only": True}, "--prior-only"),
        ({"draws": 2}, "no usable evidence"),
    ],
)
def test_incomparable_runs_are_refused(uniform, tmp_path, settings, words):
    run_here(**{"data": uniform / "tiny.vcf", "output": tmp_path} | SHORT | settings)
    with pytest.raises(InputError, match=words):
        compare([uniform, tmp_path])


def test_the_robust_model_is_weighed_against_the_papers_either_way_round(tmp_path):
    write_vcf(panel_of(FAULTY), tmp_path / "tiny.vcf")
    settings = {"data": tmp_path / "tiny.vcf", "prior": "theta_star=gamma(3,1)", "fix": "concentration=1e-9"}
    folders = tmp_path / "selfing", tmp_path / "robust"
    for folder in folders:
        run_here(output=folder, inbreeding=folder.name, draws=500, rungs=4, **settings)
    for sign in (1, -1):
        run = compare(folders[::sign])["populations"]["all"][1]
        margin = Z_LIMIT * run["log10_bayes_factor_mcse"]
        assert run["log10_bayes_factor"] == pytest.approx(sign * exact(1).log_faults_factor / np.log(10), abs=margin)
        assert abs(run["log10_bayes_factor"]) > 2 * margin


def test_decisive_evidence_of_faults_is_given_as_a_bound(tmp_path):
    scenario = Scenario(individuals=60, loci=16, theta=3, selfing_rate=0.9, duplicated_loci=3)
    write_vcf(simulate_panel(scenario, np.random.default_rng(1))[0], tmp_path / "faulty.vcf")
    for name in ("selfing", "robust"):
        run_here(data=tmp_path / "faulty.vcf", output=tmp_path / name, inbreeding=name, warmup=200, draws=200, rungs=16)
    found = compare([tmp_path / "selfing", tmp_path / "robust"])
    assert found["populations"]["all"][1]["log10_bayes_factor"] > 10
    assert "(bound)" in comparison_text(found)
