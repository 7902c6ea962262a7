"""A store's arrays as files, in the one layout of Zarr format 3 that ptselfing has ever written.

The zarr library reads them, and the tests hold the two to each other. It is not called, because it takes a millisecond
or two over each of the hundreds of steps that a population needs, and reads an absent chunk as fill values without a
word. Every chunk is written here, even one of fill values alone, so an absent one is always damage.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import VLenUTF8, Zstd

from ptselfing.errors import InputError
from ptselfing.storage.checkpoint import is_damage

METADATA = "zarr.json"
_ZSTD = {"level": 1, "checksum": True}
_KEYS = {"name": "default", "configuration": {"separator": "."}}  # folders would count against file quotas too


def _codecs(data_type: str) -> list[dict[str, Any]]:
    name, configuration = ("vlen-utf8", {}) if data_type == "string" else ("bytes", {"endian": "little"})
    return [{"name": name, "configuration": configuration}, {"name": "zstd", "configuration": _ZSTD}]


def array_metadata(like: np.ndarray, dimensions: Sequence[str], chunks: Sequence[int]) -> dict[str, Any]:
    data_type = "string" if like.dtype.kind in "OTU" else like.dtype.name
    return {
        "shape": list(like.shape),
        "data_type": data_type,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunks)}},
        "chunk_key_encoding": _KEYS,
        "fill_value": "" if data_type == "string" else "NaN" if like.dtype.kind == "f" else -1,
        "codecs": _codecs(data_type),
        "attributes": {},
        "dimension_names": list(dimensions),
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


class Array:
    """One variable, as its metadata describes it. No chunk spans less than the whole of any axis but that of draws."""

    def __init__(self, folder: Path, metadata: dict[str, Any]) -> None:
        self.folder, self.shape = folder, tuple(metadata["shape"])
        self.chunks = tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"])
        self._is_text = metadata["data_type"] == "string"
        self.dtype = np.dtypes.StringDType() if self._is_text else np.dtype(metadata["data_type"]).newbyteorder("<")
        self.fill_value = math.nan if metadata["fill_value"] == "NaN" else metadata["fill_value"]
        dimensions = metadata["dimension_names"]
        self.draw_axis: int | None = dimensions.index("draw") if "draw" in dimensions else None
        names = [[codec["name"] for codec in own] for own in (metadata["codecs"], _codecs(metadata["data_type"]))]
        sizes = [pair for axis, pair in enumerate(zip(self.shape, self.chunks, strict=True)) if axis != self.draw_axis]
        if names[0] != names[1] or metadata["chunk_key_encoding"] != _KEYS or any(size > own for size, own in sizes):
            raise InputError(f"{folder} has been rewritten in another layout. Use the store that ptselfing wrote.")

    def starts(self, first_draw: int = 0) -> range:
        """The first draw of each chunk, from the one that holds `first_draw`. An array without draws has one chunk."""
        if self.draw_axis is None:
            return range(min(math.prod(self.shape), 1))
        length = self.chunks[self.draw_axis]
        return range(first_draw - first_draw % length, self.shape[self.draw_axis] * bool(math.prod(self.shape)), length)

    def chunk_path(self, start: int) -> Path:
        place = (start // size if axis == self.draw_axis else 0 for axis, size in enumerate(self.chunks))
        return self.folder / ".".join(["c", *map(str, place)])

    def read(self, stride: int = 1) -> np.ndarray:
        """Every so many draws. Raises FileNotFoundError if a chunk is absent."""
        parts = [self.read_chunk(start)[self.draws(-start % stride, None, stride)].copy() for start in self.starts()]
        return np.concatenate(parts, self.draw_axis or 0) if parts else np.empty(self.shape, self.dtype)

    def read_chunk(self, start: int) -> np.ndarray:
        """As much of it as lies within the shape."""
        content = Zstd().decode(self.chunk_path(start).read_bytes())
        values = VLenUTF8().decode(content).astype(self.dtype) if self._is_text else np.frombuffer(content, self.dtype)
        ends = (size - start * (axis == self.draw_axis) for axis, size in enumerate(self.shape))
        return values.reshape(self.chunks)[tuple(map(slice, ends))]

    def encode_chunk(self, values: np.ndarray) -> bytes:
        """The chunk that begins with these values."""
        chunk = np.full(self.chunks, self.fill_value, object if self._is_text else self.dtype)
        chunk[tuple(map(slice, values.shape))] = values
        return Zstd(**_ZSTD).encode(VLenUTF8().encode(chunk) if self._is_text else chunk)

    def draws(self, start: int | None, stop: int | None, stride: int = 1) -> tuple[slice, ...]:
        """The index of some draws, or of everything if there is no such axis."""
        return () if self.draw_axis is None else (*[slice(None)] * self.draw_axis, slice(start, stop, stride))

    def is_fill(self, values: np.ndarray) -> np.ndarray:
        return np.isnan(values) if values.dtype.kind == "f" else values == self.fill_value

    def first_flaw(self) -> int | None:
        """None if the array is whole. Otherwise the first draw that is not, or 0 for an array without draws."""
        for start in self.starts():
            try:
                values = self.read_chunk(start)
            except Exception as error:
                if not is_damage(error):
                    raise
                return start
            if self.draw_axis is not None:
                # In a copy of a live folder, a chunk can be older than the shape, and so end in fill values.
                others = tuple(axis for axis in range(values.ndim) if axis != self.draw_axis)
                if (unwritten := self.is_fill(values).all(axis=others)).any():
                    return start + int(unwritten.argmax())
        return None
