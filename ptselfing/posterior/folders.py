"""The results in output folders as plain data: what `summary --json` prints."""

from __future__ import annotations

from pathlib import Path
from typing import TypedDict

from ptselfing.errors import InputError
from ptselfing.posterior.records import PopulationSummary
from ptselfing.posterior.summary import summarise_population
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.store import Store


class Summary(TypedDict):
    populations: dict[str, PopulationSummary]
    not_started: list[str]
    skipped: dict[str, str]  # the reason for each


def open_stores(path: Path) -> dict[str, Store]:
    stores = OutputDirectory(path).stores()
    if not stores:
        problem = "holds no results of ptselfing" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Give the folder that 'ptselfing run -o' wrote to.")
    return stores


def summarise(*paths: Path) -> Summary:
    """The summary of one folder, or of several that hold different populations."""
    summary: Summary = {"populations": {}, "not_started": [], "skipped": {}}
    for path in paths:
        stores, manifest = open_stores(path), OutputDirectory(path).manifest()
        if repeated := [name for name in stores if name in summary["populations"]]:
            raise InputError(
                f"{path} holds population '{repeated[0]}', as does a folder before it. Summarise them one at a time, "
                "or use 'ptselfing compare'."
            )
        summary["populations"] |= {name: summarise_population(store) for name, store in stores.items()}
        summary["not_started"] += [name for name in manifest["populations"] if name not in stores]
        summary["skipped"] |= manifest["skipped"]
    return summary
