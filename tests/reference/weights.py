"""The nodes' weights in plain NumPy: the slow twin of ptselfing.sampler.weights."""

import functools

import numpy as np
from scipy import stats

from ptselfing.model.parameters import SLOTS
from ptselfing.sampler.weights import CHROMOSOMES, FALSE_HETEROZYGOSITY, OTHER_INBREEDING, PARALOG_SHARE


def node_weights(inbreeding, selfing_rate, values, baseline=1.0):
    weights = selfing_rate ** np.arange(31.0)
    weights[:-1] *= 1 - selfing_rate
    stages = (inbreeding.linkage, inbreeding.other, inbreeding.errors)
    even = values[FALSE_HETEROZYGOSITY] * values[PARALOG_SHARE] if inbreeding.errors.grid.size else 0.0
    uneven = 1 - (1 - values[FALSE_HETEROZYGOSITY]) / (1 - even)
    for (grid, transitions, _), value in zip(
        stages, (values[CHROMOSOMES], values[OTHER_INBREEDING], uneven), strict=True
    ):
        if grid.size:
            place = np.interp(value, grid, np.arange(grid.size))
            below, above = transitions[int(place)], transitions[min(int(place) + 1, grid.size - 1)]
            weights = (weights @ below * (1 - place % 1) + weights @ above * (place % 1))[: inbreeding.nodes.size]
    nodes = inbreeding.nodes
    place = np.interp(-(nodes + (1 - nodes) * even), -nodes, np.arange(nodes.size))
    weights = weights @ np.maximum(1 - np.abs(place[:, None] - np.arange(nodes.size)), 0)
    scatter = min((0.05, 0.09, 0.15, 0.26, 0.45), key=lambda own: abs(np.log(own / values[SLOTS["baseline_scatter"]])))
    if level := round(-24 * np.log2(baseline)):
        weights = weights @ lowering(tuple(nodes), level, scatter)
    return (1 - inbreeding.flat_fraction) * weights + inbreeding.flat_fraction / weights.size


@functools.cache
def lowering(nodes, level, scatter):
    """From q to q b^g, for b = 2^(−level/24) and g gamma with mean 1 and this standard deviation."""
    law = stats.gamma(scatter**-2, scale=scatter**2)
    # The model's own 40 cells: at a warm rung, w^β depends on how finely the mass is spread over the nodes.
    fine = np.linspace(*law.ppf([1e-4, 1 - 1e-4]), 2 * 40 * 200 + 1)[1::2].reshape(40, 200)
    nodes, density = np.array(nodes), law.pdf(fine).sum(axis=1)
    power = (fine * law.pdf(fine)).sum(axis=1) / density
    place = np.interp(-np.outer(nodes, 0.5 ** (power * level / 24)), -nodes, np.arange(nodes.size))
    return density @ np.maximum(1 - np.abs(place[..., None] - np.arange(nodes.size)), 0) / density.sum()
