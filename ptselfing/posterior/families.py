"""What a run with mothers and seeds says beyond its population-level parameters."""

from __future__ import annotations

import numpy as np

from ptselfing.errors import Notice
from ptselfing.genotypes.wording import listed
from ptselfing.model.specification import Model
from ptselfing.posterior.intervals import proportion_intervals
from ptselfing.posterior.records import CallErrors, Estimate, Families
from ptselfing.storage.store import Store

OUTSTANDING = {"wrong_calls": 0.05, "dropout": 0.1}  # a locus is named if its rate is surely above this
_SURE = 0.9
_MOST_PRIOR_MASS = 2 / 3  # within the interval of an informed τ; with no data it is 0.95
_PRIOR_POINTS = 4096
_MOST_VALUES = 4_000_000  # of one variable in memory; past that, draws are thinned evenly
_NAMED = 8


def count_families(store: Store) -> Families | None:
    """What is known before any draw. None if the population has no seeds."""
    if "posterior/selfed" not in store:
        return None
    is_typed, mothers = store.read("constant_data/called_loci") > 0, store.read("constant_data/family_mother")
    return {
        "families": mothers.size,
        "seeds": store.array("posterior/selfed").shape[2],
        "typed_mothers": int(is_typed[mothers].sum()),
        "typed_adults": int(is_typed.sum()),
        "adults_distinct_from_zero": None,
        "tau_informed": None,
        "call_errors": [],
    }


def informs_tau(model: Model, tau: Estimate) -> bool | None:
    """Whether its interval leaves out much of its prior. None if it was fixed."""
    from ptselfing.model.prior_draws import draw_from_prior  # loads numba, which other summaries do not need

    if not tau["sd"]:
        return None
    prior, (low, high) = draw_from_prior(model, _PRIOR_POINTS)["tau"], tau["central95"]
    return bool(((prior >= low) & (prior <= high)).mean() <= _MOST_PRIOR_MASS)


def call_errors(store: Store) -> list[CallErrors]:
    """One for each locus, in the file's order; none if the loci share their rates."""
    if "posterior/locus_dropout" not in store:
        return []
    columns = {"locus": store.read("posterior/locus").tolist()}
    for kind, limit in OUTSTANDING.items():
        draws = store.read(f"posterior/locus_{kind}", max(1, _MOST_VALUES // (store.header.loci * store.chains)))
        draws = draws.reshape(-1, draws.shape[2]).astype(float)
        columns[kind] = np.median(draws, axis=0).tolist()
        columns[f"{kind}_interval95"] = proportion_intervals(draws).T.tolist()
        is_sure = (draws > limit).mean(axis=0) >= _SURE
        columns[f"{kind}_outstanding"] = (is_sure & (np.ptp(draws, axis=0) > 0)).tolist()  # a fixed rate is no finding
    return [CallErrors(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]  # type: ignore[typeddict-item]


def outstanding_loci(errors: list[CallErrors]) -> list[CallErrors]:
    """The worst first."""
    found = [own for own in errors if own["wrong_calls_outstanding"] or own["dropout_outstanding"]]
    return sorted(found, key=lambda own: -own["wrong_calls"] - own["dropout"])


def call_error_notices(errors: list[CallErrors]) -> list[Notice]:
    worst, sentences = outstanding_loci(errors), []
    if names := [f"{own['locus']} ({own['dropout']:.0%})" for own in worst if own["dropout_outstanding"]]:
        sentences.append(f"Heterozygotes often lose an allele at {listed(names, _NAMED)}, as with null alleles.")
    if names := [f"{own['locus']} ({own['wrong_calls']:.0%})" for own in worst if own["wrong_calls_outstanding"]]:
        sentences.append(f"Calls are often wrong at {listed(names, _NAMED)}, perhaps more often than the prior allows.")
    advice = "The estimates allow for that. Check the scoring there, and compare with a run under --exclude-locus."
    return [Notice("faulty-loci", " ".join([*sentences, advice]))] if sentences else []
