"""From settings and genotypes to the populations' tasks, and the check that a folder can take them."""

from __future__ import annotations

import platform
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import numpy as np

from ptselfing._version import __version__
from ptselfing.analysis.population_run import plan_of
from ptselfing.analysis.populations import Population, model_of, select
from ptselfing.errors import InputError
from ptselfing.genotypes.panel import Panel
from ptselfing.model.defaults import DEFAULTS, Defaults
from ptselfing.settings import DEFAULT_CHAINS, Settings
from ptselfing.storage.directory import Contents, OutputDirectory
from ptselfing.storage.header import Header
from ptselfing.storage.identity import Identity
from ptselfing.storage.manifest import file_stem
from ptselfing.storage.recovery import saved_identities
from ptselfing.storage.store import DamagedStore, Store, is_store
from ptselfing.tempering.ensemble import Plan
from ptselfing.tempering.rungs import FIRST_RUNGS


@dataclass(frozen=True)
class Task:
    """One population, ready to run."""

    population: Population
    stem: str  # of its files' names
    header: Header  # for its store, still without what only the genotypes can tell

    @property
    def name(self) -> str:
        return self.population.name

    @property
    def plan(self) -> Plan:
        return plan_of(self.header)

    def panel(self) -> Panel:
        """A new copy, so that only the running population's is held."""
        return _genotypes(self.population, self.header.prior_only)


def choose_defaults(earlier: dict[str, Store]) -> Defaults:
    """A folder keeps the defaults that it began with, so that all its populations have the same model."""
    return next((store.header.defaults for store in earlier.values()), DEFAULTS)


def choose_chains(settings: Settings, earlier: dict[str, Store]) -> int:
    """A folder keeps the chains that it began with."""
    return settings.chains or next((store.chains for store in earlier.values()), DEFAULT_CHAINS)


def make_tasks(
    panel: Panel, settings: Settings, chains: int, defaults: Defaults = DEFAULTS
) -> tuple[list[Task], dict[str, str]]:
    """The populations to run; and those that are skipped, with the reasons."""
    selection = select(panel, settings)
    input_digest, versions, created = panel.digest(), _versions(), datetime.now(UTC).isoformat(timespec="seconds")

    rungs = settings.rungs or defaults.rungs

    def make_task(population: Population) -> Task:
        chosen, own = model_of(population, selection, settings, defaults), _genotypes(population, settings.prior_only)
        identity = Identity(
            selection=selection.choices | ({"prior_only": "given"} if settings.prior_only else {}),
            own_labels=selection.own_labels,
            input_digest=input_digest,
            genotypes_digest=input_digest if own is population.source else own.digest(),
            model=chosen.model,
            seed=settings.seed,
            chains=chains,
            rungs=rungs or FIRST_RUNGS,
            fits_rungs=rungs is None,
            warmup=settings.warmup,
        )
        header = Header(
            identity=identity,
            defaults=defaults,
            model_description=chosen.description,
            notices=[*selection.notices, *population.notices(), *chosen.notices],
            population=population.name,
            sample_name=population.sample_name,
            individuals=population.n_individuals,
            loci=population.n_loci,
            settings=settings.as_json(),
            versions=versions,
            created=created,
            left_out=[entry._asdict() for entry in selection.dropped + population.dropped],
        )
        # Against every label, so that a name gets the same stem whichever others are run.
        return Task(population, file_stem(population.name, () if settings.pool else selection.labels), header)

    skipped = {population.name: population.skipped for population in selection.populations if population.skipped}
    return [make_task(population) for population in selection.runnable()], skipped


def _genotypes(population: Population, prior_only: bool) -> Panel:
    panel = population.panel()
    return replace(panel, calls=np.zeros_like(panel.calls)) if prior_only else panel


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "zarr")}
    libraries["arviz-stats"] = "not used"  # a released name
    return {"ptselfing": __version__, "python": platform.python_version(), **libraries}


def refuse_other_runs(
    directory: OutputDirectory, earlier: Contents, tasks: list[Task], to_remove: Collection[Path]
) -> None:
    """Raise unless everything that stays in the folder belongs with these tasks."""
    wanted, listed = {task.name: task.header.identity for task in tasks}, directory.manifest().populations

    def refusal(name: str, path: Path, differences: str) -> InputError:
        remedy = "add --overwrite to delete that run" if name in listed else "move that store away"
        if name in listed and name not in wanted:
            remedy = "give --overwrite without --population to delete the runs of every population there"
        return InputError(f"{path} holds another run: {differences}. Choose a new folder with -o, or {remedy}.")

    for name, store in earlier.stores.items():
        then = store.header.identity
        if (
            differences := then.differences(wanted[name])
            if name in wanted
            else then.folder_differences(tasks[0].header.identity)
        ):
            raise refusal(name, store.path, "; ".join(differences))
    for task in tasks:
        path, opened = directory.store_path(task.stem), earlier.stores.get(task.name)
        if path in to_remove or not path.exists() or (opened and opened.path.samefile(path)):
            continue
        if task.name not in listed or not _has_lost_its_description(path):
            raise InputError(f"{path} is damaged, or is not this population's store. Move it away, or change -o.")
        if next(saved_identities(directory, task.stem), None) not in (None, wanted[task.name].as_json()):
            raise refusal(task.name, path, "it is damaged, and its checkpoints are of other data or settings")


def _has_lost_its_description(path: Path) -> bool:
    try:
        Store(path)
    except DamagedStore:
        return is_store(path)
    return False
