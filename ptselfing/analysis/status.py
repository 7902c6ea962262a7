"""How far a run has come, and whether its job is alive. Nothing is locked or written."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.posterior.diagnostics import mixing, shortfalls
from ptselfing.posterior.records import Mixing
from ptselfing.storage.array_job import run_folders, tasks_not_started
from ptselfing.storage.checkpoint import scans_in
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.lock import live_writer
from ptselfing.storage.store import DamagedStore, Store

_NOT_STARTED: dict[str, Any] = {
    "stage": "not started",
    **dict.fromkeys(("chains", "warmup", "draws_wanted", "rhat", "ess", "checkpoint")),
    **{"warmup_done": 0, "draws": 0, "converged": False, "waiting_for": ""},
}


def run_status(*paths: Path) -> dict[str, Any]:
    """What `status --json` prints. A folder is "running", "stopped" or "finished"."""
    places = run_folders(paths)
    folders, not_started = list(map(_folder_status, places)), tasks_not_started(places)
    states = {folder["state"] for folder in folders} | ({"stopped"} if not_started else set())
    state = next(filter(states.__contains__, ("running", "stopped", "finished")))
    return {"state": state, "folders": folders, "tasks_not_started": not_started}


def _folder_status(path: Path) -> dict[str, Any]:
    asked = OutputDirectory(path)
    directory = OutputDirectory(path.resolve().parent) if asked.is_one_store() else asked
    writer = live_writer(directory.scratch)  # first, so that a job that is just ending is not taken for stopped
    if not asked.holds_run():
        problem = "holds no run of ptselfing" if path.exists() else "does not exist"
        raise InputError(
            f"{path} {problem}. Give the folder that 'ptselfing run -o' writes to. "
            "A job makes it once it has left the queue and read the genotypes."
        )
    contents, manifest = asked.contents(), asked.manifest()
    contents.check(set(contents.stores))
    populations = dict.fromkeys(manifest.populations, _NOT_STARTED)
    for name, store in list(contents.stores.items()):
        with contents.noting_damage(name):
            populations[name] = _population_status(store, directory)
    populations |= dict.fromkeys(contents.damaged, _NOT_STARTED | {"stage": "damaged"})
    finished = populations and all(found["stage"] == "finished" for found in populations.values())
    return {
        "folder": str(path),
        "state": "running" if writer else "finished" if finished else "stopped",
        "job": writer and {"host": writer.host, "process": writer.process, "number": writer.job or None},
        "populations": populations,
        "skipped": manifest.skipped,
        "damaged": contents.damaged,
    }


def _population_status(store: Store, directory: OutputDirectory) -> dict[str, Any]:
    stem = store.path.resolve().stem
    if (replacement := directory.replacement_path(stem)).exists():  # more draws were asked for, and are under way
        with suppress(DamagedStore):
            store = Store(replacement)
    warmup, scans = store.header.identity.warmup, store.progress.get("scans", 0)
    draws = store.parameters() if store.draws else {}
    measured = {name: mixing(values) for name, values in draws.items()}
    reasons = list(shortfalls(draws, store.header.notices, draws.__getitem__, measured))
    rate = measured.get("selfing_rate") or Mixing(ess_bulk=None, ess_tail=None, rhat=None)
    return {
        "stage": "finished" if store.finished else "warm-up" if scans < warmup else "sampling",
        "chains": store.chains,
        "warmup": warmup,
        "warmup_done": min(scans, warmup),
        "draws": store.draws,
        "draws_wanted": store.progress.get("draws_wanted"),
        "converged": bool(draws) and not reasons,
        "waiting_for": reasons[0] if reasons else "",
        "rhat": rate["rhat"],
        "ess": min(rate["ess_bulk"] or 0, rate["ess_tail"] or 0) if rate["rhat"] else None,
        "checkpoint": _last_checkpoint(directory, stem, warmup),
    }


def _last_checkpoint(directory: OutputDirectory, stem: str, warmup: int) -> dict[str, Any] | None:
    for path in directory.checkpoints(stem).paths():
        with suppress(FileNotFoundError):  # the job has just replaced it
            age = max(time.time() - path.stat().st_mtime, 0.0)
            return {"age_seconds": round(age, 1), "draws": max(scans_in(path) - warmup, 0)}
    return None
