"""Streaming draws to a Zarr store that can be opened at any moment.

Chunks reach the disk first, then the arrays' new shapes, and last the root's consolidated metadata, from which readers
take every shape at once.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ptselfing._version import __version__
from ptselfing.storage.arrays import METADATA, Array, array_metadata
from ptselfing.storage.durable import replace_files, sync_folder, unfinished_path, write_new_folder, writing
from ptselfing.storage.header import Header
from ptselfing.storage.migrations import FORMAT_VERSION
from ptselfing.storage.store import HEADER, PROGRESS, nodes_of, read_root

_CHUNK_BYTES = 32 << 20
_CHUNK_DRAWS = 4096
_LOG_STEPS = 256  # log ratios are kept in such parts of a unit: far below their Monte Carlo error, at half the size
_EXTRA_DIMENSION = {
    "selfing_generations": "individual",
    "theta_star": "locus",
    "theta": "locus",
    "heterozygote_loss": "locus",
    "heterozygote_gain": "locus",
    "locus_wrong_calls": "locus",
    "locus_dropout": "locus",
    "selfed": "seed",
    "family_selfing": "family",
    "log_ratio_colder": "pair",
    "log_ratio_hotter": "pair",
}

Batch = Mapping[str, np.ndarray]  # "group/name" -> (chains, draws, ...)


def _group(attributes: dict[str, Any], nodes: Mapping[str, Any]) -> dict[str, Any]:
    consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}  # an extension, which xarray reads
    return {"attributes": attributes, "zarr_format": 3, "consolidated_metadata": consolidated, "node_type": "group"}


def _new_array(like: np.ndarray, dimensions: Sequence[str]) -> dict[str, Any]:
    chunks = [max(size, 1) for size in like.shape]
    if "draw" in dimensions:
        draw_bytes = like.itemsize * int(np.prod(chunks))
        chunks[dimensions.index("draw")] = int(np.clip(_CHUNK_BYTES // draw_bytes, 1, _CHUNK_DRAWS))
    return array_metadata(like, dimensions, chunks)


def _chunks(array: Array, values: np.ndarray, first_draw: int = 0) -> Iterator[tuple[Path, bytes]]:
    """The files that put values in an array, from a draw on to its end."""
    length = array.chunks[array.draw_axis or 0]
    for start in array.starts(first_draw) if values.size else ():
        own = values[array.draws(max(start - first_draw, 0), start + length - first_draw)]
        if start < first_draw:
            own = np.concatenate([array.read_chunk(start)[array.draws(0, first_draw - start)], own], array.draw_axis)
        yield array.chunk_path(start), array.encode_chunk(own)


def _node_files(path: Path, root: dict[str, Any]) -> Iterator[tuple[Path, bytes]]:
    """Each node's own metadata, for other programs, where that differs from the root's copy."""
    for key, node in nodes_of(root).items():
        file = path / key / METADATA
        content = json.dumps({name: own for name, own in node.items() if name != "consolidated_metadata"}).encode()
        if not file.exists() or file.read_bytes() != content:
            yield file, content


def _rounded(key: str, values: np.ndarray) -> np.ndarray:
    return np.round(values * _LOG_STEPS) / _LOG_STEPS if "/log_" in key else values


@writing()
def create_store(
    path: Path,
    scratch: Path,
    header: Header,
    no_draws: Batch,
    constants: Mapping[str, tuple[str, np.ndarray]],
    coordinates: Mapping[str, Sequence[Any]],
) -> None:
    """An empty store, which appears whole or not at all. constants maps "group/name" to (dimension, values)."""
    variables = {key: (_rounded(key, values), [dimension]) for key, (dimension, values) in constants.items()}
    for key, values in no_draws.items():
        variables[key] = values, ["chain", "draw", _EXTRA_DIMENSION.get(key.partition("/")[2], "")][: values.ndim]
    for key, (values, dimensions) in list(variables.items()):
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if (axis := f"{key.split('/')[0]}/{dimension}") not in variables:
                labels = np.array(coordinates[dimension], object) if dimension in coordinates else np.arange(size)
                variables[axis] = labels, [dimension]
    library = {"inference_library": "ptselfing", "inference_library_version": __version__}
    nodes = {group: _group(library, {}) for group in sorted({key.split("/")[0] for key in variables})}
    nodes |= {key: _new_array(*variables[key]) for key in sorted(variables)}
    root = _group({HEADER: {"format_version": FORMAT_VERSION, **header.as_json()}}, nodes)

    unfinished = unfinished_path(scratch)
    files = {unfinished / METADATA: json.dumps(root).encode(), **dict(_node_files(unfinished, root))}
    for key, (values, _) in variables.items():
        files.update(_chunks(Array(unfinished / key, nodes[key]), values))
    write_new_folder(files)
    unfinished.rename(path)
    sync_folder(path.parent)


class StoreWriter:
    """Appends to a store from its first `draws` draws on.

    If it holds more, publish before appending: readers must lose sight of those draws before they are replaced.
    """

    def __init__(self, path: Path, scratch: Path, draws: int) -> None:
        self._path, self._scratch, self._root = path, scratch, read_root(path)
        self._waiting: list[Batch] = []
        self._written = draws

    @property
    def is_full(self) -> bool:
        return sum(values.nbytes for batch in self._waiting for values in batch.values()) >= _CHUNK_BYTES

    def append(self, batch: Batch) -> None:
        self._waiting.append({key: _rounded(key, values) for key, values in batch.items()})

    def read(self, key: str) -> np.ndarray:
        """One variable's draws, published or not."""
        written = [self._array(key).read()[:, : self._written]] if self._written else []
        return np.concatenate(written + [batch[key] for batch in self._waiting], axis=1)

    @writing()
    def publish(self, no_draws: Batch, progress: Mapping[str, Any], constants: Mapping[str, np.ndarray]) -> None:
        """Put the waiting draws on disk, and then show them to readers."""
        new = {key: np.concatenate([own, *(batch[key] for batch in self._waiting)], 1) for key, own in no_draws.items()}
        start, nodes = self._written, nodes_of(self._root)
        end = start + next(iter(new.values())).shape[1]
        new |= {f"{key.split('/')[0]}/draw": np.arange(start, end) for key in no_draws}
        files: dict[Path, bytes] = {}
        withdrawn: list[Path] = []
        for key, values in new.items():
            before = self._array(key)
            nodes[key]["shape"][before.draw_axis] = end
            files.update(_chunks(self._array(key), values, start))
            withdrawn += [before.chunk_path(own) for own in before.starts() if own >= end]
        for key, values in constants.items():
            files.update(_chunks(self._array(key), values))
        nodes["sample_stats"]["attributes"][PROGRESS] = dict(progress)
        replace_files(files | dict(_node_files(self._path, self._root)), self._scratch)
        self._commit()
        for path in withdrawn:  # only now that no published shape covers them
            path.unlink(missing_ok=True)
        self._written, self._waiting = end, []

    def _commit(self) -> None:
        replace_files({self._path / METADATA: json.dumps(self._root).encode()}, self._scratch)

    def _array(self, key: str) -> Array:
        return Array(self._path / key, nodes_of(self._root)[key])
