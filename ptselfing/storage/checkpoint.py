"""Checkpoints: zip files of NumPy arrays, each under the zip format's CRC-32, and never a pickle."""

from __future__ import annotations

import errno
import json
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ptselfing.errors import InputError
from ptselfing.storage.durable import replacing, writing
from ptselfing.storage.migrations import FORMAT_VERSION, require_known_format, upgrade_replica

FILE_NAME = re.compile(r"(.+)\.([0-9]{12})\.checkpoint")
_HEADER = "header.json"
_KEPT = 2


class CheckpointWriter:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def add(self, name: str, array: np.ndarray) -> None:
        with self._archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            np.lib.format.write_array(member, array, allow_pickle=False)

    def add_replica(self, replica: int, state: Mapping[str, np.ndarray]) -> None:
        """As one array with a named field for each part of the state."""
        record = np.zeros((), [(name, values.dtype, values.shape) for name, values in state.items()])
        for name, values in state.items():
            record[name] = values
        self.add(f"replica-{replica}", record)


class Checkpoint:
    """One that has been read through and found whole."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with zipfile.ZipFile(path) as archive:
            self.header: dict[str, Any] = json.loads(archive.read(_HEADER))
            require_known_format(path, self.header["format_version"])
            if archive.testzip() or len(set(archive.namelist())) != self.header["arrays"] + 1:
                raise zipfile.BadZipFile("a checksum does not match")

    def read(self, name: str) -> np.ndarray:
        with zipfile.ZipFile(self.path) as archive, archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    def read_replica(self, replica: int, homozygous_alleles: np.ndarray) -> dict[str, np.ndarray]:
        """Its state by name, in today's form whichever release wrote it."""
        record = self.read(f"replica-{replica}")
        state = {name: record[name] for name in record.dtype.names or ()}
        return upgrade_replica(state, self.header["format_version"], homozygous_alleles)


def is_damage(error: Exception) -> bool:
    """Whether an error in reading shows that the file is spoilt, and not that the machine is in trouble."""
    if isinstance(error, OSError):
        return error.errno in (None, errno.EINVAL, errno.ENOENT)  # a spoilt offset makes a seek invalid
    return not isinstance(error, InputError | MemoryError)  # it can surface as almost any error of a decoder's


def open_whole(path: Path) -> Checkpoint | None:
    """None if it is damaged."""
    try:
        return Checkpoint(path)
    except Exception as error:
        if not is_damage(error):
            raise
        return None


def scans_in(path: Path) -> int:
    """By a checkpoint's name."""
    return int(path.name.split(".")[-2])


class Checkpoints:
    """One population's checkpoints, named for the scans that they hold."""

    def __init__(self, folder: Path, stem: str) -> None:
        self._folder, self._stem = folder, stem

    def paths(self) -> list[Path]:
        """Newest first."""
        matches = (FILE_NAME.fullmatch(path.name) for path in self._folder.glob("*.checkpoint"))
        return sorted((self._folder / match[0] for match in matches if match and match[1] == self._stem), reverse=True)

    def remove(self) -> None:
        with writing():
            for path in self.paths():
                path.unlink()

    @contextmanager
    def writing(self, scans: int, header: Mapping[str, Any]) -> Iterator[CheckpointWriter]:
        """The checkpoint is published when the block ends, and only then are older ones removed."""
        target = self._folder / f"{self._stem}.{scans:012}.checkpoint"
        with writing(), replacing(target, self._folder) as file, zipfile.ZipFile(file, "w") as archive:
            yield CheckpointWriter(archive)
            whole = {"format_version": FORMAT_VERSION, "scans": scans, "arrays": len(archive.namelist()), **header}
            archive.writestr(_HEADER, json.dumps(whole))
        with writing():
            for path in self.paths()[_KEPT:]:
                path.unlink()
