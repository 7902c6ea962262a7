"""Streaming draws to a Zarr store that can be opened at any moment.

Zarr changes one key at a time and never syncs. Here chunks reach the disk first, then the arrays' new shapes, and last
the root's consolidated metadata, from which readers take every shape at once.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.abc.store import ByteRequest
from zarr.codecs import ZstdCodec
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import LocalStore, WrapperStore

from ptselfing._version import __version__
from ptselfing.storage.durable import replacing, sync_folder, unfinished_path, writing
from ptselfing.storage.header import Header
from ptselfing.storage.migrations import FORMAT_VERSION
from ptselfing.storage.store import HEADER, PROGRESS

_METADATA = "zarr.json"
_CHUNK_BYTES = 32 << 20
_CHUNK_DRAWS = 16384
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


class _DurableStore(WrapperStore[LocalStore]):
    """Syncs what it writes, and holds metadata back until `commit`."""

    def __init__(self, root: Path, scratch: Path) -> None:
        super().__init__(LocalStore(root))
        self._scratch = scratch
        self._held: dict[str, Buffer] = {}
        self._unwanted: set[str] = set()
        self._failure: OSError | None = None

    async def get(self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None) -> Buffer | None:
        return self._held[key] if key in self._held else await super().get(key, prototype, byte_range)

    async def set(self, key: str, value: Buffer) -> None:
        (self._store.root / key).parent.mkdir(parents=True, exist_ok=True)  # listing finds nodes by their folders
        if key.endswith(_METADATA):
            self._held[key] = value
        else:
            self._unwanted.discard(key)
            self._write(key, value)

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        if key not in self._held and not await self.exists(key):
            await self.set(key, value)

    async def delete(self, key: str) -> None:
        self._unwanted.add(key)  # the published shapes may still cover it

    def commit(self) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")  # an extension of the format, which xarray reads
            zarr.consolidate_metadata(self)
        for key in sorted(self._held, key=lambda key: key == _METADATA):
            self._write(key, self._held.pop(key))
        while self._unwanted:
            (self._store.root / self._unwanted.pop()).unlink(missing_ok=True)

    def _write(self, key: str, value: Buffer) -> None:
        if self._failure:  # Zarr goes on with a write's other chunks, in its own thread, after one has failed
            raise self._failure
        try:
            with replacing(self._store.root / key, self._scratch) as file:
                file.write(value.as_buffer_like())
        except OSError as error:
            self._failure = error
            raise


def _create_array(group: zarr.Group, name: str, like: np.ndarray, dimensions: Sequence[str]) -> zarr.Array:
    chunks = [max(size, 1) for size in like.shape]
    if "draw" in dimensions:
        draw_bytes = like.itemsize * int(np.prod(chunks))
        chunks[dimensions.index("draw")] = int(np.clip(_CHUNK_BYTES // draw_bytes, 1, _CHUNK_DRAWS))
    is_text = like.dtype.kind in "OTU"
    return group.create_array(
        name,
        shape=like.shape,
        dtype=str if is_text else like.dtype,
        chunks=tuple(chunks),
        fill_value="" if is_text else np.nan if like.dtype.kind == "f" else -1,
        compressors=ZstdCodec(level=1, checksum=True),
        dimension_names=dimensions,
        chunk_key_encoding={"name": "default", "separator": "."},  # folders count against file quotas too
        config={"write_empty_chunks": True},
    )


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
    unfinished = unfinished_path(scratch)
    store = _DurableStore(unfinished, scratch)
    library = {"inference_library": "ptselfing", "inference_library_version": __version__}
    attributes = {HEADER: {"format_version": FORMAT_VERSION, **header.as_json()}}
    root = zarr.create_group(store, zarr_format=3, attributes=attributes)
    variables = {key: (values, [dimension]) for key, (dimension, values) in constants.items()}
    for key, values in no_draws.items():
        variables[key] = values, ["chain", "draw", _EXTRA_DIMENSION.get(key.partition("/")[2], "")][: values.ndim]
    groups: dict[str, zarr.Group] = {}
    labelled = set()
    for key, (values, dimensions) in variables.items():
        group, name = key.split("/")
        if group not in groups:
            groups[group] = root.create_group(group, attributes=library)
        arrays = {name: (values, dimensions)}
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if (group, dimension) not in labelled:
                labelled.add((group, dimension))
                labels = np.array(coordinates[dimension], object) if dimension in coordinates else np.arange(size)
                arrays[dimension] = labels, [dimension]
        for name, (content, its_dimensions) in arrays.items():
            array = _create_array(groups[group], name, content, its_dimensions)
            if content.size:
                array[...] = content
    store.commit()
    unfinished.rename(path)
    sync_folder(path.parent)


class StoreWriter:
    """Appends to a store from its first `draws` draws on.

    If it holds more, publish before appending: readers must lose sight of those draws before they are replaced.
    """

    def __init__(self, path: Path, scratch: Path, draws: int) -> None:
        self._store = _DurableStore(path, scratch)
        self._root = zarr.open_group(self._store, mode="r+", use_consolidated=False)
        self._arrays: dict[str, zarr.Array] = {}
        self._waiting: list[Batch] = []
        self._written = draws

    @property
    def is_full(self) -> bool:
        return sum(values.nbytes for batch in self._waiting for values in batch.values()) >= _CHUNK_BYTES

    def append(self, batch: Batch) -> None:
        self._waiting.append(batch)

    def read(self, key: str) -> np.ndarray:
        """One variable's draws, published or not."""
        written = [np.asarray(self._array(key)[:, : self._written])] if self._written else []
        return np.concatenate(written + [batch[key] for batch in self._waiting], axis=1)

    @writing()
    def publish(self, no_draws: Batch, progress: Mapping[str, Any], constants: Mapping[str, np.ndarray]) -> None:
        """Put the waiting draws on disk, and then show them to readers."""
        start = end = self._written
        for key, empty in no_draws.items():
            values = np.concatenate([empty, *(batch[key] for batch in self._waiting)], axis=1)
            end = start + values.shape[1]
            self._extend(key, (slice(None), slice(start, end)), values)
        for group in {key.split("/")[0] for key in no_draws}:
            self._extend(f"{group}/draw", (slice(start, end),), np.arange(start, end))
        for key, values in constants.items():
            self._array(key)[...] = values
        self._root["sample_stats"].update_attributes({PROGRESS: dict(progress)})
        self._store.commit()
        self._written, self._waiting = end, []

    def _extend(self, key: str, place: tuple[slice, ...], values: np.ndarray) -> None:
        array, axis = self._array(key), len(place) - 1
        if array.shape[axis] != place[axis].stop:
            array.resize((*array.shape[:axis], place[axis].stop, *array.shape[axis + 1 :]))
        if values.size:
            array[place] = values

    def _array(self, key: str) -> zarr.Array:
        if key not in self._arrays:
            array = self._root[key]
            assert isinstance(array, zarr.Array)
            self._arrays[key] = array.with_config({"write_empty_chunks": True})
        return self._arrays[key]
