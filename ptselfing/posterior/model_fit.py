"""Whether the generations of selfing behind the individuals look geometric, as the model says they are."""

from __future__ import annotations

import numpy as np
from scipy.special import bdtr, xlogy

from ptselfing.errors import Notice
from ptselfing.model.inbreeding import LAST_GENERATION
from ptselfing.model.specification import Model
from ptselfing.posterior.records import (
    ModelFit,
)

WARNING_LEVEL = 0.05


def model_fit(selfing_rate: np.ndarray, generations: np.ndarray) -> ModelFit:
    """A posterior predictive check, from draws of s (draws,) and of T (draws, individuals)."""
    draws, individuals = generations.shape
    bins = LAST_GENERATION + 1
    cells = np.minimum(generations, LAST_GENERATION) + bins * np.arange(draws)[:, None]
    counts = np.bincount(cells.ravel(), minlength=draws * bins).reshape(draws, bins)
    probabilities = selfing_rate[:, None] ** np.arange(bins)
    probabilities[:, :-1] *= 1 - selfing_rate[:, None]
    replicated = np.random.default_rng(0).multinomial(individuals, probabilities)

    def deviance(found: np.ndarray) -> np.ndarray:
        return (xlogy(found, found / individuals) - xlogy(found, probabilities)).sum(axis=1)

    return {
        "inferred": (counts.mean(axis=0) / individuals).tolist(),
        "expected": probabilities.mean(axis=0).tolist(),
        "p_value": float((deviance(replicated) >= deviance(counts)).mean()),
        "outcrossed_p_value": float(bdtr(counts[:, 0], individuals, probabilities[:, 0]).mean()),
    }


def fit_notices(fit: ModelFit, individuals: int, model: Model) -> list[Notice]:
    if fit["outcrossed_p_value"] < WARNING_LEVEL:
        message = (
            f"About {fit['inferred'][0] * individuals:.0f} individuals look outcrossed, where this selfing rate "
            f"implies {fit['expected'][0] * individuals:.0f}. Mating among relatives, subdivision or null alleles "
            "would do that, and make the selfing rate too high."
        )
        advice = "Run each site by itself, and allow for other inbreeding with --inbreeding genomic."
        if "other_inbreeding" in model.priors:
            advice = "The model allows for such causes only where they affect everyone. Run each site by itself."
        elif model.inbreeding == "genomic":
            advice = "Run each site by itself, and leave other_inbreeding switched on."
        return [Notice("few-outcrossed", f"{message} {advice}")]
    if fit["p_value"] < WARNING_LEVEL:
        message = (
            "The generations of selfing do not follow the model's geometric distribution, so one steady selfing rate "
            "describes this sample poorly. Look at their plot in the report, and for mixed sites, years or clones."
        )
        return [Notice("model-fit", message)]
    return []
