"""From a user's array of alleles to a panel, checked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.alleles import rank_alleles
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.mothers import with_checked_families
from ptselfing.genotypes.panel import MAX_ALLELES, MISSING, Panel
from ptselfing.genotypes.rows import CallRows, loci_per_batch

_SHAPE = "alleles must be an array of whole numbers with the shape (individuals, loci, 2)"
_USUAL_MISSING_CODES = (0, 99, 999, 9999)
_BLANKS = {"", "None", "nan", "<NA>"}
_APART = 50  # an allele this far from all others of its locus is no neighbouring length or index


def panel_from_array(
    alleles: Any,
    individuals: Iterable[object] | None,
    loci: Iterable[object] | None,
    populations: Iterable[object] | None,
    missing: int,
    mothers: Iterable[object] | None = None,
) -> Panel:
    array = _as_array(alleles)
    if isinstance(missing, bool) or not isinstance(missing, int | np.integer):
        raise InputError(f"missing is {missing!r}, but must be a whole number. NaN always counts as missing.")
    size, length = array.shape[:2]
    names, locus_names = _names(individuals, size, "individuals"), _names(loci, length, "loci")
    names = names or [f"individual{k + 1}" for k in range(size)]
    locus_names = locus_names or [f"locus{k + 1}" for k in range(length)]
    labels = _names(populations, size, "populations")
    _require_distinct(list(zip(labels or [""] * size, names, strict=True)), "individuals")
    _require_distinct([("", name) for name in locus_names] if loci is not None else [], "loci")
    rows, step, doubtful = CallRows(size), loci_per_batch(size), set()
    for start in range(0, length, step):
        genes = _genes(array[:, start : start + step], missing, names, locus_names[start : start + step])
        indices = rank_alleles(genes - MISSING)
        if indices.max() >= MAX_ALLELES:
            locus = locus_names[start + indices.max(axis=1).argmax()]
            raise InputError(f"alleles has more than {MAX_ALLELES} alleles at locus {locus}. Remove this locus.")
        rows.append(indices[:, 0::2], indices[:, 1::2])
        doubtful |= {code for code in _USUAL_MISSING_CODES if _stands_apart(genes, code)}
    advice = "alleles holds {0}, far from the other alleles of its locus. If it means missing, give missing={0}."
    notices = tuple(Notice("missing-code", advice.format(code)) for code in sorted(doubtful))
    panel = Panel(rows.finish(), names, locus_names, labels, notices=notices)
    if (given := _names(mothers, size, "mothers", may_be_blank=True)) is None:
        return panel
    return with_checked_families(replace(panel, mothers=given), "mothers")


def _as_array(alleles: Any) -> np.ndarray:
    try:
        array = alleles if isinstance(alleles, np.ma.MaskedArray) else np.asarray(alleles)
    except ValueError:
        raise InputError(f"{_SHAPE}, but its rows differ in length.") from None
    if array.dtype.kind not in "iufb":
        raise InputError(f"{_SHAPE}, but it holds {array.dtype}. To read a file, use read_genotypes.")
    if array.ndim != 3 or array.shape[2] != 2 or not array.size:
        advice = " For dosages d of 0, 1 and 2, give np.stack([d // 2, d - d // 2], axis=-1)." * (array.ndim == 2)
        raise InputError(f"{_SHAPE}, but its shape is {array.shape}.{advice}")
    check_size("alleles", *array.shape[:2])
    return array


def _names(given: Iterable[object] | None, count: int, what: str, may_be_blank: bool = False) -> list[str] | None:
    if given is None:
        return None
    if isinstance(given, str | bytes | Mapping | set) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list of {count:,} names, in the order of alleles.")
    names = [name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in given]
    if len(names) != count:
        raise InputError(f"{what} has {len(names):,} names, where {count:,} are needed: {_SHAPE}.")
    if may_be_blank:
        return ["" if name in _BLANKS else name.strip() for name in names]
    if blank := _BLANKS.intersection(names):
        raise InputError(f"{what} has no name at index {min(map(names.index, blank))}. Give one for each.")
    return names


def _require_distinct(names: Sequence[tuple[str, str]], what: str) -> None:
    """Refuse a name that occurs twice in one population. `names` holds (population, name) pairs."""
    if len(set(names)) < len(names):
        raise InputError(f"{what} has {Counter(names).most_common(1)[0][0][1]!r} twice. Give each a name of its own.")


def _genes(block: np.ndarray, missing: int, individuals: Sequence[str], loci: Sequence[str]) -> np.ndarray:
    """A block's checked alleles as (loci, 2 × individuals), with MISSING for every kind of missing gene."""
    values = np.ma.filled(block.astype(float), np.nan)
    absent = np.isnan(values) | (values == missing)
    if (wrong := ~absent & ((values < 0) | (values > 2**53) | (values != np.floor(values)))).any():
        individual, locus, gene = np.argwhere(wrong)[0]
        raise InputError(
            f"alleles has {values[individual, locus, gene]:g} for individual {individuals[individual]} at locus "
            f"{loci[locus]}. Alleles are whole numbers from 0 up. If it means missing, name it with missing=."
        )
    return np.where(absent, MISSING, values).astype(np.int64).swapaxes(0, 1).reshape(block.shape[1], -1)


def _stands_apart(genes: np.ndarray, code: int) -> bool:
    rows = genes[(genes == code).any(axis=1)]
    others = (rows != code) & (rows != MISSING)
    return bool((others.any(axis=1) & ~(others & (np.abs(rows - code) < _APART)).any(axis=1)).any())
