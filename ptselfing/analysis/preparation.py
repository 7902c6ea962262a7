"""From one population's panel to what its run needs. The code above this need not know of families."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ptselfing.analysis.constants import store_constants
from ptselfing.analysis.findings import examine
from ptselfing.baselines.tally import Tally
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import Panel
from ptselfing.model.specification import Model
from ptselfing.sampler.packed import Packed
from ptselfing.sampler.tiles import homozygous_alleles, pack
from ptselfing.storage.header import Header


class Description(NamedTuple):
    """What only the genotypes can tell a new store."""

    baselines: dict[str, Any]
    notices: list[Notice]
    constants: dict[str, tuple[str, np.ndarray]]  # by "group/name", each with its dimension
    coordinates: dict[str, Sequence[str]]


def pack_for(model: Model, panel: Panel) -> Packed:
    return pack(panel)


def describe(header: Header, panel: Panel, packed: Packed) -> Description:
    tally = Tally.of(panel)
    baselines, notices = ({}, []) if header.prior_only else examine(tally, header.model.covariates)
    coordinates = {"individual": panel.individuals, "locus": panel.loci}
    return Description(baselines, notices, store_constants(header, tally, packed), coordinates)


def checkpoint_alleles(packed: Packed) -> np.ndarray:
    """What the migration of a first release's checkpoint must know of each locus."""
    return homozygous_alleles(packed)
