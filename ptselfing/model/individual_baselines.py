"""Equation (baseline): the factor b by which an individual's covariates lower its q, whatever its inbreeding."""

import functools
from collections.abc import Mapping

import numpy as np
from scipy import special

from ptselfing.model.genomic import NODES, cell_means, onto_nodes
from ptselfing.model.inbreeding import BLOCK_COLUMNS, LEVELS, LEVELS_A_HALVING, ROW_LENGTH, SCATTERS, Baselines
from ptselfing.model.parameters import SLOPES, SLOTS
from ptselfing.model.priors import Prior

_CELLS = 40  # of the scatter's distribution
_TAIL = 1e-4  # left out at each end, to keep the bands narrow
_BLOCKS = ROW_LENGTH // BLOCK_COLUMNS


def baselines_of(covariates: Mapping[str, np.ndarray], priors: Mapping[str, Prior]) -> Baselines:
    """For the kernels, from each covariate's value in (0, 1] for each individual. Only levels in reach are made."""
    slopes = [slope for slope in SLOPES if slope in priors]
    steps = -LEVELS_A_HALVING * np.log2([covariates[SLOPES[slope]] for slope in slopes], dtype=float)
    levels = min(int((np.array([priors[slope].support[1] for slope in slopes]) @ steps).max()) + 2, LEVELS)
    first_rows, sizes, bands = zip(*(_bands(own, level) for own in SCATTERS for level in range(levels)), strict=True)
    ends = np.cumsum(sizes).reshape(len(SCATTERS), levels, _BLOCKS)
    first_band = np.concatenate([(ends - np.reshape(sizes, ends.shape))[..., :1], ends], axis=2)
    slots = np.array([SLOTS[slope] for slope in slopes])
    return Baselines(slots, steps, np.reshape(first_rows, ends.shape), first_band, np.concatenate(bands))


@functools.cache
def _bands(scatter: float, level: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The transition from q to q b^g: for each block its first row and its number of rows, and those rows."""
    power, probability = _powers(scatter)
    transition = onto_nodes(NODES[:, None] * 0.5 ** (power * level / LEVELS_A_HALVING), probability)
    blocks = transition.reshape(NODES.size, _BLOCKS, BLOCK_COLUMNS).swapaxes(0, 1)
    reached = blocks.max(axis=2) > 0
    within = np.logical_or.accumulate(reached, axis=1) & np.logical_or.accumulate(reached[:, ::-1], axis=1)[:, ::-1]
    return reached.argmax(axis=1), within.sum(axis=1), blocks[within]


@functools.cache
def _powers(scatter: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of g and their probabilities: gamma, with a mean of 1 and this standard deviation.

    Covariates predict roughly. An exact b would be a ceiling on q, and a few individuals above theirs would switch a
    covariate off for all.
    """
    shape = scatter**-2
    edges = np.linspace(special.gammaincinv(shape, _TAIL), special.gammainccinv(shape, _TAIL), _CELLS + 1)
    return cell_means(special.gammainc(shape, edges), special.gammainc(shape + 1, edges))
