"""Model fit, modes and the rule for convergence, on made-up draws."""

import numpy as np
import pytest

from ptselfing.model.specification import Model
from ptselfing.posterior.diagnostics import shortfall
from ptselfing.posterior.model_fit import fit_notices, model_fit
from ptselfing.posterior.modes import find_modes, mode_notices
from ptselfing.report.text import bayes_factor_words, figure, interval
from tools.harness.sampling import GENOMIC


def fit_codes(generations, rng):
    """With T known, the posterior of s is a beta."""
    rates = rng.beta(1 + generations.sum(), 1 + generations.size, 300)
    fit = model_fit(rates, np.tile(generations, (300, 1)))
    assert not any("--inbreeding" in notice.message for notice in fit_notices(fit, generations.size, GENOMIC))
    return [notice.code for notice in fit_notices(fit, generations.size, Model())]


def test_model_fit_warns_of_misfit_and_seldom_otherwise():
    rng = np.random.default_rng(1)
    assert np.mean([bool(fit_codes(rng.geometric(1 - s, 70) - 1, rng)) for s in rng.uniform(0, 0.99, 300)]) < 0.1
    assert fit_codes(rng.geometric(0.4, 70), rng) == ["few-outcrossed"]
    assert fit_codes(np.repeat([0, 8], 35), rng) == ["model-fit"]


def test_two_modes_are_reported_with_their_weights():
    rng = np.random.default_rng(1)
    modes = find_modes(np.concatenate([rng.normal(0.3, 0.05, 1600), rng.normal(0.62, 0.03, 400)]), 1000)
    assert [(mode["median"], mode["weight"]) for mode in modes] == [
        pytest.approx((0.3, 0.8), abs=0.01),
        pytest.approx((0.62, 0.2), abs=0.01),
    ]
    assert "near 0.62 (weight 20%)" in mode_notices(modes)[0].message


@pytest.mark.parametrize("shapes", [(1, 1), (0.25, 4), (1, 30), (40, 2), (3, 3)])
def test_one_mode_is_not_split(shapes):
    rng = np.random.default_rng(1)
    assert all(len(find_modes(rng.beta(*shapes, size), size)) == 1 for size in (20, 200, 2000) for _ in range(20))


def test_convergence_needs_agreement_and_enough_draws():
    draws = np.random.default_rng(1).normal(size=(4, 2000))
    assert shortfall("selfing_rate", draws) == ""
    assert "disagree" in shortfall("selfing_rate", draws + np.array([[0], [0], [0], [0.5]]))
    assert "of the 1,000 needed" in shortfall("selfing_rate", draws[:, :200])
    assert shortfall("tau", draws[:, :200]) == shortfall("tau", np.ones((4, 10))) == ""
    assert shortfall("tau", np.repeat([[0.1], [0.2]], 50, axis=1)) != ""


def test_figures_never_round_to_certainty():
    shown = [figure(value) for value in (0.99996, 0.00004, 0, 1, 0.2214, -0.00004)]
    assert shown == [">0.999", "<0.001", "0.000", "1.000", "0.221", "0.000"]
    shown = [interval(ends, 2) for ends in ((2.5e-8, 0.225), (0.9, 0.9999), (1e-5, 1e-4), (0.999, 0.9999))]
    assert shown == ["0.00 to 0.23", "0.90 to 1.00", "0.00 to <0.01", ">0.99 to 1.00"]
    assert bayes_factor_words(-1) == "0.1, some evidence against selfing"
    assert bayes_factor_words(2.3) == "200, very strong evidence of selfing"
    assert bayes_factor_words(-400) == "under 0.001, very strong evidence against selfing"
