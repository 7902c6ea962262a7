"""The measures of mixing against ArviZ's, and which parameters a run waits for."""

import numpy as np
import pytest
import zarr
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from ptselfing.analysis.population_run import has_converged
from ptselfing.analysis.status import run_status
from ptselfing.errors import Notice
from ptselfing.posterior.diagnostics import deciding, describe, shortfalls
from ptselfing.posterior.folders import summarise
from ptselfing.posterior.records import Mixing
from ptselfing.storage.store import Store
from tests.outputs.made_up_runs import made_up_run

SHAPES = {
    "plain": lambda draws: draws,
    "tied": np.round,
    "mostly zero": lambda draws: np.maximum(draws - 1, 0),
    "heavy-tailed": lambda draws: np.exp(2 * draws / draws.std()),
    "apart": lambda draws: draws + 2 * np.arange(len(draws))[:, None],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("correlation", [-0.7, 0.0, 0.6, 0.99])
def test_diagnostics_equal_those_of_arviz(shape, correlation):
    rng = np.random.default_rng(1)
    for size in ((4, 8), (4, 11), (2, 14), (3, 101), (4, 1000)):
        draws = SHAPES[shape](lfilter([1], [1, -correlation], rng.normal(size=size)))
        expected = {
            "ess_bulk": array_stats.ess(draws, method="bulk"),
            "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
            "rhat": array_stats.rhat(draws),
            "mcse": array_stats.mcse(draws),
            "hpd95": array_stats.hdi(draws.ravel(), 0.95),
        }
        found = describe(draws)
        for name, value in expected.items():
            np.testing.assert_allclose(found[name], value, rtol=1e-9, err_msg=f"{name} of {size}")


@pytest.mark.parametrize(("more", "headline"), [([], "selfing_rate"), (["outcrossing_rate"], "zygote_selfing")])
def test_the_headline_rate_needs_the_most_draws(more, headline):
    measured = dict.fromkeys(["selfing_rate", "zygote_selfing", *more], Mixing(ess_bulk=700, ess_tail=600, rhat=1.0))
    reasons = shortfalls(measured, [], lambda _: np.eye(10), measured)
    assert list(reasons) == [f"{headline} has 600 effective draws of the 1,000 needed"]


@pytest.mark.parametrize(
    ("name", "spread", "waits"),
    [("related_mating", 0.004, False), ("related_mating", 0.04, True), ("tau", 0.004, True)],
)
def test_mating_among_relatives_is_not_waited_for_once_its_digits_are_settled(name, spread, waits):
    drifting = 0.2 + spread * np.linspace(0, 1, 400).reshape(4, -1)
    assert bool(list(shortfalls([name], [], lambda _: drifting))) == waits


def test_no_run_waits_for_a_rate_of_faults():
    assert deciding(["tau", "dropout", "wrong_calls", "rate_classes", "theta_star_mean"], []) == [
        "tau",
        "theta_star_mean",
    ]


@pytest.mark.parametrize(
    ("stuck", "on_snps", "converged"),
    [("theta_star_mean", True, True), ("theta_star_mean", False, False), ("other_inbreeding", True, False)],
)
def test_theta_holds_a_run_back_only_where_it_is_a_mutation_rate(tmp_path, stuck, on_snps, converged):
    made_up_run(tmp_path, {"all": 0.5}, loci=80, draws=600, notices=[Notice("ascertained", "SNPs.")] * on_snps)
    zarr.open_array(tmp_path / "all.zarr" / "posterior" / stuck, mode="r+")[0] += 0.3
    assert has_converged(Store(tmp_path / "all.zarr")) == converged
    assert summarise(tmp_path)["populations"]["all"]["converged"] == converged
    assert run_status(tmp_path)["folders"][0]["populations"]["all"]["converged"] == converged
