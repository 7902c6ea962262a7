"""The ancestral genes behind the families' calls, and the allele frequencies that follow from them."""

import math

import numpy as np

from ptselfing._jit import allocating, inlined, kernel, routine
from ptselfing.sampler import streams
from ptselfing.sampler.families.calls import copying_chance, doses, matches, read_call, wrong_chance
from ptselfing.sampler.families.state import Broods, View, call_place, members_of
from ptselfing.sampler.families.tiles import NO_ALLELE, PLAIN_ROWS, FamilyTiles
from ptselfing.sampler.rate_classes import Census
from ptselfing.sampler.simd.lane_random import Generator, gammas, seed_lanes, uniforms
from ptselfing.sampler.simd.lanes import WIDTH, Vector, equal, floats, load, load_bytes, multiply_add, store, where
from ptselfing.sampler.state import Rates, Step

_LEAST_SEEN, _LEAST_UNSEEN = 2.0**-26, 2.0**-40  # a rarer seen allele is raised to this, and rarer unseen ones are 0


@inlined
def _count_pair(genes: np.ndarray, row: int, rows: int, first: Vector, second: Vector) -> None:
    for index in range(rows):
        found = where(equal(first, index), 1.0, 0.0) + where(equal(second, index), 1.0, 0.0)
        store(genes, (row + index) * WIDTH, load(genes, (row + index) * WIDTH) + found)


@inlined
def _count_tile(
    view: View, k: int, tile: int, rows: int, q: float, genotypes: np.ndarray, genes: np.ndarray, generator: Generator
) -> Generator:
    """Equation (origin). A gene that no call reveals is summed out, and so is the adult where nobody has a call."""
    tiles, row = view.tiles, view.tiles.family_row[k, tile]
    genotype = load_bytes(genotypes[k, tile], 0), load_bytes(genotypes[k, tile], WIDTH)
    wrong, is_called = wrong_chance(view, tile), floats(1.0) < 0.0
    for member in range(members_of(tiles, k)):
        call = read_call(view, call_place(tiles, k, tile, member), tile, row, rows)
        x, is_called = doses(call.first, genotype), is_called | call.present
        replaced = (wrong + wrong) * call.first_frequency
        both, first, second = replaced * call.paired * call.second_frequency, replaced * call.alone, floats(0.0)
        if member:
            copying = copying_chance(view, tile, tiles.first_member[k] + member)
            fathered, z = (
                (1.0 - wrong) * (1.0 - copying),
                multiply_add(call.paired, doses(call.second, genotype), call.alone),
            )
            first = multiply_add(fathered * z, call.first_frequency, first)
            second = fathered * x * call.paired * call.second_frequency
            neither = x * multiply_add((1.0 - wrong) * (copying + copying), z, fathered * call.alone)
        else:
            neither = (1.0 - wrong) * multiply_add(call.paired, matches(call, genotype), (x + x) * call.alone)
        generator, level = uniforms(generator)
        level = level * (first + both + second + neither)
        has_first, has_second = level <= first + both, (first < level) & (level <= first + both + second)
        _count_pair(
            genes, row, rows - 1, where(has_first, call.first, NO_ALLELE), where(has_second, call.second, NO_ALLELE)
        )

    frequency = floats(0.0)
    for index in range(rows):
        frequency = where(equal(genotype[0], index), load(view.frequency, (row + index) * WIDTH), frequency)
    generator, level = uniforms(generator)
    has_one = equal(genotype[0], genotype[1]) & (frequency * q < level * multiply_add(frequency, q, 1.0 - q))
    second = where(is_called, where(has_one, NO_ALLELE, genotype[1]), NO_ALLELE)
    _count_pair(genes, row, rows, where(is_called, genotype[0], NO_ALLELE), second)
    return generator


@routine
def count_genes(
    view: View, k: int, q: float, genotypes: np.ndarray, genes: np.ndarray, generator: Generator
) -> Generator:
    """Add family k's ancestral genes to `genes`, which is shaped as view.frequency."""
    for tile, rows in enumerate(view.tiles.family_rows[k]):
        if rows == PLAIN_ROWS:
            generator = _count_tile(view, k, tile, PLAIN_ROWS, q, genotypes, genes, generator)
        else:
            generator = _count_tile(view, k, tile, rows, q, genotypes, genes, generator)
    return generator


@routine
def _draw_other(view: View, tile: int, first: int, others: int, stream: np.ndarray) -> int:
    """The place of an allele that a family has no call of. Its local rows are at `first`, and up to `others`."""
    tiles, remaining = view.tiles, streams.uniform(stream) * view.frequency[others]
    place = tiles.first_row[tile] * WIDTH + first % WIDTH
    unseen = (tiles.first_row[tile + 1] - 1) * WIDTH + first % WIDTH
    while place < unseen:
        if tiles.source[first - tiles.copies.size] == place:
            first += WIDTH
        else:
            remaining -= view.frequency[place]
            if remaining < 0.0:
                break
        place += WIDTH
    return place


