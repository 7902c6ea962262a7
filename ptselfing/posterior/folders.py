"""The results in output folders as plain data: what `summary --json` prints."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

from ptselfing.errors import InputError
from ptselfing.genotypes.wording import examples
from ptselfing.posterior.differences import compare_populations, describe_differences
from ptselfing.posterior.records import Differences, PopulationSummary
from ptselfing.posterior.summary import summarise_population
from ptselfing.storage.array_job import run_folders, tasks_not_started
from ptselfing.storage.directory import Contents, OutputDirectory
from ptselfing.storage.store import Store


class Summary(TypedDict):
    populations: dict[str, PopulationSummary]
    not_started: list[str]
    skipped: dict[str, str]  # the reason for each
    damaged: list[str]  # these are among the skipped too, so that whatever shows those shows them
    differences: Differences | None


@dataclass
class Holdings(Contents):
    """Of one or more folders."""

    not_started: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)

    def only(self, wanted: Collection[str]) -> Holdings:
        for name in wanted:
            if name not in self.stores:
                absent = f"There are no results for '{name}'. The populations are: {examples(list(self.stores), 20)}."
                raise InputError(self.damaged.get(name, absent))
        chosen = Holdings({name: self.stores[name] for name in wanted})
        for store in chosen.stores.values():
            store.require_whole()
        return chosen

    def whole(self, checked: Collection[str] = ()) -> Holdings:
        """With every store read through, unless it is `checked` already. Raises if none is whole."""
        self.check(self.stores.keys() - set(checked))
        self._require_stores()
        return self

    def summary(self, known: Mapping[str, PopulationSummary] | None = None) -> Summary:
        populations, known = {}, known or {}
        for name, store in list(self.stores.items()):
            with self.noting_damage(name):
                populations[name] = known.get(name) or summarise_population(store)
        self._require_stores()
        return {
            "populations": populations,
            "not_started": self.not_started,
            "skipped": self.skipped | self.damaged,
            "damaged": list(self.damaged),
            "differences": describe_differences(compare_populations(self.stores, populations)),
        }

    def _require_stores(self) -> None:
        if not self.stores:
            raise InputError(next(iter(self.damaged.values())))


def open_folders(paths: Sequence[Path], with_other_tasks: bool = True) -> Holdings:
    """Of one folder, of an array job's, or of several that hold different populations."""
    found, folders = Holdings(), run_folders(paths)
    for folder in folders:
        directory = OutputDirectory(folder)
        contents, manifest = directory.contents(), directory.manifest()
        held = [*contents.stores, *contents.damaged]
        if not held and not manifest.populations:
            raise _no_results(folder, contents.others)
        if repeated := [name for name in held if name in found.stores or name in found.damaged]:
            raise InputError(
                f"{folder} holds population '{repeated[0]}', as does a folder before it. Summarise them one at a time, "
                "or use 'ptselfing compare'."
            )
        found.stores |= contents.stores
        found.damaged |= contents.damaged
        found.others += contents.others
        found.not_started += manifest.populations
        found.skipped |= manifest.skipped
    if not found.stores and not found.damaged:
        raise _no_results(paths[0], found.others)
    asked = dict.fromkeys(found.not_started + (tasks_not_started(folders) if with_other_tasks else []))
    found.not_started = [name for name in asked if name not in found.stores and name not in found.damaged]
    return found


def open_stores(path: Path) -> dict[str, Store]:
    """Those that are whole."""
    return open_folders([path]).whole().stores


def summarise(*paths: Path) -> Summary:
    return open_folders(paths).whole().summary()


def _no_results(path: Path, others: Sequence[Path]) -> InputError:
    if others:
        return InputError(f"{path} holds only copied or renamed stores. To read one, give its own path: {others[0]}")
    problem = "holds no results of ptselfing" if path.exists() else "does not exist"
    return InputError(f"{path} {problem}. Give the folder that 'ptselfing run -o' wrote to.")
