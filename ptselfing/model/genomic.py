"""The genomic model's nodes, and its transitions for linkage, other inbreeding and false heterozygotes."""

import functools

import numpy as np
from scipy import special

from ptselfing.model.inbreeding import (
    LAST_GENERATION,
    ROW_LENGTH,
    Inbreeding,
    Stage,
    baselines_off,
    stage_of,
    stage_off,
)
from ptselfing.model.linkage import chromosome_distribution, genome_distribution
from ptselfing.model.priors import Prior

FLAT_FRACTION = 1e-4  # so that one odd individual cannot rule the fit
_FACTOR_PRECISION = 20.0  # other inbreeding's factor is Beta with this sum of shapes
_LARGEST_FACTOR = 0.99
_ERROR_SHAPE = 4.0  # false heterozygosity is gamma among individuals


def _nodes() -> np.ndarray:
    """From 1 to 2^−30, closest near 1, where many loci measure q most sharply."""
    steps = [max(1, round(24 * 2 ** (-octave / 2.5))) for octave in range(LAST_GENERATION)]
    halvings = [octave + np.arange(count) / count for octave, count in enumerate(steps)]
    return 0.5 ** np.concatenate([*halvings, [LAST_GENERATION]])


NODES = _nodes()


@functools.lru_cache(maxsize=4)
def genomic(other: Prior | None, errors: bool, chromosomes: Prior | None, morgans: float) -> Inbreeding:
    """From the priors of f and C, each None if its part is off."""
    return Inbreeding(
        NODES,
        _linkage(chromosomes, morgans),
        _other_inbreeding(other) if other else stage_off(),
        _false_heterozygosity() if errors else stage_off(),
        baselines_off(),
        FLAT_FRACTION,
    )


def onto_nodes(q: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """A row of transitions for each row of values. A value is split between its two nodes, keeping its mean."""
    place = np.interp(-q, -NODES, np.arange(NODES.size))
    place, probability = np.broadcast_arrays(place, probability)
    above = place.astype(int)
    cell, fraction = (
        (above + ROW_LENGTH * np.arange(len(place))[:, None]).ravel(),
        (probability * (place - above)).ravel(),
    )
    size = len(place) * ROW_LENGTH
    rows = np.bincount(cell, probability.ravel() - fraction, size) + np.bincount(cell + 1, fraction, size)
    rows = rows.reshape(-1, ROW_LENGTH)
    rows = rows / rows.sum(axis=1, keepdims=True)
    return np.where(rows > 1e-15, rows, 0.0).astype(np.float32)  # subnormal products would be slow


def _linkage(prior: Prior | None, morgans: float) -> Stage:
    generations = np.arange(LAST_GENERATION + 1)
    if prior is None:
        return stage_of(np.ones(1), onto_nodes(0.5 ** generations[:, None], np.ones(1))[None])
    low, high = prior.support
    grid = np.unique(np.geomspace(np.floor(low), np.ceil(high), 14).round())
    distributions = np.array([chromosome_distribution(generation, morgans) for generation in generations.tolist()])
    return stage_of(grid, np.array([onto_nodes(*genome_distribution(distributions, int(count))) for count in grid]))


def _other_inbreeding(prior: Prior) -> Stage:
    grid = np.array([prior.first]) if prior.is_fixed else np.append(np.arange(1, 10), np.arange(10, 100, 2)) / 100
    edges = np.concatenate([[0.0], np.geomspace(1e-4, 0.02, 24, endpoint=False), np.linspace(0.02, 1.0, 197)])
    transitions = []
    for mean in np.minimum(1.0 - grid, _LARGEST_FACTOR):
        a, b = _FACTOR_PRECISION * mean, _FACTOR_PRECISION * (1.0 - mean)
        factor, probability = cell_means(special.betainc(a, b, edges), mean * special.betainc(a + 1, b, edges))
        transitions.append(onto_nodes(np.outer(NODES, factor), probability))
    return stage_of(grid, np.array(transitions))


def _false_heterozygosity() -> Stage:
    grid = np.concatenate([[0.0], 2.0 ** np.arange(-24, -12), 2.0 ** np.arange(-12, 0.1, 1 / 3)])
    edges = _ERROR_SHAPE * np.concatenate([[0.0], np.geomspace(0.02, 8.0, 150), [np.inf]])
    relative, probability = cell_means(special.gammainc(_ERROR_SHAPE, edges), special.gammainc(_ERROR_SHAPE + 1, edges))
    rates = np.minimum(np.outer(grid, relative), 1.0)
    return stage_of(
        grid, np.array([onto_nodes(NODES[:, None] + np.outer(1.0 - NODES, own), probability) for own in rates])
    )


def cell_means(distribution: np.ndarray, partial_mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and probability of each cell of a distribution, from two integrals up to the cells' edges."""
    probability = np.diff(distribution)
    kept = probability > 1e-12
    return np.diff(partial_mean)[kept] / probability[kept], probability[kept]
