"""Every difference between released file formats and today's. Files are converted as they are read, never rewritten.

What a released format meant is spelt out here, and not imported, so that later changes cannot alter it.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ptselfing.errors import InputError
from ptselfing.model.defaults import Defaults
from ptselfing.model.priors import Prior

FORMAT_VERSION = 3  # of stores and checkpoints

_DEFAULTS_1 = Defaults(
    few_loci_model="selfing",
    genomic_from_loci=200,
    priors={
        **dict.fromkeys(
            ("selfing_rate", "zygote_selfing", "tau", "p_male", "p_female", "paralog_share"), Prior("uniform", 0.0, 1.0)
        ),
        "sigma": Prior("inverseuniform", 0.0, 1.0),
        "other_inbreeding": Prior("beta", 0.5, 4.0),
        "false_heterozygosity": Prior("beta", 0.25, 10.0),
        "chromosomes": Prior("loguniform", 3.0, 60.0),
        "concentration": Prior.fixed(0.1),
        "theta_star": Prior("gamma", 0.25, 2.0),
    },
    keeps_haploid_contigs=True,
)
_SLOTS_1 = (
    ("selfing_rate", "zygote_selfing"),
    ("tau",),
    ("p_male", "p_female"),
    ("sigma",),
    ("other_inbreeding",),
    ("false_heterozygosity",),
    ("chromosomes",),
    ("paralog_share",),
)
_TILE_LOCI_1 = 16
_RUNGS_2 = 8  # until format 3, which fits them unless they are given


def require_known_format(path: Path, version: object) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {version}, and this ptselfing reads up to {FORMAT_VERSION}. Upgrade ptselfing."
        )


def upgrade_header(stored: Mapping[str, Any]) -> Mapping[str, Any]:
    """A store's header, with today's keys."""
    if stored["format_version"] < 2:
        stored = {**stored, "defaults": _DEFAULTS_1.as_json()}
    if stored["format_version"] < 3:
        stored = {**stored, "defaults": {**stored["defaults"], "rungs": _RUNGS_2}}
    return stored


def upgrade_replica(
    state: dict[str, np.ndarray], version: int, homozygous_alleles: np.ndarray
) -> dict[str, np.ndarray]:
    """A checkpoint's replica, as `Sampler.restore` takes it. `homozygous_alleles` counts those of each locus."""
    if version < 2:
        state = _unpack_tiles(state, homozygous_alleles)
    return state


def _unpack_tiles(state: dict[str, np.ndarray], alleles: np.ndarray) -> dict[str, np.ndarray]:
    """Format 1 held the kernels' arrays. Loci were sorted by their homozygous alleles, and cut into tiles.

    A tile had a row for each such allele of its richest locus, two at least, and one more row for all other alleles.
    """
    order = np.argsort(alleles, kind="stable")
    rows = np.maximum(np.maximum.reduceat(alleles[order], np.arange(0, order.size, _TILE_LOCI_1)), 2) + 1
    place = np.argsort(order)
    tile, lane = np.divmod(place, _TILE_LOCI_1)
    locus = np.repeat(np.arange(alleles.size), alleles)
    rank = np.arange(locus.size) - (np.cumsum(alleles) - alleles)[locus]
    return {
        **{f"position.{name}": state["position"][slot] for slot, names in enumerate(_SLOTS_1) for name in names},
        "position.concentration": state["concentration"],
        "node": state["node"],
        "window_start": state["window_start"],
        "window_size": state["window_size"],
        "other_frequency": state["mismatch"].reshape(-1, _TILE_LOCI_1)[
            (np.cumsum(rows) - rows)[tile[locus]] + rank, lane[locus]
        ],
        "rate_class": state["rate_class"][place],
        "log_theta": state["log_theta"][: state["classes"]],
        "theta_sums": state["theta_sums"][:, place],
    }
