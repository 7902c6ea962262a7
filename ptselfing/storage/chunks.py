"""Whether an array's chunks are all there. Zarr reads what is absent as fill values, without a word.

ptselfing writes every chunk, even one of fill values alone, so an absent one is always damage.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import zarr

from ptselfing.storage.checkpoint import is_damage


def draw_axis(array: zarr.Array) -> int | None:
    dimensions = list(getattr(array.metadata, "dimension_names", None) or ())
    return dimensions.index("draw") if "draw" in dimensions else None


def is_fill(values: np.ndarray, array: zarr.Array) -> np.ndarray:
    return np.isnan(values) if values.dtype.kind == "f" else values == array.fill_value


def all_present(array: zarr.Array, folder: Path) -> bool:
    return all((folder / array.metadata.encode_chunk_key(place)).is_file() for place in _places(array))


def first_flaw(array: zarr.Array, folder: Path) -> int | None:
    """None if the array is whole. Otherwise the first draw that is not, or 0 for an array without draws."""
    axis, flaws = draw_axis(array), []
    for place in _places(array):
        start = 0 if axis is None else place[axis] * array.chunks[axis]
        values = _read_chunk(array, folder, place)
        if values is None:
            flaws.append(start)
        elif axis is not None:
            # In a copy of a live folder, a chunk can be older than the shape, and so end in fill values.
            unwritten = np.moveaxis(is_fill(values, array), axis, 0).reshape(values.shape[axis], -1).all(axis=1)
            flaws += (start + np.flatnonzero(unwritten)[:1]).tolist()
    return min(flaws, default=None)


def _places(array: zarr.Array) -> Iterable[tuple[int, ...]]:
    return np.ndindex(*array.cdata_shape) if array.size else ()


def _read_chunk(array: zarr.Array, folder: Path, place: tuple[int, ...]) -> np.ndarray | None:
    """None if it is absent or spoilt."""
    try:
        is_present = (folder / array.metadata.encode_chunk_key(place)).is_file()
        return np.asarray(array.blocks[place]) if is_present else None
    except Exception as error:
        if not is_damage(error):
            raise
        return None
