"""Reading one population's store, finished or not."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ptselfing.errors import InputError
from ptselfing.storage.arrays import METADATA, Array
from ptselfing.storage.checkpoint import is_damage
from ptselfing.storage.header import Header
from ptselfing.storage.migrations import require_known_format, upgrade_header

HEADER = "ptselfing"  # the root's attribute for what never changes
PROGRESS = "progress"  # the attribute of sample_stats for what does
_REWRITTEN = "locus_summary/"  # at every checkpoint


class DamagedStore(InputError):
    """A store's own files are spoilt, as opposed to out of reach just now."""


def damaged(path: Path, how: str) -> DamagedStore:
    return DamagedStore(
        f"{path} is damaged: {how}. Copy it again, or repeat the command that made it, which redoes this population "
        "and keeps the others."
    )


def is_store(path: Path) -> bool:
    """However damaged."""
    try:
        return _header_on_disk(path) is not None or (path.suffix == ".zarr" and (path / "sample_stats").is_dir())
    except OSError:
        return False


def read_root(path: Path) -> dict[str, Any]:
    """The root's metadata. It holds a copy of every other node's, and that copy is the one that counts."""
    return json.loads((path / METADATA).read_bytes())


def nodes_of(root: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return root["consolidated_metadata"]["metadata"]


def _header_on_disk(path: Path) -> Any:
    try:
        return read_root(path)["attributes"][HEADER]
    except (OSError, ValueError, KeyError, TypeError):
        return None


class Store:
    """The store as it was when opened."""

    def __init__(self, path: Path) -> None:
        self.path, self._place = path, path.absolute()  # a notebook may change its directory
        with self._reading("its description"):
            root = read_root(self._place)
            self._stored: dict[str, Any] = root["attributes"][HEADER]
            require_known_format(path, self._stored.get("format_version"))
            self.header = Header.from_json(upgrade_header(self._stored))
            nodes = sorted(nodes_of(root).items())
            self._arrays = {key: Array(self._place / key, own) for key, own in nodes if own["node_type"] == "array"}
            self.progress: dict[str, Any] = nodes_of(root)["sample_stats"]["attributes"].get(PROGRESS, {})
            self.chains, self.draws = self.array("posterior/selfing_rate").shape
        self.population = self.header.population

    @property
    def finished(self) -> bool:
        return bool(self.progress.get("finished"))

    def __contains__(self, key: str) -> bool:
        return key in self._arrays

    def array(self, key: str) -> Array:
        """A variable such as "posterior/selfing_rate", for its shape. Take its values from `read`."""
        return self._arrays[key]

    def read(self, key: str, most_draws: int | None = None) -> np.ndarray:
        """A variable's values, checked. With `most_draws`, each chain is evenly thinned to no more than that."""
        array = self.array(key)
        has_draws = array.draw_axis == 1
        stride = max(1, -(-self.draws // most_draws)) if most_draws and has_draws else 1
        with self._reading(key):
            try:
                values = array.read(stride)
            except FileNotFoundError:
                values = None
        if values is None or (has_draws and array.is_fill(values).any()):
            raise damaged(self.path, f"part of {key} is missing")
        return values

    def parameters(self) -> dict[str, np.ndarray]:
        """The population-level parameters, each (chains, draws)."""
        return {name: self.read(f"posterior/{name}") for name in self.header.parameters}

    def require_whole(self) -> None:
        """Read every chunk of every variable."""
        for key, _ in self._flaws():
            raise damaged(self.path, f"part of {key} is missing or spoilt")

    def resumable_draws(self) -> int | None:
        """How many draws, from the first on, a run can keep. None if anything else that it needs is damaged."""
        flaws = {key: whole for key, whole in self._flaws() if not key.startswith(_REWRITTEN)}
        if any(self.array(key).draw_axis is None for key in flaws):
            return None
        return min(flaws.values(), default=self.draws)

    def require_same_run(self) -> None:
        """A store may grow while it is open. If it is replaced, its old description would pass off new draws."""
        if _header_on_disk(self._place) != self._stored:
            raise InputError(f"{self.path} has been removed or replaced since it was opened. Open the results again.")

    def _flaws(self) -> Iterator[tuple[str, int]]:
        """Each damaged variable, and how many of its draws come before the damage."""
        for key, array in self._arrays.items():
            with self._reading(key):
                whole = array.first_flaw()
            if whole is not None:
                yield key, whole

    @contextmanager
    def _reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if is_damage(error):
                raise damaged(self.path, f"{part} cannot be read") from None
            if isinstance(error, OSError):
                raise InputError(f"{self.path} cannot be read: {error.strerror}. Mend that, and try again.") from None
            raise
