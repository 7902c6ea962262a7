"""A population's genotypes as the kernels read them, whatever its model, and the sampler that goes with them."""

import numpy as np

from ptselfing.genotypes.panel import Panel
from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.specification import Model
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.record import allocate_draws
from ptselfing.sampler.state import Sizes
from ptselfing.sampler.tiles import Tiles, pack

Packed = Tiles  # a named tuple of arrays, and nothing else, so that ranks can share it


def packed_type(model: Model) -> type[Packed]:
    return Tiles


def sizes_of(packed: Packed) -> Sizes:
    return Sizes(packed.heterozygous.size, packed.locus.size)


def make_sampler(
    packed: Packed, model: Model, inbreeding: Inbreeding, key: int, replicas: range, threads: int = 1
) -> Sampler:
    return Sampler(packed, model, inbreeding, key, replicas, threads)


def compile_sampler(has_families: bool) -> None:
    """Compile the sampler's kernels, or load them from the cache, by a scan of a tiny panel under each locus layer."""
    tiles = pack(Panel(np.full((1, 1), 2, np.uint8), ["-"], ["-"]))
    for model in (Model(), Model(inbreeding="robust")):
        sampler = Sampler(tiles, model, model.build_inbreeding(), 0, range(1))
        sampler.scatter()
        sampler.sweep(0, np.ones(1))
        sampler.refresh()
        sampler.record(0, np.zeros(1, np.int64), allocate_draws(model, 1, 1, 1))
