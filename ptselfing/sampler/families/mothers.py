"""The draws of which seeds are selfed, with their mother's genotypes summed out, and then of those genotypes."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import allocating, inlined, routine
from ptselfing.sampler import streams
from ptselfing.sampler.families.calls import rate, read_call, wrong_chance
from ptselfing.sampler.families.genotypes import fill_likelihoods, fill_weights, genotype_count, member_terms, work_size
from ptselfing.sampler.families.products import Product, extended, log_of, new_product
from ptselfing.sampler.families.state import RELATED, View, call_place, members_of
from ptselfing.sampler.families.tiles import PLAIN_ROWS, FamilyTiles
from ptselfing.sampler.seeds import urn_weight
from ptselfing.sampler.simd.lane_random import Generator, uniforms
from ptselfing.sampler.simd.lanes import WIDTH, Vector, floats, load, multiply_add, store, store_bytes, where

GENOTYPE_BYTES = 2 * WIDTH  # an adult in a tile: its two rows in each lane
_NEGLIGIBLE = 1e-24


class Workspace(NamedTuple):
    posterior: np.ndarray  # of one adult's genotypes, tile after tile
    work: np.ndarray
    more_work: np.ndarray
    genotypes: np.ndarray  # uint8 (adults, tiles, GENOTYPE_BYTES), as last drawn


@allocating
def new_workspace(tiles: FamilyTiles) -> Workspace:
    (adults, tile_count), most_genotypes, most_rows = tiles.family_rows.shape, 0, 0
    for k in range(adults):
        genotypes = 0
        for rows in tiles.family_rows[k]:
            genotypes, most_rows = genotypes + genotype_count(rows), max(most_rows, rows)
        most_genotypes = max(most_genotypes, genotypes)
    return Workspace(
        np.empty(most_genotypes * WIDTH, np.float32),
        np.empty(work_size(most_rows), np.float32),
        np.empty(work_size(most_rows), np.float32),
        np.empty((adults, tile_count, GENOTYPE_BYTES), np.uint8),
    )


@inlined
def _normalise(posterior: np.ndarray, rows: int, whole: Vector) -> None:
    least, scale = whole * _NEGLIGIBLE, 1.0 / whole
    for at in range(0, genotype_count(rows) * WIDTH, WIDTH):
        store(posterior, at, where(load(posterior, at) < least, 0.0, load(posterior, at)) * scale)


@inlined
def _weigh_tile(view: View, k: int, tile: int, rows: int, q: float, work: np.ndarray, posterior: np.ndarray) -> None:
    fill_weights(view, k, tile, rows, work, posterior)
    row, whole, at = view.tiles.family_row[k, tile], floats(0.0), 0
    for u in range(rows):
        frequency = load(view.frequency, (row + u) * WIDTH)
        for v in range(u + 1):
            other = load(view.frequency, (row + v) * WIDTH)
            second_gene = multiply_add(other, q, 1.0 - q) if u == v else other * (2.0 * q)
            weight = load(posterior, at) * frequency * second_gene
            store(posterior, at, weight)
            whole, at = whole + weight, at + WIDTH
    _normalise(posterior, rows, whole)


@routine
def weigh_genotypes(view: View, k: int, q: float, space: Workspace) -> None:
    """Overwrite space.posterior with adult k's, given its q and which seeds are selfed."""
    at = 0
    for tile, rows in enumerate(view.tiles.family_rows[k]):
        if rows == PLAIN_ROWS:
            _weigh_tile(view, k, tile, PLAIN_ROWS, q, space.work, space.posterior[at:])
        else:
            _weigh_tile(view, k, tile, rows, q, space.work, space.posterior[at:])
        at += genotype_count(rows) * WIDTH


@inlined
def _change_tile(
    view: View, k: int, tile: int, rows: int, member: int, space: Workspace, at: int, is_made: bool
) -> Vector:
    """The factor by which a change of one seed's state multiplies the likelihood. If made, the posterior follows."""
    tiles, posterior = view.tiles, space.posterior[at:]
    call = read_call(view, call_place(tiles, k, tile, member), tile, tiles.family_row[k, tile], rows)
    before, after = rate(view, tile, RELATED), floats(1.0)
    if view.selfed[tiles.first_member[k] + member]:
        before, after = after, before
    fill_likelihoods(call, member_terms(call, wrong_chance(view, tile), before, True), rows, space.work)
    fill_likelihoods(call, member_terms(call, wrong_chance(view, tile), after, True), rows, space.more_work)
    factor = floats(0.0)
    for index in range(0, genotype_count(rows) * WIDTH, WIDTH):
        weight = load(posterior, index) * (load(space.more_work, index) / load(space.work, index))
        factor = factor + weight
        if is_made:
            store(posterior, index, weight)
    if is_made:
        _normalise(posterior, rows, factor)
    return factor


@routine
def _change_seed(view: View, k: int, member: int, space: Workspace, is_made: bool) -> float:
    """The log of that factor over all loci."""
    product: Product = new_product()
    at = 0
    for tile, rows in enumerate(view.tiles.family_rows[k]):
        if rows == PLAIN_ROWS:
            product = extended(product, _change_tile(view, k, tile, PLAIN_ROWS, member, space, at, is_made))
        else:
            product = extended(product, _change_tile(view, k, tile, rows, member, space, at, is_made))
        at += genotype_count(rows) * WIDTH
    return log_of(product)


@routine
def log_odds_of_change(view: View, k: int, member: int, link: np.ndarray) -> float:
    """By equation (seeds), of one seed's other state. `link` holds the seeds' rate, its variation and β."""
    selfed = view.selfed[view.tiles.first_member[k] : view.tiles.first_member[k + 1]]
    selfing, variation, beta, siblings = link[0], link[1], link[2], int(selfed.sum()) - selfed[member]
    if beta == 0.0:
        return 0.0
    log_odds = math.log(urn_weight(selfing, variation, siblings))
    log_odds -= math.log(urn_weight(1.0 - selfing, variation, selfed.size - 2 - siblings))
    return -beta * log_odds if selfed[member] else beta * log_odds


@inlined
def is_chosen(log_odds: float, stream: np.ndarray) -> bool:
    return streams.uniform(stream) * (1.0 + math.exp(-log_odds)) < 1.0


@routine
def draw_seeds(view: View, k: int, link: np.ndarray, space: Workspace, stream: np.ndarray) -> None:
    """Equation (selfed), for each seed of family k in turn."""
    for member in range(1, members_of(view.tiles, k)):
        if is_chosen(log_odds_of_change(view, k, member, link) + _change_seed(view, k, member, space, False), stream):
            _change_seed(view, k, member, space, True)
            view.selfed[view.tiles.first_member[k] + member] ^= 1


@routine
def draw_genotypes(tiles: FamilyTiles, k: int, space: Workspace, generator: Generator) -> Generator:
    """Overwrite adult k's space.genotypes with draws from space.posterior."""
    at = 0
    for tile, rows in enumerate(tiles.family_rows[k]):
        generator, remaining = uniforms(generator)
        first = second = floats(0.0)
        for u in range(rows):
            for v in range(u + 1):
                weight = load(space.posterior, at)
                is_reached = (floats(0.0) < remaining) & (floats(0.0) < weight)
                first, second = where(is_reached, u, first), where(is_reached, v, second)
                remaining, at = remaining - weight, at + WIDTH
        store_bytes(space.genotypes[k, tile], 0, first)
        store_bytes(space.genotypes[k, tile], WIDTH, second)
    return generator
