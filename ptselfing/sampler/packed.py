"""A population's genotypes as the kernels read them, whatever its model, and the sampler that goes with them."""

import numpy as np

from ptselfing.genotypes.panel import Panel
from ptselfing.model.defaults import DEFAULTS
from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.specification import Model
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.families.tiles import FamilyTiles, pack_families
from ptselfing.sampler.record import allocate_draws
from ptselfing.sampler.state import Sizes
from ptselfing.sampler.tiles import Tiles, pack

Packed = Tiles | FamilyTiles  # a named tuple of arrays, and nothing else, so that ranks can share it


def packed_type(model: Model) -> type[Packed]:
    return FamilyTiles if model.has_families else Tiles


def pack_for(model: Model, panel: Panel) -> Packed:
    return pack_families(panel) if model.has_families else pack(panel)


def sizes_of(packed: Packed) -> Sizes:
    if isinstance(packed, FamilyTiles):
        return Sizes(packed.individuals, packed.locus.size, packed.seed_member.size, packed.mothers.size)
    return Sizes(packed.individuals, packed.locus.size)


def make_sampler(
    packed: Packed, model: Model, inbreeding: Inbreeding, key: int, replicas: range, threads: int = 1
) -> Sampler:
    if isinstance(packed, FamilyTiles):
        from ptselfing.sampler.families.layer import FamilySampler  # only runs with families need load its kernels

        return FamilySampler(packed, model, inbreeding, key, replicas, threads)
    return Sampler(packed, model, inbreeding, key, replicas, threads)


def compile_sampler(has_families: bool) -> None:
    """Compile the sampler's kernels, or load them from the cache, by a scan of a tiny panel under each locus layer."""
    panel = Panel(np.full((1, 1), 2, np.uint8), ["-"], ["-"], mothers=["mother"])
    family_priors = DEFAULTS.priors_of("hermaphrodite") | dict(DEFAULTS.family_priors)
    for model in [Model(), Model(inbreeding="robust")] + [Model("hermaphrodite", priors=family_priors)] * has_families:
        packed = pack_for(model, panel)
        sampler = make_sampler(packed, model, model.build_inbreeding(), 0, range(1))
        sampler.scatter()
        sampler.sweep(0, np.ones(1))
        sampler.refresh()
        sampler.record(0, np.zeros(1, np.int64), allocate_draws(model, 1, *sizes_of(packed)))
