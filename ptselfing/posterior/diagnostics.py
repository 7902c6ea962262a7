"""Posterior summaries, and the rule for convergence."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.records import (
    Estimate,
    Mixing,
)

MOST_RHAT = 1.01
LEAST_ESS = 400
LEAST_SELFING_ESS = 1000
FEWEST_DRAWS = 8  # a chain, for any diagnostic


def array_stats() -> Any:
    from arviz_stats.base import array_stats  # takes a second

    return array_stats


def finite(value: Any) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None


def mixing(draws: np.ndarray) -> Mixing:
    """Effective sample sizes and R-hat of (chains, draws)."""
    if draws.shape[1] < FEWEST_DRAWS or draws.min() == draws.max():
        return {"ess_bulk": None, "ess_tail": None, "rhat": None}
    stats, draws = array_stats(), draws.astype(float)
    halves = draws if len(draws) > 1 else draws[0, draws.shape[1] % 2 :].reshape(2, -1)  # R-hat wants two chains
    with np.errstate(all="ignore"):
        return {
            "ess_bulk": finite(stats.ess(draws, method="bulk")),
            "ess_tail": finite(stats.ess(draws, method="tail", prob=(0.05, 0.95))),
            "rhat": finite(stats.rhat(halves)),
        }


def monte_carlo_error(draws: np.ndarray) -> float | None:
    """The Monte Carlo standard error of the mean of (chains, draws)."""
    if draws.shape[1] < FEWEST_DRAWS:
        return None
    with np.errstate(all="ignore"):
        return 0.0 if draws.min() == draws.max() else finite(array_stats().mcse(draws.astype(float)))


def describe(draws: np.ndarray) -> Estimate:
    """One parameter's entry in a summary."""
    values = draws.astype(float).ravel()
    constant = values.min() == values.max()
    return {
        "median": float(np.median(values)),
        "mean": float(values[0] if constant else values.mean()),
        "sd": 0.0 if constant else finite(values.std(ddof=1)),
        "hpd95": [float(values[0])] * 2 if constant else array_stats().hdi(values, 0.95).tolist(),
        "central95": np.quantile(values, [0.025, 0.975]).tolist(),
        "mcse": monte_carlo_error(draws),
        **mixing(draws),
    }


def shortfall(name: str, draws: np.ndarray, measured: Mixing | None = None) -> str:
    """Why a parameter has not converged, or "". `measured` saves working out its mixing again."""
    if PARAMETERS[name].is_discrete:
        return ""
    if draws.shape[1] < FEWEST_DRAWS:
        return f"{name} has too few draws"
    if draws.min() == draws.max():
        return ""
    measured = measured or mixing(draws)
    if measured["rhat"] is None:
        return f"the chains of {name} are stuck"
    if measured["rhat"] > MOST_RHAT:
        shown = math.ceil(measured["rhat"] * 1000) / 1000
        return f"the chains disagree on {name} (R-hat {shown:.3f}, above {MOST_RHAT})"
    needed = LEAST_SELFING_ESS if name == "selfing_rate" else LEAST_ESS
    effective = min(measured["ess_bulk"] or 0, measured["ess_tail"] or 0)
    return f"{name} has {int(effective):,} effective draws of the {needed:,} needed" if effective < needed else ""
