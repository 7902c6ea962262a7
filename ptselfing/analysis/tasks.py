"""From settings and genotypes to the populations' tasks, and the check that a folder can take them."""

from __future__ import annotations

import platform
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import numpy as np

from ptselfing._version import __version__
from ptselfing.analysis.findings import examine
from ptselfing.analysis.memory import default_chains
from ptselfing.analysis.population_run import Task
from ptselfing.analysis.populations import OWN_LABELS, Population, Selection, model_of, select
from ptselfing.errors import InputError
from ptselfing.genotypes.panel import Panel
from ptselfing.sampler.streams import run_key
from ptselfing.settings import Settings
from ptselfing.storage.directory import OutputDirectory, file_stem
from ptselfing.storage.store import Store
from ptselfing.tempering.ensemble import Plan

_SHARED_BY_A_FOLDER = ("input", OWN_LABELS, "mating")
_DIGESTS = frozenset(("input", "genotypes"))


def choose_chains(settings: Settings, ranks: int, earlier: dict[str, Store]) -> int:
    """A run keeps the chains that it began with, on however many ranks it resumes."""
    return settings.chains or next((store.chains for store in earlier.values()), default_chains(ranks))


def make_tasks(panel: Panel, settings: Settings, chains: int) -> tuple[list[Task], dict[str, str]]:
    """The populations to run; and those that are skipped, with the reasons."""
    selection = select(panel, settings)
    populations = selection.runnable()
    shared = {
        "input_digest": panel.digest(),
        "seed": settings.seed,
        "settings": settings.as_json(),
        "versions": _versions(),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    tasks = [_make_task(population, selection, settings, chains, shared) for population in populations]
    return tasks, {population.name: population.skipped for population in selection.populations if population.skipped}


def _make_task(
    population: Population, selection: Selection, settings: Settings, chains: int, shared: dict[str, Any]
) -> Task:
    def make_panel() -> Panel:
        panel = population.panel()
        return replace(panel, calls=np.zeros_like(panel.calls)) if settings.prior_only else panel

    name, chosen, own = population.name, model_of(population, selection, settings), make_panel()
    identity = {
        **selection.identity,
        **({"--prior-only": "given"} if settings.prior_only else {}),
        "input": shared["input_digest"],
        "genotypes": shared["input_digest"] if own is population.source else own.digest(),
        **chosen.model.describe(),
        **{"seed": settings.seed, "chains": chains, "rungs": settings.rungs, "warmup": settings.warmup},
    }
    header = shared | {
        "population": name,
        "individuals": population.n_individuals,
        "loci": population.n_loci,
        "model": chosen.header,
        "identity": identity,
        "left_out": [entry._asdict() for entry in selection.dropped + population.dropped],
        "notices": [*selection.notices, *population.notices(), *chosen.notices],
    }
    plan = Plan(chosen.model, run_key(settings.seed, name), chains, settings.rungs, settings.warmup)
    # Against every label, so that a name gets the same stem whichever others are run.
    stem = file_stem(name, () if settings.pool else selection.labels)
    return Task(name, stem, make_panel, (lambda _: ({}, [])) if settings.prior_only else examine, plan, header)


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "zarr", "arviz-stats")}
    return {"ptselfing": __version__, "python": platform.python_version(), **libraries}


def refuse_other_runs(directory: OutputDirectory, earlier: dict[str, Store], tasks: list[Task]) -> None:
    """Raise unless everything in the folder belongs with these tasks."""
    wanted = {task.name: task.header["identity"] for task in tasks}
    for name, store in earlier.items():
        theirs = store.header["identity"]
        ours = wanted.get(name)
        if ours is None:
            theirs, ours = _shared_by_a_folder(theirs), _shared_by_a_folder(tasks[0].header["identity"])
        differences = _differences(theirs, ours)
        if differences:
            raise InputError(
                f"{store.path} holds another run: {'; '.join(differences)}. "
                "Choose a new folder with -o, or add --overwrite to delete that run."
            )
    for task in tasks:
        path = directory.store_path(task.stem)
        if path.exists() and (task.name not in earlier or not earlier[task.name].path.samefile(path)):
            raise InputError(f"{path} is damaged, or is not this population's store. Move it away, or change -o.")


def _shared_by_a_folder(identity: dict[str, Any]) -> dict[str, Any]:
    """Populations in one folder may differ in priors and sampling, but not in data, filters or mating system."""
    return {key: value for key, value in identity.items() if key in _SHARED_BY_A_FOLDER or key.startswith("--")}


def _differences(theirs: dict[str, Any], ours: dict[str, Any]) -> list[str]:
    keys = [key for key in ours | theirs if theirs.get(key) != ours.get(key)]
    flags = [key for key in keys if key.startswith("--")]
    if not flags and not _DIGESTS.isdisjoint(keys):
        return ["it was made from other genotypes"]
    # A change of filter can change the model too, and is the cause worth naming.
    return [f"{key} was {theirs.get(key, 'absent')} and is now {ours.get(key, 'absent')}" for key in flags or keys]
