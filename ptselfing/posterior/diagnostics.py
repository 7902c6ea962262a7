"""Posterior summaries, and the rule for convergence."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ptselfing.errors import Notice
from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.autocorrelation import effective_size, normal_scores, rank_rhat, split_chains
from ptselfing.posterior.records import Estimate, Mixing

MOST_RHAT = 1.01
LEAST_ESS = 400
LEAST_SELFING_ESS = 1000
FEWEST_DRAWS = 8  # a chain, for any diagnostic
_TAILS = (0.05, 0.95)
_OF_MUTATION = ("theta_star_mean", "concentration")
# It moves only once a sweep, and many loci fix it to within the last digit shown, which more draws could not change.
_SETTLED_WITHIN = {"related_mating": 0.01}


def finite(value: Any) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None


def mixing(draws: np.ndarray) -> Mixing:
    """Effective sample sizes and R-hat of (chains, draws)."""
    if draws.shape[1] < FEWEST_DRAWS or draws.min() == draws.max():
        return {"ess_bulk": None, "ess_tail": None, "rhat": None}
    draws = draws.astype(float)
    chains = draws if len(draws) > 1 else draws[0, draws.shape[1] % 2 :].reshape(2, -1)  # R-hat wants two chains
    halves = split_chains(draws)
    with np.errstate(all="ignore"):
        return {
            "ess_bulk": finite(effective_size(normal_scores(halves))),
            "ess_tail": finite(min(effective_size(halves <= end) for end in np.quantile(draws, _TAILS))),
            "rhat": finite(rank_rhat(split_chains(chains))),
        }


def monte_carlo_error(draws: np.ndarray) -> float | None:
    """The Monte Carlo standard error of the mean of (chains, draws)."""
    if draws.shape[1] < FEWEST_DRAWS:
        return None
    if draws.min() == draws.max():
        return 0.0
    with np.errstate(all="ignore"):
        return finite(draws.std(ddof=1, dtype=float) / math.sqrt(effective_size(split_chains(draws))))


def shortest_interval(values: np.ndarray, probability: float) -> list[float]:
    """The highest-density interval, if the density has one peak."""
    ordered, span = np.sort(values, axis=None), int(probability * values.size)
    start = int(np.argmin(ordered[span:] - ordered[: ordered.size - span]))
    return ordered[[start, start + span]].tolist()


def describe(draws: np.ndarray) -> Estimate:
    """One parameter's entry in a summary."""
    values = draws.astype(float).ravel()
    constant = values.min() == values.max()
    return {
        "median": float(np.median(values)),
        "mean": float(values[0] if constant else values.mean()),
        "sd": 0.0 if constant else finite(values.std(ddof=1)),
        "hpd95": shortest_interval(values, 0.95),
        "central95": np.quantile(values, [0.025, 0.975]).tolist(),
        "mcse": monte_carlo_error(draws),
        **mixing(draws),
    }


def deciding(parameters: Iterable[str], notices: Iterable[Notice]) -> list[str]:
    """Those that must converge. None is waited for that users are told to ignore, as θ* is on a panel of SNPs."""
    ignored = _OF_MUTATION if any(notice.code == "ascertained" for notice in notices) else ()
    return [
        name
        for name in parameters
        if not (PARAMETERS[name].is_discrete or PARAMETERS[name].is_nuisance or name in ignored)
    ]


def shortfalls(
    parameters: Collection[str],
    notices: Iterable[Notice],
    draws_of: Callable[[str], np.ndarray],
    measured: Mapping[str, Mixing] | None = None,
) -> Iterator[str]:
    """Why a run has not converged, one parameter at a time. `measured` saves working out their mixing again."""
    headline = "zygote_selfing" if "outcrossing_rate" in parameters else "selfing_rate"  # with families, the seeds'
    for name in deciding(parameters, notices):
        if reason := shortfall(name, draws_of(name), measured[name] if measured else None, headline):
            yield reason


def shortfall(name: str, draws: np.ndarray, measured: Mixing | None = None, headline: str = "selfing_rate") -> str:
    """Why a parameter has not converged, or ""."""
    if draws.shape[1] < FEWEST_DRAWS:
        return f"{name} has too few draws"
    if np.ptp(draws) <= _SETTLED_WITHIN.get(name, 0):
        return ""
    measured = measured or mixing(draws)
    if measured["rhat"] is None:
        return f"the chains of {name} are stuck"
    if measured["rhat"] > MOST_RHAT:
        shown = math.ceil(measured["rhat"] * 1000) / 1000
        return f"the chains disagree on {name} (R-hat {shown:.3f}, above {MOST_RHAT})"
    needed = LEAST_SELFING_ESS if name == headline else LEAST_ESS
    effective = min(measured["ess_bulk"] or 0, measured["ess_tail"] or 0)
    return f"{name} has {int(effective):,} effective draws of the {needed:,} needed" if effective < needed else ""
