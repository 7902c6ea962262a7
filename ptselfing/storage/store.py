"""Reading one population's store, finished or not."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ptselfing.errors import InputError
from ptselfing.storage import chunks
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


def _header_on_disk(path: Path) -> Any:
    try:
        return json.loads((path / "zarr.json").read_bytes())["attributes"][HEADER]
    except (OSError, ValueError, KeyError, TypeError):
        return None


class Store:
    """The store as it was when opened."""

    def __init__(self, path: Path) -> None:
        self.path, self._place = path, path.absolute()  # a notebook may change its directory
        with self._reading("its description"):
            self._root = zarr.open_group(self._place, mode="r", use_consolidated=True)
            self._stored: dict[str, Any] = dict(self._root.attrs[HEADER])  # type: ignore[arg-type]
            require_known_format(path, self._stored.get("format_version"))
            self.header = Header.from_json(upgrade_header(self._stored))
            self.progress: dict[str, Any] = dict(self._root["sample_stats"].attrs.get(PROGRESS, {}))  # type: ignore[arg-type]
            self.chains, self.draws = self.array("posterior/selfing_rate").shape
        self.population = self.header.population

    @property
    def finished(self) -> bool:
        return bool(self.progress.get("finished"))

    def __contains__(self, key: str) -> bool:
        return key in self._root

    def array(self, key: str) -> zarr.Array:
        """A variable such as "posterior/selfing_rate", for its shape. Take its values from `read`."""
        array = self._root[key]
        assert isinstance(array, zarr.Array)
        return array

    def read(self, key: str, most_draws: int | None = None) -> np.ndarray:
        """A variable's values, checked. With `most_draws`, each chain is evenly thinned to no more than that."""
        array = self.array(key)
        has_draws = chunks.draw_axis(array) == 1
        stride = max(1, -(-self.draws // most_draws)) if most_draws and has_draws else 1
        with self._reading(key):
            values = np.asarray(array[:, ::stride] if has_draws else array[...])
            is_whole = chunks.all_present(array, self._place / key)
        if not is_whole or (has_draws and chunks.is_fill(values, array).any()):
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
        try:
            with self._reading("a description"):  # readers go by the root's, but the writer by each node's own
                own = zarr.open_group(self._place, mode="r", use_consolidated=False)
                for key, _ in self._root.members(max_depth=None):
                    own[key]
        except DamagedStore:
            return None
        flaws = {key: whole for key, whole in self._flaws() if not key.startswith(_REWRITTEN)}
        if any(chunks.draw_axis(self.array(key)) is None for key in flaws):
            return None
        return min(flaws.values(), default=self.draws)

    def require_same_run(self) -> None:
        """A store may grow while it is open. If it is replaced, its old description would pass off new draws."""
        if _header_on_disk(self._place) != self._stored:
            raise InputError(f"{self.path} has been removed or replaced since it was opened. Open the results again.")

    def _flaws(self) -> Iterator[tuple[str, int]]:
        """Each damaged variable, and how many of its draws come before the damage."""
        for key, node in sorted(self._root.members(max_depth=None), key=lambda member: member[0]):
            with self._reading(key):
                whole = chunks.first_flaw(node, self._place / key) if isinstance(node, zarr.Array) else None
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
