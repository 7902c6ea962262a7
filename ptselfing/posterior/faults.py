"""What a robust run says of each locus, and the warning that names the faulty ones."""

from __future__ import annotations

import numpy as np

from ptselfing.errors import Notice
from ptselfing.genotypes.wording import listed
from ptselfing.model.faults import null_frequency
from ptselfing.posterior.diagnostics import finite
from ptselfing.posterior.records import Fault, PopulationSummary
from ptselfing.storage.store import Store

_MOST_VALUES = 4_000_000  # of one variable in memory; past that, draws are thinned evenly
_SURE = 0.9  # the probability of a loss or a gain from which a locus is named
_LEAST_AMOUNT = 0.1
_LEAST_DIFFERENCE = 0.1  # between the two models' medians
_STRONG, _WEAK = 1.3, 0.5  # log10 Bayes factors: 20 and 3
_NAMED = 8


def locus_faults(store: Store) -> list[Fault]:
    """One for each locus, in the file's order."""
    most = max(1, _MOST_VALUES // (store.header.loci * store.chains))
    rates = store.read("posterior/selfing_rate", most).reshape(-1, 1)
    loss, gain = (
        store.read(f"posterior/heterozygote_{kind}", most).reshape(rates.size, -1) for kind in ("loss", "gain")
    )
    losing, gaining = (loss > 0).mean(axis=0), (gain > 0).mean(axis=0)
    with np.errstate(invalid="ignore"):
        columns = [
            losing + gaining,
            losing,
            loss.mean(axis=0, dtype=float) / losing,
            gaining,
            gain.mean(axis=0, dtype=float) / gaining,
            store.read("constant_data/f_is"),
            null_frequency(loss, rates).mean(axis=0) / losing,
        ]
    return [
        Fault(locus=name, **dict(zip(list(Fault.__annotations__)[1:], map(finite, row), strict=True)))  # type: ignore[typeddict-item]
        for name, row in zip(store.read("posterior/locus").tolist(), np.transpose(columns).tolist(), strict=True)
    ]


def expected_change(fault: Fault) -> float:
    """The posterior mean of the gain less that of the loss."""
    return fault["gain_probability"] * (fault["gain"] or 0) - fault["loss_probability"] * (fault["loss"] or 0)


def surely_faulty(faults: list[Fault]) -> list[Fault]:
    """The worst first."""
    found = [
        own
        for own in faults
        if max(own["loss_probability"], own["gain_probability"]) >= _SURE and abs(expected_change(own)) >= _LEAST_AMOUNT
    ]
    return sorted(found, key=lambda own: -abs(expected_change(own)))


def disagreement(summary: PopulationSummary) -> str:
    """A sentence, if the paper's model gives a much different rate or finds selfing where this one does not."""
    if not (paper := summary["paper_model"]):
        return ""
    theirs, ours = paper["selfing_rate"]["median"], summary["parameters"]["selfing_rate"]["median"]
    factors = [own["log10"] if own else 0.0 for own in (paper["selfing_bayes_factor"], summary["selfing_bayes_factor"])]
    their_factor, our_factor = (np.inf if own is None else own for own in factors)
    evidence_differs = their_factor > _STRONG and our_factor < _WEAK
    if abs(theirs - ours) < _LEAST_DIFFERENCE and not evidence_differs:
        return ""
    sign = -1 if theirs > ours or evidence_differs else 1
    ranked = sorted(summary["faults"], key=lambda own: -sign * expected_change(own))
    blamed = [own for own in surely_faulty(ranked) if sign * expected_change(own) > 0] or ranked[:3]
    return (
        f"If every locus were sound the rate would be {theirs:.2f}"
        f"{', with strong evidence of selfing,' if evidence_differs else ''} instead of {ours:.2f}; the difference "
        f"comes from {'missing' if sign < 0 else 'surplus'} heterozygotes, chiefly at {_names(blamed)}."
    )


def fault_notices(summary: PopulationSummary) -> list[Notice]:
    sure, sentences = surely_faulty(summary["faults"]), []
    if losing := [own for own in sure if expected_change(own) < 0]:
        sentences.append(f"Heterozygotes are missing at {_names(losing)}, as with null alleles or dropout.")
    if gaining := [own for own in sure if expected_change(own) > 0]:
        sentences.append(f"There are too many heterozygotes at {_names(gaining)}, as with a duplicated locus.")
    if differs := disagreement(summary):
        sentences.append(differs)
    if not sentences:
        return []
    advice = "The estimate allows for that, so keep the loci in. Check their scoring, and report both rates."
    return [Notice("faulty-loci", " ".join([*sentences, advice]))]


def _names(faults: list[Fault]) -> str:
    return listed([own["locus"] for own in faults], _NAMED)
