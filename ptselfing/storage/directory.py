"""The output folder: what is in it, what it is called, and who may write to it."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ptselfing.errors import InputError
from ptselfing.storage.checkpoint import Checkpoints
from ptselfing.storage.durable import NO_SPACE, UNFINISHED, WriteError, replacing, sync_folder, unfinished_path, writing
from ptselfing.storage.lock import Lock
from ptselfing.storage.manifest import Manifest, possible_stems
from ptselfing.storage.store import DamagedStore, Store, is_store

REPORT_MARK = '<meta name="generator" content="ptselfing">'


@dataclass
class Contents:
    """The populations that a folder holds, in the order of the run."""

    stores: dict[str, Store] = field(default_factory=dict)
    damaged: dict[str, str] = field(default_factory=dict)  # with what to tell the user
    others: list[Path] = field(default_factory=list)  # stores that are no part of the run, such as the user's copies

    def check(self, names: Collection[str]) -> None:
        """Read those stores through, and move any that is not whole to `damaged`."""
        for name in [name for name in self.stores if name in names]:
            with self.noting_damage(name):
                self.stores[name].require_whole()

    @contextmanager
    def noting_damage(self, name: str) -> Iterator[None]:
        try:
            yield
        except DamagedStore as damage:
            self.stores.pop(name, None)
            self.damaged[name] = str(damage)


class OutputDirectory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.scratch = path / "ptselfing-checkpoints"  # also holds files while they are written
        self.lock = Lock(self.scratch, path)
        self.report = path / "report.html"
        self._manifest = path / "ptselfing-run.json"

    def store_path(self, stem: str) -> Path:
        return self.path / f"{stem}.zarr"

    def replacement_path(self, stem: str) -> Path:
        """Where a finished population is sampled anew, so that its store stays until there is a better one."""
        return self.scratch / f"{stem}.zarr"

    def checkpoints(self, stem: str) -> Checkpoints:
        return Checkpoints(self.scratch, stem)

    def has_own_report(self) -> bool:
        try:
            with self.report.open("rb") as file:
                return REPORT_MARK.encode() in file.read(4096)
        except OSError:
            return False

    def is_one_store(self) -> bool:
        return is_store(self.path)

    def holds_run(self) -> bool:
        """If only its beginnings."""
        try:
            is_marked = self.scratch.is_dir() or self._manifest.exists()
            return is_marked or self.is_one_store() or any(map(is_store, self.path.glob("*.zarr")))
        except OSError:
            return False

    def stores(self) -> dict[str, Store]:
        """Those that open."""
        return self.contents().stores

    def contents(self, without: Collection[str] = ()) -> Contents:
        """The stores that the manifest lists, and any other under its population's name. The path may be one store."""
        if self.is_one_store():
            store = Store(self.path)
            return Contents({store.population: store})
        found = Contents()
        listed = {self.store_path(stem): name for name, stem in self.manifest().populations.items()}
        for path, name in listed.items():
            if name not in without and path.exists():
                with found.noting_damage(name):
                    found.stores[name] = store = Store(path)
                    if store.population != name:
                        raise DamagedStore(f"{path} is the store of '{store.population}'. Move it away.")
        for path in sorted(filter(is_store, set(self.path.glob("*.zarr")) - listed.keys())):
            try:
                store = Store(path)
            except DamagedStore as damage:
                if not listed:  # its name is all there is to go by
                    found.damaged[path.stem] = str(damage)
                continue
            name = store.population
            if path.stem in possible_stems(name) and name not in (*listed.values(), *found.stores):
                found.stores[name] = store
            else:
                found.others.append(path)
        return found

    def manifest(self) -> Manifest:
        return Manifest.read(self._manifest)

    def write_manifest(self, populations: dict[str, str], skipped: dict[str, str], array: Sequence[str] = ()) -> None:
        """Add to what earlier commands asked for, unless they left no store, and so may have been of other data."""
        earlier = self.manifest()
        is_begun = any(self.store_path(stem).exists() for stem in earlier.populations.values())
        kept = earlier if is_begun else Manifest()
        manifest = Manifest(
            {name: stem for name, stem in kept.populations.items() if name not in skipped} | populations,
            {name: reason for name, reason in (kept.skipped | skipped).items() if name not in populations},
            list(array or earlier.array),
        )
        if manifest != earlier:
            with writing(), replacing(self._manifest, self.scratch) as file:
                file.write(manifest.as_bytes())

    @contextmanager
    def claimed(self, tell: Callable[[str], None]) -> Iterator[None]:
        """Make the folder if need be, and keep other jobs out of it. `tell` is told of a long wait."""
        with ExitStack() as stack:
            try:
                self.scratch.mkdir(parents=True, exist_ok=True)
                stack.enter_context(self.lock.held(tell))
            except OSError as error:
                if error.errno in NO_SPACE:
                    raise WriteError(error.errno, error.strerror) from error
                problem = "written to" if os.path.isdir(self.path) else "made"  # noqa: PTH112 - Path's raises
                raise InputError(
                    f"The output folder {self.path} cannot be {problem}: {error.strerror}. Choose another with -o."
                ) from None
            self.remove_unfinished()
            try:
                yield
            except WriteError:
                with suppress(OSError):  # give back the space
                    self.remove_unfinished()
                raise

    def discard(self, store: Path) -> None:
        """By way of a rename, so that a kill cannot leave half a store."""
        with writing():
            _remove(store.rename(unfinished_path(self.scratch)))

    @contextmanager
    def replacing_store(self, store: Path) -> Iterator[Path]:
        """Where to make a store that then takes that one's place, if there is one."""
        new, old = unfinished_path(self.scratch), unfinished_path(self.scratch)
        if not store.exists():
            yield store
            return
        yield new
        with writing():
            store.rename(old)
            new.rename(store)
            sync_folder(store.parent)
            _remove(old)

    def look_afresh(self) -> None:
        """NFS may deny for a minute that files exist which another node has made, unless their folder is opened."""
        for folder in (self.path, self.scratch):
            with suppress(OSError):
                os.close(os.open(folder, os.O_RDONLY))

    @writing()
    def remove_unfinished(self) -> None:
        """Files that a killed job was writing. Only while none of this job's processes is writing."""
        for path in self.scratch.glob(f"*{UNFINISHED}"):
            _remove(path)

    def removable(self, names: Collection[str]) -> list[Path]:
        """The stores of those populations that the manifest lists."""
        paths = (self.store_path(stem) for name, stem in self.manifest().populations.items() if name in names)
        return list(filter(is_store, paths))

    @writing()
    def remove_results(self, stems: Collection[str], stores: Collection[Path]) -> None:
        """Those stores, all else that was saved under those stems, and the report, which would be out of date."""
        if self.has_own_report():
            self.report.unlink()
        for path in [*filter(Path.exists, map(self.replacement_path, stems)), *stores]:
            self.discard(path)
        for stem in stems:
            self.checkpoints(stem).remove()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()
