"""How far a run has come, and whether its job is alive. Nothing is locked or written."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.posterior.diagnostics import mixing, shortfall
from ptselfing.report.text import paragraph, printable, table
from ptselfing.storage.checkpoint import scans_in
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.lock import live_writer
from ptselfing.storage.store import Store

_NOT_STARTED: dict[str, Any] = {
    "stage": "not started",
    **dict.fromkeys(("chains", "warmup", "draws_wanted", "rhat", "ess", "checkpoint")),
    **{"warmup_done": 0, "draws": 0, "converged": False, "waiting_for": ""},
}


def run_status(*paths: Path) -> dict[str, Any]:
    """What `status --json` prints. A folder is "running", "stopped" or "finished"."""
    folders = [_folder_status(path) for path in paths]
    states = {folder["state"] for folder in folders}
    return {"state": next(filter(states.__contains__, ("running", "stopped", "finished"))), "folders": folders}


def _folder_status(path: Path) -> dict[str, Any]:
    asked = OutputDirectory(path)
    directory = OutputDirectory(path.resolve().parent) if asked.is_one_store() else asked
    writer = live_writer(directory.scratch)  # first, so that a job that is just ending is not taken for stopped
    stores, manifest = asked.stores(), asked.manifest()
    if not (stores or manifest["populations"] or asked.scratch.is_dir()):
        problem = "holds no run of ptselfing" if path.exists() else "does not exist"
        raise InputError(
            f"{path} {problem}. Give the folder that 'ptselfing run -o' writes to. "
            "A job makes it once it has left the queue and read the genotypes."
        )
    populations = dict.fromkeys(manifest["populations"], _NOT_STARTED)
    populations |= {name: _population_status(store, directory) for name, store in stores.items()}
    finished = populations and all(found["stage"] == "finished" for found in populations.values())
    return {
        "folder": str(path),
        "state": "running" if writer else "finished" if finished else "stopped",
        "job": writer and {"host": writer.host, "process": writer.process, "number": writer.job or None},
        "populations": populations,
        "skipped": manifest["skipped"],
    }


def _population_status(store: Store, directory: OutputDirectory) -> dict[str, Any]:
    warmup, scans = store.header["warmup"], store.progress.get("scans", 0)
    draws = store.parameters() if store.draws else {}
    measured = {name: mixing(values) for name, values in draws.items()}
    reasons = [reason for name, values in draws.items() if (reason := shortfall(name, values, measured[name]))]
    rate = measured.get("selfing_rate", {})
    return {
        "stage": "finished" if store.finished else "warm-up" if scans < warmup else "sampling",
        "chains": store.chains,
        "warmup": warmup,
        "warmup_done": min(scans, warmup),
        "draws": store.draws,
        "draws_wanted": store.progress.get("draws_wanted"),
        "converged": bool(draws) and not reasons,
        "waiting_for": reasons[0] if reasons else "",
        "rhat": rate.get("rhat"),
        "ess": min(rate["ess_bulk"] or 0, rate["ess_tail"] or 0) if rate.get("rhat") else None,
        "checkpoint": _last_checkpoint(directory, store.path.resolve().stem, warmup),
    }


def _last_checkpoint(directory: OutputDirectory, stem: str, warmup: int) -> dict[str, Any] | None:
    for path in directory.checkpoints(stem).paths():
        with suppress(FileNotFoundError):  # the job has just replaced it
            age = max(time.time() - path.stat().st_mtime, 0.0)
            return {"age_seconds": round(age, 1), "draws": max(scans_in(path) - warmup, 0)}
    return None


def status_text(status: dict[str, Any]) -> str:
    return "\n\n".join(map(_folder_text, status["folders"]))


def _folder_text(folder: dict[str, Any]) -> str:
    state = {"finished": "finished.", "stopped": "stopped; no job is running. The same command resumes it."}
    if job := folder["job"]:
        number = f"job {job['number']}, " if job["number"] else ""
        state["running"] = f"running ({number}process {job['process']} on {job['host']})."
    rows = [["Population", "stage", "draws a chain", "effective draws", "R-hat", "converged", "last checkpoint"]]
    rows += [_row(name, found) for name, found in folder["populations"].items()]
    notes = [
        f"{name} has not converged: {found['waiting_for']}."
        for name, found in folder["populations"].items()
        if found["waiting_for"]
    ]
    notes += [f"Skipped {name}: {reason}" for name, reason in folder["skipped"].items()]
    heading = printable(f"{folder['folder']}: {state[folder['state']]}")
    return "\n".join([heading, *(table(rows) if len(rows) > 1 else []), *map(paragraph, map(printable, notes))])


def _row(name: str, found: dict[str, Any]) -> list[str]:
    done, wanted = found["draws"], found["draws_wanted"]
    if found["stage"] == "warm-up":
        done, wanted = found["warmup_done"], found["warmup"]
    return [
        printable(name),
        found["stage"],
        f"{done:,} of {wanted:,}" if wanted and found["stage"] != "finished" else f"{done:,}",
        "-" if found["ess"] is None else f"{int(found['ess']):,}",
        "-" if found["rhat"] is None else f"{found['rhat']:.3f}",
        "yes" if found["converged"] else "no",
        f"{_in_words(found['checkpoint']['age_seconds'])} ago" if found["checkpoint"] else "none",
    ]


def _in_words(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"
