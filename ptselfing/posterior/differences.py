"""Whether populations differ in their selfing rates. Each was sampled by itself, so their draws are independent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ptselfing.posterior.records import Differences, PopulationSummary
from ptselfing.posterior.summary import cannot_tell, headline_parameter, headline_rate
from ptselfing.storage.store import Store

_FALSE_ALARMS = 0.05  # over all pairs together
_BINS = 8192
_MOST_DRAWS = 5000  # a chain


class Pairs(NamedTuple):
    """The matrices are (populations, populations), of the row's rate against the column's."""

    parameter: str
    names: list[str]
    mean_difference: np.ndarray
    probability_higher: np.ndarray
    clearly_higher: np.ndarray


def compare_populations(stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary]) -> Pairs | None:
    """Of those with an estimate, if there are two. Seeds are never set against adults."""
    usable = {
        name: own
        for name, own in summaries.items()
        if (rate := headline_rate(own)) and rate["sd"] and not own["model"]["prior_only"]
        if not cannot_tell(own)
    }
    kinds = [headline_parameter(own) for own in usable.values()]
    parameter = max(kinds, key=kinds.count, default="")
    usable = {name: own for name, own in usable.items() if headline_parameter(own) == parameter}
    if len(usable) < 2:
        return None
    draws = [stores[name].read(f"posterior/{parameter}", _MOST_DRAWS).ravel() for name in usable]
    means = np.array([own["parameters"][parameter]["mean"] for own in usable.values()])
    converged = np.array([own["converged"] for own in usable.values()])
    selfs = np.array([bool(own["distinct_from_zero"]) for own in usable.values()])
    higher = probability_higher(draws)
    # A small sample's posterior lies above a large one's even if neither selfs, so the higher must show selfing.
    clear = is_clear(higher) & np.outer(converged & selfs, converged)
    return Pairs(parameter, list(usable), np.subtract.outer(means, means), higher, clear)


def probability_higher(draws: list[np.ndarray]) -> np.ndarray:
    """Over all pairs of draws, in bins of equal pooled mass. Pairs that share a bin count half."""
    pooled = np.sort(np.concatenate(draws))
    edges = np.unique(pooled[np.arange(_BINS) * pooled.size // _BINS])
    mass = np.array([np.bincount(np.searchsorted(edges, own), minlength=edges.size + 1) / own.size for own in draws])
    return np.clip(mass @ (mass.cumsum(axis=1) - mass / 2).T, 0, 1)


def is_clear(higher: np.ndarray) -> np.ndarray:
    """Bonferroni's rule, over both directions of every pair."""
    return higher > 1 - _FALSE_ALARMS / (len(higher) * (len(higher) - 1))


def describe_differences(pairs: Pairs | None) -> Differences | None:
    if pairs is None:
        return None
    gaps = np.where(pairs.clearly_higher, pairs.mean_difference, -np.inf)
    widest = [pairs.names[index] for index in np.unravel_index(gaps.argmax(), gaps.shape)]
    return {
        "parameter": pairs.parameter,
        "populations": pairs.names,
        "pairs": len(pairs.names) * (len(pairs.names) - 1) // 2,
        "differing_pairs": int(pairs.clearly_higher.sum()),
        "widest_pair": widest if pairs.clearly_higher.any() else None,
    }
