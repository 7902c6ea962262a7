"""The output folder: what is in it, what it is called, and who may write to it."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.storage import checkpoint
from ptselfing.storage.checkpoint import Checkpoints
from ptselfing.storage.durable import NO_SPACE, UNFINISHED, WriteError, replacing, unfinished_path, writing
from ptselfing.storage.lock import Lock
from ptselfing.storage.store import Store, is_store

MANIFEST_VERSION = 1
REPORT_MARK = '<meta name="generator" content="ptselfing">'


def file_stem(population: str, others: tuple[str, ...] = ()) -> str:
    """The name itself if that is safe on every file system, else a safe part of it and a digest of the whole."""
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", population).strip("_-")[:60]
    clashes = any(other != population and other.casefold() == population.casefold() for other in others)
    is_device = re.fullmatch(r"con|prn|aux|nul|com[0-9]|lpt[0-9]", safe.lower())  # on Windows
    if safe and safe == population and not clashes and not is_device:
        return population
    return f"{safe or 'population'}+{hashlib.sha256(population.encode(errors='replace')).hexdigest()[:10]}"


class OutputDirectory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.scratch = path / "ptselfing-checkpoints"  # also holds files while they are written
        self.lock = Lock(self.scratch, path)
        self.report = path / "report.html"
        self._manifest = path / "ptselfing-run.json"

    def store_path(self, stem: str) -> Path:
        return self.path / f"{stem}.zarr"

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

    def stores(self) -> dict[str, Store]:
        """By population, in the order of the run. The path may also be that of a single store."""
        paths = [self.path] if self.is_one_store() else sorted(filter(is_store, self.path.glob("*.zarr")))
        found = {store.population: store for store in map(Store, paths)}
        return {name: found[name] for name in self.manifest()["populations"] if name in found} | found

    def own_stores(self) -> list[Path]:
        """Those that ptselfing wrote here, however damaged."""
        listed = set(map(self.store_path, self.manifest()["populations"].values()))
        paths = sorted(self.path.glob("*.zarr"))
        return [path for path in paths if is_store(path) or (path in listed and (path / "sample_stats").is_dir())]

    def manifest(self) -> dict[str, Any]:
        """The populations that were asked for, with their file stems; and those skipped, with the reasons."""
        try:
            manifest = json.loads(self._manifest.read_bytes())
            return {key: dict(manifest[key]) for key in ("populations", "skipped")}
        except (OSError, ValueError, KeyError, TypeError):
            return {"populations": {}, "skipped": {}}

    def write_manifest(self, populations: dict[str, str], skipped: dict[str, str]) -> None:
        earlier = self.manifest()
        started = {name: stem for name, stem in earlier["populations"].items() if self.store_path(stem).exists()}
        skipped = {name: reason for name, reason in (earlier["skipped"] | skipped).items() if name not in populations}
        manifest = {"populations": started | populations, "skipped": skipped}
        if manifest != earlier:
            with writing(), replacing(self._manifest, self.scratch) as file:
                file.write(json.dumps({"format_version": MANIFEST_VERSION, **manifest}, indent=2).encode())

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
            store.rename(unfinished_path(self.scratch))
        self.remove_unfinished()

    @writing()
    def remove_unfinished(self) -> None:
        """Files that a killed job was writing."""
        for path in self.scratch.glob(f"*{UNFINISHED}"):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()

    @writing()
    def remove_results(self) -> None:
        """Everything that an earlier run wrote, and nothing else."""
        if self.has_own_report():
            self.report.unlink()
        for path in self.own_stores():
            self.discard(path)
        for path in self.scratch.glob("*.checkpoint"):
            if checkpoint.FILE_NAME.fullmatch(path.name):
                path.unlink()
        self._manifest.unlink(missing_ok=True)