@routine
def gather_genes(view: View, counted: np.ndarray, genes: np.ndarray, stream: np.ndarray) -> None:
    """Overwrite `genes` with those counted in the tiles' rows and in the local ones."""
    tiles = view.tiles
    for at in range(0, genes.size, WIDTH):
        store(genes, at, load(counted, at))
    for index, source in enumerate(tiles.source):
        if source >= 0:
            genes[source] += counted[genes.size + index]
    for k in range(len(tiles.family_row)):
        for tile, row in enumerate(tiles.family_row[k]):
            if row * WIDTH >= genes.size:
                for lane in range(WIDTH):
                    others = (row + tiles.family_rows[k, tile] - 1) * WIDTH + lane
                    for _ in range(int(counted[others])):
                        genes[_draw_other(view, tile, row * WIDTH + lane, others, stream)] += 1.0


@allocating
def take_census(
    tiles: FamilyTiles,
    genes: np.ndarray,
    log_theta: np.ndarray,
    rate_class: np.ndarray,
    census: Census,
    replica: int,
    stream: np.ndarray,
) -> None:
    """Overwrite a replica's census. The genes of unseen alleles are dealt into alleles, as the Ewens formula has it."""
    alleles, ancestors, most_alleles = census.alleles[replica], census.genes[replica], 0
    for place in range(alleles.size):
        tile, lane, count = place // WIDTH, place % WIDTH, 0
        for row in range(tiles.first_row[tile], tiles.first_row[tile + 1]):
            count += int(genes[row * WIDTH + lane])
        found = tiles.alleles[place]
        for earlier in range(int(genes[(tiles.first_row[tile + 1] - 1) * WIDTH + lane])):
            theta = math.exp(log_theta[rate_class[place]])
            found += earlier == 0 or streams.uniform(stream) * (theta + earlier) < theta
        alleles[place], ancestors[place] = max(found, 1), max(count, 1)  # no gene has the likelihood of one: 1
        most_alleles = max(most_alleles, alleles[place])

    fewest, most = np.zeros(most_alleles + 1, np.int64), np.zeros(most_alleles + 1, np.int64)
    for place, level in enumerate(alleles):
        fewest[level] = min(fewest[level], ancestors[place]) if most[level] else ancestors[place]
        most[level] = max(most[level], ancestors[place])
    types = 0
    for level in range(fewest.size):
        fewest[level], types = types - fewest[level], types + most[level] - fewest[level] + 1
    for place, level in enumerate(alleles):
        census.type_offset[replica, place] = fewest[level]
    census.type_count[replica] = types


@kernel
def draw_frequencies(
    tiles: FamilyTiles, broods: Broods, rates: Rates, rate_class: np.ndarray, step: Step, start: int, stop: int
) -> None:
    """Equation (frequencies), with the genes of unseen alleles added to θ*. Overwrites broods.frequency."""
    class_theta, theta = np.empty(rates.log_theta.shape[1], np.float32), np.empty(WIDTH, np.float32)
    for replica in range(start, stop):
        frequency, genes = broods.frequency[replica], broods.genes[replica]
        for index in range(rates.classes[replica]):
            class_theta[index] = math.exp(min(rates.log_theta[replica, index], 60.0))
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.FREQUENCIES, 0)
        generator = seed_lanes(stream)
        for tile in range(tiles.first_row.size - 1):
            first, unseen = tiles.first_row[tile] * WIDTH, (tiles.first_row[tile + 1] - 1) * WIDTH
            for lane in range(WIDTH):
                theta[lane] = class_theta[rate_class[replica, tile * WIDTH + lane]]
            generator, whole = gammas(generator, load(genes, unseen) + load(theta, 0))
            whole = where(load(tiles.copies, first) <= 0.0, 1.0, whole)  # lanes without a call
            store(frequency, unseen, whole)
            for at in range(first, unseen, WIDTH):
                is_unused = load(tiles.copies, at) <= 0.0
                generator, fraction = gammas(generator, where(is_unused, 1000.0, load(genes, at)))  # seldom retries
                store(frequency, at, where(is_unused, 0.0, fraction))
                whole = whole + load(frequency, at)
            for at in range(first, unseen, WIDTH):
                own = load(frequency, at) / whole
                is_rare = (own < _LEAST_SEEN) & (floats(0.0) < load(tiles.copies, at))
                store(frequency, at, where(is_rare, _LEAST_SEEN, own))
            own = load(frequency, unseen) / whole
            store(frequency, unseen, where(own < _LEAST_UNSEEN, 0.0, own))
