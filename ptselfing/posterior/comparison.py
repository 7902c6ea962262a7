"""Bayes factors between runs of different models on the same genotypes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.model.parameters import PARTS
from ptselfing.posterior.folders import open_stores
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
    if first.model.inbreeding != other.model.inbreeding:
        return (
            f"their inbreeding ({first.model.inbreeding} and {other.model.inbreeding}). For the paper's model on the "
            "genomic model's nodes, run --inbreeding genomic "
            + " ".join(f"--without {part.name}" for part in PARTS.values())
            + "."
        )
    for name in ("theta_star", "concentration"):
        if (ours := first.model.every_prior[name]) != (theirs := other.model.every_prior[name]):
            return f"their prior of {name} ({ours} and {theirs}). Give both the same."
    return ""


def _compare_population(folders: Sequence[Path], stores: Sequence[Store]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for folder, store in zip(folders, stores, strict=True):
        found = summarise_population(store)
        evidence, error = found["tempering"]["log_evidence"], found["tempering"]["log_evidence_mcse"]
        if evidence is None or error is None:
            remedy = "Run it with more --rungs and --draws."
            if (rate := found["parameters"].get("selfing_rate")) and rate["mean"] == 0:
                remedy = "For selfing against none, 'ptselfing summary' of a run with selfing gives the Bayes factor."
            raise InputError(f"{store.path} has no usable evidence, because its rungs hardly overlap. {remedy}")
        first = rows[0] if rows else {"log_evidence": evidence, "log_evidence_mcse": error}
        rows.append(
            {
                "run": str(folder),
                "model": found["model"],
                "converged": found["converged"],
                "log_evidence": evidence,
                "log_evidence_mcse": error,
                "log10_bayes_factor": (evidence - first["log_evidence"]) / math.log(10),
                "log10_bayes_factor_mcse": math.hypot(error, first["log_evidence_mcse"]) / math.log(10)
                if rows
                else 0.0,
            }
        )
    return rows
