"""Bayes factors between runs of different models on the same genotypes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.model.parameters import PARAMETERS, PARTS
from ptselfing.posterior.folders import open_stores
from ptselfing.posterior.records import PopulationSummary
from ptselfing.posterior.summary import summarise_population
from ptselfing.storage.identity import Identity
from ptselfing.storage.store import Store


def compare(folders: Sequence[Path]) -> dict[str, Any]:
    """For each population that all the folders hold, each run's evidence and its Bayes factor against the first."""
    runs = [open_stores(folder) for folder in folders]
    shared = [name for name in runs[0] if all(name in run for run in runs)]
    if not shared:
        raise InputError(f"{' and '.join(map(str, folders))} have no population in common. Compare runs on one file.")
    for name in shared:
        for run in runs:
            _check_comparable(runs[0][name], run[name])
    return {
        "populations": {name: _compare_population(folders, [run[name] for run in runs]) for name in shared},
        "not_in_every_run": sorted({name for run in runs for name in run} - set(shared)),
    }


def _check_comparable(first: Store, other: Store) -> None:
    if other.header.prior_only:
        raise InputError(f"{other.path} was run with --prior-only, so it has no evidence. Run it on the genotypes.")
    if other.header.identity.rungs == 1:
        raise InputError(f"{other.path} was run with --rungs 1, so it has no evidence. Run it with the default rungs.")
    if difference := _difference(first.header.identity, other.header.identity):
        raise InputError(
            f"The evidence of {first.path} and {other.path} is not comparable: they differ in {difference}"
        )


def _difference(first: Identity, other: Identity) -> str:
    """The ladder measures evidence against its hottest rung, which must be the same. Gives what differs, or ""."""
    if first.genotypes_digest != other.genotypes_digest:
        return "their genotypes. Run both on the same file with the same filters."
    if first.model.has_families != other.model.has_families:
        return "having families. Give both the same mothers."
    if first.model.has_families and first.model.inbreeding != other.model.inbreeding:
        return "their inbreeding. With families, give both the same, or compare their estimates instead."
    if {first.model.inbreeding, other.model.inbreeding} == {"selfing", "robust"}:
        if replace(first.model, inbreeding=other.model.inbreeding) != other.model:
            return "more than their inbreeding. To weigh robust against selfing, give both the same other settings."
    elif first.model.inbreeding != other.model.inbreeding:
        return (
            f"their inbreeding ({first.model.inbreeding} and {other.model.inbreeding}). For the paper's model on the "
            "genomic model's nodes, run --inbreeding genomic "
            + " ".join(f"--without {part.name}" for part in PARTS.values())
            + "."
        )
    for name in ("theta_star", "concentration", *(name for name, own in PARAMETERS.items() if own.of_loci)):
        if (ours := first.model.every_prior.get(name)) != (theirs := other.model.every_prior.get(name)):
            return f"their prior of {name} ({ours} and {theirs}). Give both the same."
    return ""


def _compare_population(folders: Sequence[Path], stores: Sequence[Store]) -> list[dict[str, Any]]:
    """Every evidence is on the scale of the first run's, so that their differences are log Bayes factors."""
    summaries = [summarise_population(store) for store in stores]
    reference, reference_error = _own_evidence(stores[0], summaries[0])
    rows = []
    for folder, store, found in zip(folders, stores, summaries, strict=True):
        error: float | None
        if store is stores[0]:
            gain, error = 0.0, 0.0
            own_error: float | None = reference_error
        elif store.header.model.inbreeding == stores[0].header.model.inbreeding:
            evidence, own_error = _own_evidence(store, found)
            gain, error = evidence - reference, math.hypot(own_error, reference_error)
        else:
            is_robust = store.header.model.inbreeding == "robust"
            gain, error = _bridged(store, found) if is_robust else _bridged(stores[0], summaries[0])
            gain, own_error = (
                gain if is_robust else -gain,
                None if error is None else math.hypot(error, reference_error),
            )
        rows.append(
            {
                "run": str(folder),
                "model": found["model"],
                "converged": found["converged"],
                "log_evidence": reference + gain,
                "log_evidence_mcse": own_error,
                "log10_bayes_factor": gain / math.log(10),
                "log10_bayes_factor_mcse": None if error is None else error / math.log(10),
            }
        )
    return rows


def _own_evidence(store: Store, found: PopulationSummary) -> tuple[float, float]:
    evidence, error = found["tempering"]["log_evidence"], found["tempering"]["log_evidence_mcse"]
    if evidence is None or error is None:
        remedy = "Run it with more --rungs and --draws."
        if (rate := found["parameters"].get("selfing_rate")) and rate["mean"] == 0 and not found["families"]:
            remedy = "For selfing against none, 'ptselfing summary' of a run with selfing gives the Bayes factor."
        raise InputError(f"{store.path} has no usable evidence, because its rungs hardly overlap. {remedy}")
    return evidence, error


def _bridged(store: Store, found: PopulationSummary) -> tuple[float, float | None]:
    """A robust run's log Bayes factor against the paper's model. With no error, it is only a lower bound."""
    if not found["paper_model"]:
        raise InputError(f"{store.path} has no draws yet. Let the run finish.")
    if not (factor := found["paper_model"]["faults_bayes_factor"]) or factor["log10"] is None:
        raise InputError(
            f"{store.path} has too many loci for the robust model to be weighed against the paper's. "
            "Compare their estimates, in 'ptselfing summary'."
        )
    return factor["log10"] * math.log(10), factor["log10_mcse"] and factor["log10_mcse"] * math.log(10)
