"""Posterior summaries for each family and each seed, as columns."""

from __future__ import annotations

import numpy as np

from ptselfing.posterior.intervals import proportion_intervals
from ptselfing.report.estimates import pooled_draws
from ptselfing.storage.store import Store

FAMILY_COLUMNS = (
    *("family", "seeds", "selfed_seeds", "selfing_rate", "interval95_low", "interval95_high", "selfing_rate_mean"),
    *("outcrossing_rate", "mother_typed", "mother_outcrossed_probability", "mother_selfing_inbreeding"),
)
SEED_COLUMNS = (
    "seed",
    "family",
    "selfed_probability",
    "few_calls",
    "called_loci",
    "heterozygous_loci",
    "heterozygosity",
)
_FEW_CALLS, _ENOUGH_CALLS = 1 / 3, 50  # of the median seed's; and however many that has


def seed_estimates(store: Store) -> dict[str, np.ndarray]:
    called, heterozygous = (store.read(f"constant_data/seed_{kind}_loci") for kind in ("called", "heterozygous"))
    return {
        "seed": store.read("posterior/seed"),
        "family": store.read("posterior/family")[store.read("constant_data/seed_family")],
        "selfed_probability": pooled_draws(store, "selfed").mean(axis=0),
        "few_calls": called < np.clip(_FEW_CALLS * np.median(called), 1, _ENOUGH_CALLS),
        "called_loci": called,
        "heterozygous_loci": heterozygous,
        "heterozygosity": heterozygous / np.where(called > 0, called, np.nan),
    }


def family_estimates(store: Store, selfed_probability: np.ndarray, generations: np.ndarray) -> dict[str, np.ndarray]:
    """From that column of the seeds, and the adults' pooled draws of T."""
    family, mothers = store.read("constant_data/seed_family"), store.read("constant_data/family_mother")
    rates, generations = pooled_draws(store, "family_selfing"), generations[:, mothers]
    median, (low, high) = np.median(rates, axis=0), proportion_intervals(rates)
    return {
        "family": store.read("posterior/family"),
        "seeds": np.bincount(family, minlength=mothers.size),
        "selfed_seeds": np.bincount(family, selfed_probability, mothers.size),
        "selfing_rate": median,
        "interval95_low": low,
        "interval95_high": high,
        "selfing_rate_mean": rates.mean(axis=0, dtype=float),
        "outcrossing_rate": 1 - median,
        "mother_typed": store.read("constant_data/called_loci")[mothers] > 0,
        "mother_outcrossed_probability": (generations == 0).mean(axis=0),
        "mother_selfing_inbreeding": 1 - (0.5**generations).mean(axis=0),
    }
