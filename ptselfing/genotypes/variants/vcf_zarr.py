"""VCF Zarr, as bio2zarr and sgkit write it, in Zarr format 2 or 3."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import MAX_ALLELES, Panel
from ptselfing.genotypes.rows import loci_per_batch
from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.variants.evidence import LIST_KEYS
from ptselfing.genotypes.variants.number_lists import NumberLists, from_rows
from ptselfing.genotypes.variants.records import ABSENT, Site, VariantCollector
from ptselfing.genotypes.variants.usual_calls import Decoded

METADATA_FILES = ("zarr.json", ".zgroup")
MOST_GENOTYPES_PER_READ = 1 << 26
LEAST_SUSPECT_CHUNK = 2000  # genes; a smaller chunk may well be all 0, and Zarr then omits it


def recognises(source: Source) -> bool:
    return any((source.path / name).is_file() for name in METADATA_FILES)


def read(source: Source) -> Panel:
    import zarr  # slow to import, and most formats do not need it

    if not recognises(source):
        raise source.error(None, "this is not a Zarr store, which is a folder that holds zarr.json or .zgroup.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about data types that Zarr has yet to standardise
            return _read(zarr.open_group(source.path, mode="r", use_consolidated=False), source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each codec has exceptions of its own
        raise source.error(None, f"the store is damaged ({type(error).__name__}: {error}). {COPY_AGAIN}") from error


def _read(root: Any, source: Source) -> Panel:
    genotypes = root.get("call_genotype")
    if genotypes is None or genotypes.ndim != 3 or genotypes.dtype.kind != "i" or "sample_id" not in root:
        raise source.error(
            None, "this Zarr store lacks call_genotype or sample_id. Give a VCF Zarr store of genotypes."
        )
    n_loci, n_individuals, ploidy = genotypes.shape
    check_size(source.path, n_individuals, n_loci)
    for name, size in (("sample_id", n_individuals), ("variant_position", n_loci), ("variant_contig", n_loci)):
        if name in root and root[name].shape != (size,):
            raise source.error(None, f"{name} and call_genotype differ in length. {COPY_AGAIN}")
    _check_chunks(genotypes, source)
    individuals = _texts(root["sample_id"][:])
    collector = VariantCollector(source.path, individuals, "variant", source.options)
    measures = {key: root[f"call_{key}"] for key in collector.measures if f"call_{key}" in root}
    lists = {key: root[f"call_{key}"] for key in LIST_KEYS if f"call_{key}" in root}
    for key, array in lists.items():
        if array.shape[:2] != (n_loci, n_individuals):
            raise source.error(None, f"call_{key} and call_genotype differ in size. {COPY_AGAIN}")
    describe = _Sites(root)

    list_bytes = 0 if "DP" in measures else max((array.nbytes for array in lists.values()), default=0)
    width = max(2, ploidy) + list_bytes // max(1, n_loci * n_individuals)
    step = max(1, MOST_GENOTYPES_PER_READ // (n_individuals * width))
    step = min(step, genotypes.chunks[0] * max(1, 2**22 // (genotypes.chunks[0] * n_individuals)))
    batch = 8 * loci_per_batch(n_individuals)
    for start in range(0, n_loci, step):
        span = slice(start, min(start + step, n_loci))
        sites, genes = describe(span), genotypes[span]
        _refuse_polyploids(genes, sites, individuals, source)
        values = {key: array[span].reshape(genes.shape[:2]) for key, array in measures.items()}
        span_lists = _SpanLists(lists, span)
        for offset in range(0, len(sites), batch):
            part = slice(offset, offset + batch)
            first = genes[part, :, 0].copy()
            second = genes[part, :, 1].copy() if ploidy > 1 else np.full_like(first, ABSENT)
            measured = {key: own[part] for key, own in values.items()}
            collector.add_many(sites[part], Decoded(first, second, measured, partial(span_lists.get, part)))
    panel = collector.finish("zarr", "VCF Zarr, known by its array call_genotype.")
    return replace(panel, notices=(*panel.notices, *source.notices.values()))


def _check_chunks(genotypes: Any, source: Source) -> None:
    """Refuse a store that lacks chunks: Zarr would silently fill them, usually with 0, read as homozygotes."""
    if absent := genotypes.nchunks - genotypes.nchunks_initialized:
        found = f"{absent:,} of the {genotypes.nchunks:,} chunks of call_genotype are absent"
        chunk_size = np.prod(np.minimum(genotypes.chunks, genotypes.shape))
        if absent == genotypes.nchunks or (chunk_size >= LEAST_SUSPECT_CHUNK and (genotypes.fill_value or 0) >= 0):
            raise source.error(None, f"{found}. {COPY_AGAIN}")
        source.warn("absent-chunks", f"{found}, and were read as its fill value. Check that the copy is complete.")


def _refuse_polyploids(genes: np.ndarray, sites: list[Site], individuals: list[str], source: Source) -> None:
    if genes.shape[2] > 2 and (polyploid := (genes[:, :, 2] != ABSENT) & (genes >= 0).any(axis=2)).any():
        locus, individual = np.argwhere(polyploid)[0]
        raise source.error(
            None,
            f"individual {individuals[individual]} has a polyploid call at locus {sites[locus][1]}. {DIPLOIDS_ONLY}",
        )


def _texts(values: Any) -> list[str]:
    return [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in list(values)]


class _SpanLists:
    """AD, PL and GL for a span of variants. Each is read from the store only if some call needs it."""

    def __init__(self, arrays: dict[str, Any], span: slice) -> None:
        self._arrays, self._span = arrays, span
        self._read: dict[str, np.ndarray] = {}

    def get(self, part: slice, key: str, calls: np.ndarray) -> NumberLists | None:
        if key not in self._arrays or not self._arrays[key].size:
            return None
        if key not in self._read:
            self._read[key] = self._arrays[key][self._span]
        return from_rows(self._read[key][part][calls])


class _Sites:
    """Describes a span of variants from whichever of the optional arrays the store has."""

    def __init__(self, root: Any) -> None:
        self._arrays = {key: root.get(f"variant_{key}") for key in ("contig", "position", "id", "allele", "filter")}
        # Version 0.1 of the specification kept these two lists as attributes.
        self._contigs = _texts(root["contig_id"][:] if "contig_id" in root else root.attrs.get("contigs", ()))
        filters = _texts(root["filter_id"][:] if "filter_id" in root else root.attrs.get("filters", ()))
        self._is_failure = np.array([name not in ("PASS", ".") for name in filters], bool)

    def __call__(self, span: slice) -> list[Site]:
        found = {key: array[span] for key, array in self._arrays.items() if array is not None}
        numbers = range(span.start + 1, span.stop + 1)
        indices = found.get("contig", np.zeros(len(numbers), int)).tolist()
        contigs = [self._contigs[index] if self._contigs else str(index) for index in indices]
        positions = found.get("position", np.zeros(len(numbers), int)).tolist()
        given = _texts(found["id"]) if "id" in found else ["."] * len(numbers)
        names = [
            name if name not in (".", "") else f"{contig}:{position or number}"
            for name, contig, position, number in zip(given, contigs, positions, numbers, strict=True)
        ]
        listed = [found["allele"].shape[1] if "allele" in found else MAX_ALLELES] * len(numbers)
        failed = np.zeros(len(numbers), bool)
        if "filter" in found and self._is_failure.size:
            failed = found["filter"][:, self._is_failure].any(axis=1)
        return list(zip(numbers, names, listed, contigs, positions, failed.tolist(), strict=True))
