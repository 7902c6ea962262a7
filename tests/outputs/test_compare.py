import json

import numpy as np
import pytest
from scipy import stats

from ptselfing.errors import InputError
from ptselfing.posterior.comparison import compare
from ptselfing.simulate.write import write_vcf
from tests.reference.enumeration import exact_posterior, selfing_grid
from tests.sampler.test_exactness import PANELS
from tests.support import Z_LIMIT
from tools.harness.commands import EXAMPLE, ptselfing, run_here
from tools.harness.sampling import panel_of

ALLELES = PANELS["three slots"]
SHORT = {"warmup": 20, "draws": 50, "rungs": 4}


@pytest.fixture(scope="module")
def uniform(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uniform")
    write_vcf(panel_of(ALLELES), folder / "tiny.vcf")
    run_here(data=folder / "tiny.vcf", output=folder, draws=3000)
    return folder


def test_bayes_factors_equal_enumeration(uniform, tmp_path):
    grid = selfing_grid()
    flat = exact_posterior(ALLELES, *grid[1:]).log_evidence
    low = exact_posterior(ALLELES, grid.nodes, grid.weights, grid.prior_mass * stats.beta.pdf(grid.selfing_rates, 2, 8))
    fixed = exact_posterior(ALLELES, grid.nodes, np.append(0.9 * 0.1 ** np.arange(30.0), 1e-30)[None], [1.0])
    run_here(data=uniform / "tiny.vcf", output=tmp_path / "low", draws=3000, seed=2, prior="selfing_rate=beta(2,8)")
    run_here(data=uniform / "tiny.vcf", output=tmp_path / "fixed", draws=3000, seed=3, fix="selfing_rate=0.1")
    folders = uniform, tmp_path / "low", tmp_path / "fixed"
    _, *others = json.loads(ptselfing("compare", *folders, "--json").stdout)["populations"]["all"]
    for run, exact in zip(others, (low, fixed), strict=True):
        margin = Z_LIMIT * run["log10_bayes_factor_mcse"]
        assert run["log10_bayes_factor"] == pytest.approx((exact.log_evidence - flat) / np.log(10), abs=margin)
        assert abs(run["log10_bayes_factor"]) > 5 * margin  # so a wrong sign or a lost rung would show
    assert f"{others[0]['log10_bayes_factor']:.2f} +/-" in ptselfing("compare", *folders).stdout


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"data": EXAMPLE}, "differ in their genotypes"),
        ({"inbreeding": "genomic"}, "inbreeding .selfing and genomic"),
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
