"""From one population's panel to what its run needs. The code above this need not know of families."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ptselfing.analysis.constants import Constants, family_constants, store_constants
from ptselfing.analysis.findings import examine
from ptselfing.baselines.tally import Tally
from ptselfing.errors import Notice
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import Panel
from ptselfing.sampler.packed import Packed
from ptselfing.sampler.packed import pack_for as pack_for
from ptselfing.sampler.tiles import Tiles, homozygous_alleles
from ptselfing.storage.header import Header


class Description(NamedTuple):
    """What only the genotypes can tell a new store."""

    baselines: dict[str, Any]
    notices: list[Notice]
    constants: Constants
    coordinates: dict[str, Sequence[str]]


def describe(header: Header, panel: Panel) -> Description:
    if header.model.has_families:
        return _describe_families(header, panel)
    tally = Tally.of(panel)
    baselines, notices = ({}, []) if header.prior_only else examine(tally, header.model.covariates)
    coordinates = {"individual": panel.individuals, "locus": panel.loci}
    return Description(baselines, notices, store_constants(header, tally), coordinates)


def _describe_families(header: Header, panel: Panel) -> Description:
    families = Families.of(panel)
    baselines, notices = ({}, []) if header.prior_only else examine(panel, header.model.covariates)
    adults = families.adult_names(panel)
    coordinates = {
        "individual": adults,
        "locus": panel.loci,
        "seed": [panel.individuals[k] for k in families.seeds.tolist()],
        "family": [adults[k] for k in families.mothers.tolist()],
    }
    return Description(baselines, notices, family_constants(header.model, panel, families), coordinates)


def checkpoint_alleles(packed: Packed) -> np.ndarray:
    """What the migration of a first release's checkpoint must know of each locus."""
    return homozygous_alleles(packed) if isinstance(packed, Tiles) else packed.alleles
