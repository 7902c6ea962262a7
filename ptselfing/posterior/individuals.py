"""What a run says of its individuals: their baselines, and whether a few of them make the result."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ptselfing.errors import Notice
from ptselfing.genotypes.wording import listed, told_apart
from ptselfing.model.parameters import SLOPES
from ptselfing.posterior.intervals import shows_selfing
from ptselfing.posterior.records import BayesFactor, Covariate
from ptselfing.storage.store import Store

_SURE = 0.9  # the probability of a slope above 0 from which a covariate is said to matter
_LEAST_EFFECT = 0.1
_FEW, _FEW_FRACTION, _MOST_FRACTION = 3, 0.05, 0.25


def covariate_effects(store: Store, draws: Mapping[str, np.ndarray]) -> dict[str, Covariate]:
    effects: dict[str, Covariate] = {}
    for slope, name in SLOPES.items():
        if slope in draws:
            values, probability = store.read(f"constant_data/{name}"), float((draws[slope] > 0).mean())
            effect = float(1 - (values.min() / values.max()) ** np.median(draws[slope]))
            mattered = probability >= _SURE and effect >= _LEAST_EFFECT
            effects[name] = {"probability": probability, "largest_effect": effect, "mattered": mattered}
    return effects


def individual_baselines(store: Store) -> np.ndarray:
    """Equation (baseline), at the posterior means of the slopes."""
    baselines = np.ones(store.array("constant_data/called_loci").shape)
    for slope, name in SLOPES.items():
        if slope in store.header.parameters:
            baselines *= store.read(f"constant_data/{name}") ** store.read(f"posterior/{slope}").mean()
    return baselines


def few_individuals_notices(store: Store, generations: np.ndarray, factor: BayesFactor) -> list[Notice]:
    """From the draws of T, (draws, individuals)."""
    if not shows_selfing(factor):
        return []
    selfed = (generations > 0).mean(axis=0)
    suspects, count = np.flatnonzero(selfed > 0.5), selfed.size
    # The others' small probabilities may add up to more, and then the evidence is spread out.
    if not 0 < suspects.size <= min(max(_FEW, _FEW_FRACTION * count), _MOST_FRACTION * count):
        return []
    if selfed[suspects].sum() < selfed.sum() / 3:
        return []
    names = told_apart(
        store.read("posterior/individual").tolist(), suspects[np.argsort(-selfed[suspects], kind="stable")]
    )
    message = (
        f"The evidence of selfing rests on {suspects.size} of the {count:,} individuals: {listed(names, 10)}. They may "
        "be selfed, but poor DNA, a migrant or a mating of close relatives looks the same. Check those samples, and "
        "compare with a run without them (--exclude-individual)."
    )
    return [Notice("few-individuals", message)]
