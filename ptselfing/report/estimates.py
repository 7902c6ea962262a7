"""Posterior summaries for each individual and each locus, as columns."""

from __future__ import annotations

import numpy as np

from ptselfing.model.parameters import SLOPES
from ptselfing.posterior.individuals import individual_baselines
from ptselfing.storage.store import Store

MOST_VALUES = 20_000_000  # of one variable in memory; past that, draws are thinned evenly
_STATISTICS = ("mean", "sd", "median", "central95_low", "central95_high")
_MEASURES = ("relative_heterozygosity", *SLOPES.values())
INDIVIDUAL_COLUMNS = (
    "individual",
    "called_loci",
    "heterozygous_loci",
    "heterozygosity",
    "outcrossed_probability",
    *(f"selfing_generations_{statistic}" for statistic in _STATISTICS),
    "baseline",
    *_MEASURES,
)
LOCUS_COLUMNS = ("locus", *(f"{name}_{statistic}" for name in ("theta_star", "theta") for statistic in _STATISTICS))


def informs_on_sample(store: Store) -> bool:
    """Whether there is anything to say of individuals and loci."""
    return store.draws > 0 and not store.header.prior_only


def pooled_draws(store: Store, name: str) -> np.ndarray:
    """(draws of all chains, individuals or loci)."""
    width = store.array(f"posterior/{name}").shape[2]
    return store.read(f"posterior/{name}", max(1, MOST_VALUES // (width * store.chains))).reshape(-1, width)


def individual_estimates(store: Store, generations: np.ndarray) -> dict[str, np.ndarray]:
    """INDIVIDUAL_COLUMNS, from the pooled draws of T."""
    called, heterozygous = (store.read(f"constant_data/{kind}_loci") for kind in ("called", "heterozygous"))
    measures = {name: store.read(key) for name in _MEASURES if (key := f"constant_data/{name}") in store}
    return {
        **measures,
        **({"baseline": individual_baselines(store)} if measures else {}),
        "individual": store.read("posterior/individual"),
        "called_loci": called,
        "heterozygous_loci": heterozygous,
        "heterozygosity": heterozygous / np.where(called > 0, called, np.nan),
        "outcrossed_probability": (generations == 0).mean(axis=0),
    } | _describe("selfing_generations", generations)


def locus_estimates(store: Store) -> dict[str, np.ndarray]:
    """Those of the numbers in LOCUS_COLUMNS that the store has. Running summaries are NaN until a checkpoint."""
    columns: dict[str, np.ndarray] = {}
    for name in ("theta_star", "theta"):
        if f"posterior/{name}" in store:
            columns |= _describe(name, pooled_draws(store, name))
        elif f"locus_summary/{name}_mean" in store:
            columns |= {f"{name}_{moment}": store.read(f"locus_summary/{name}_{moment}") for moment in ("mean", "sd")}
    return columns


def locus_names(store: Store) -> np.ndarray:
    return store.read("posterior/locus" if "posterior/locus" in store else "locus_summary/locus")


def _describe(name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
    """Quantiles are values that were drawn, so those of T are whole."""
    quantiles = np.quantile(draws, [0.5, 0.025, 0.975], axis=0, method="inverted_cdf")
    values = draws.mean(axis=0, dtype=float), draws.std(axis=0, dtype=float), *quantiles
    return {f"{name}_{statistic}": value for statistic, value in zip(_STATISTICS, values, strict=True)}
