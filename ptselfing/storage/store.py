"""Reading one population's store, finished or not."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ptselfing.errors import InputError
from ptselfing.storage.header import Header
from ptselfing.storage.migrations import require_known_format, upgrade_header

HEADER = "ptselfing"  # the root's attribute for what never changes
PROGRESS = "progress"  # the attribute of sample_stats for what does


def is_store(path: Path) -> bool:
    return _header_on_disk(path) is not None


def _header_on_disk(path: Path) -> Any:
    try:
        return json.loads((path / "zarr.json").read_bytes())["attributes"][HEADER]
    except (OSError, ValueError, KeyError, TypeError):
        return None


class Store:
    """The store as it was when opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._root = zarr.open_group(path, mode="r", use_consolidated=True)
            self._stored: dict[str, Any] = dict(self._root.attrs[HEADER])  # type: ignore[arg-type]
            require_known_format(path, self._stored.get("format_version"))
            self.header = Header.from_json(upgrade_header(self._stored))
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise self._damaged(f"its description cannot be read ({error})") from None
        self.progress: dict[str, Any] = dict(self._root["sample_stats"].attrs.get(PROGRESS, {}))  # type: ignore[arg-type]
        self.population = self.header.population
        self.chains, self.draws = self.array("posterior/selfing_rate").shape

    @property
    def finished(self) -> bool:
        return bool(self.progress.get("finished"))

    def __contains__(self, key: str) -> bool:
        return key in self._root

    def array(self, key: str) -> zarr.Array:
        """A variable such as "posterior/selfing_rate", not yet read."""
        array = self._root[key]
        assert isinstance(array, zarr.Array)
        return array

    def read(self, key: str, most_draws: int | None = None) -> np.ndarray:
        """A variable's values, checked. With `most_draws`, each chain is evenly thinned to no more than that."""
        array = self.array(key)
        has_draws = key.split("/")[0] in ("posterior", "sample_stats") and array.ndim > 1
        stride = max(1, -(-self.draws // most_draws)) if most_draws and has_draws else 1
        try:
            values = np.asarray(array[:, ::stride] if has_draws else array[...])
        except (OSError, ValueError, RuntimeError) as error:
            raise self._damaged(f"{key} cannot be read ({error})") from None
        if has_draws and (np.isnan(values) if values.dtype.kind == "f" else values < 0).any():
            raise self._damaged(f"part of {key} is missing")
        return values

    def parameters(self) -> dict[str, np.ndarray]:
        """The population-level parameters, each (chains, draws)."""
        return {name: self.read(f"posterior/{name}") for name in self.header.parameters}

    def require_same_run(self) -> None:
        """A store may grow while it is open. If it is replaced, its old description would pass off new draws."""
        if _header_on_disk(self.path) != self._stored:
            raise InputError(f"{self.path} has been removed or replaced since it was opened. Open the results again.")

    def _damaged(self, how: str) -> InputError:
        return InputError(f"{self.path} is damaged: {how}. Copy it again, or run again with --overwrite.")
