"""Bayes factors between runs of different models on the same genotypes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.posterior.summary import open_stores, summarise_population
from ptselfing.report.text import paragraph, printable, table
from ptselfing.storage.store import Store

# The ladder measures evidence against its hottest rung, which depends on these alone.
_MUST_MATCH = {
    "genotypes": "Run both on the same file with the same filters.",
    "inbreeding": (
        "For the paper's model on the genomic model's nodes, run --inbreeding genomic --without linkage "
        "--without other_inbreeding --without false_heterozygosity."
    ),
    "prior of theta_star": "Give both the same.",
    "prior of concentration": "Give both the same.",
}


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
    if other.header["model"]["prior_only"]:
        raise InputError(f"{other.path} was run with --prior-only, so it has no evidence. Run it on the genotypes.")
    if other.header["rungs"] == 1:
        raise InputError(f"{other.path} was run with --rungs 1, so it has no evidence. Run it with the default rungs.")
    for key, remedy in _MUST_MATCH.items():
        ours, theirs = first.header["identity"][key], other.header["identity"][key]
        if ours != theirs:
            difference = "genotypes" if key == "genotypes" else f"{key} ({ours} and {theirs})"
            raise InputError(
                f"The evidence of {first.path} and {other.path} is not comparable: they differ in their {difference}. "
                + remedy
            )


def _compare_population(folders: Sequence[Path], stores: Sequence[Store]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for folder, store in zip(folders, stores, strict=True):
        found = summarise_population(store)
        evidence, error = found["tempering"]["log_evidence"], found["tempering"]["log_evidence_mcse"]
        if error is None:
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


def comparison_text(comparison: dict[str, Any]) -> str:
    parts = []
    for name, runs in comparison["populations"].items():
        rows = [[f"Population {printable(name)}", "log evidence", "Bayes factor", "its log10", "converged"]]
        for run in runs:
            log10 = run["log10_bayes_factor"]
            rows.append(
                [
                    printable(run["run"]),
                    f"{run['log_evidence']:.2f} +/- {run['log_evidence_mcse']:.2f}",
                    f"{10**log10:.3g}" if abs(log10) < 300 else f"1e{log10:+.0f}",
                    "-" if run is runs[0] else f"{log10:.2f} +/- {run['log10_bayes_factor_mcse']:.2f}",
                    "yes" if run["converged"] else "NO",
                ]
            )
        parts.append("\n".join(table(rows)))
    closing = "A Bayes factor above 1 favours that run over the first. Errors are Monte Carlo standard errors."
    if left := comparison["not_in_every_run"]:
        closing += f" Left out, as not in every run: {', '.join(left)}."
    return "\n\n".join([*parts, paragraph(printable(closing))])
