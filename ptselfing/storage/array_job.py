"""The folders of an array job: one for each task, named for its population, side by side."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.manifest import possible_stems

_WRITTEN_BESIDE_TASKS = ("report.html", "export")


def run_folders(paths: Sequence[Path]) -> list[Path]:
    """The paths, with each array's folder replaced by those of its tasks."""
    found = []
    for path in paths:
        if OutputDirectory(path).holds_run():
            found.append(path)
        elif not (len(paths) > 1 and path.name in _WRITTEN_BESIDE_TASKS and _tasks_in(path.parent)):  # from results/*
            found += _tasks_in(path) or [path]
    return found


def tasks_not_started(folders: Iterable[Path]) -> list[str]:
    """The populations of these folders' arrays whose own tasks have left nothing yet."""
    tasks = filter(_is_task, map(_absolute, folders))
    expected = dict.fromkeys((task.parent, name) for task in tasks for name in OutputDirectory(task).manifest().array)
    return [name for parent, name in expected if not any(_is_task(parent / stem) for stem in possible_stems(name))]


def _tasks_in(folder: Path) -> list[Path]:
    """In the array's order."""
    try:
        tasks = sorted(filter(_is_task, folder.iterdir()))
    except OSError:
        return []
    names = OutputDirectory(tasks[0]).manifest().array if tasks else []
    place = {stem: number for number, name in enumerate(names) for stem in possible_stems(name)}
    return sorted(tasks, key=lambda task: place.get(task.name, len(names)))


def _is_task(folder: Path) -> bool:
    """A copy under another name is none. Nor is a separate run, which it would be wrong to add to the others."""
    directory = OutputDirectory(folder)
    if listed := directory.manifest().populations:
        return list(listed.values()) == [folder.name]
    return directory.holds_run() and not directory.is_one_store() and directory.store_path(folder.name).exists()


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 - a link must keep its name
