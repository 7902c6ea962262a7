"""The nodes' weights in plain NumPy: the slow twin of ptselfing.sampler.weights."""

import numpy as np

from ptselfing.sampler.weights import CHROMOSOMES, FALSE_HETEROZYGOSITY, OTHER_INBREEDING, PARALOG_SHARE


def node_weights(inbreeding, selfing_rate, values):
    weights = selfing_rate ** np.arange(31.0)
    weights[:-1] *= 1 - selfing_rate
    stages = (inbreeding.linkage, inbreeding.other, inbreeding.errors)
    even = values[FALSE_HETEROZYGOSITY] * values[PARALOG_SHARE] if inbreeding.errors.grid.size else 0.0
    uneven = 1 - (1 - values[FALSE_HETEROZYGOSITY]) / (1 - even)
    for (grid, transitions), value in zip(stages, (values[CHROMOSOMES], values[OTHER_INBREEDING], uneven), strict=True):
        if grid.size:
            place = np.interp(value, grid, np.arange(grid.size))
            below, above = transitions[int(place)], transitions[min(int(place) + 1, grid.size - 1)]
            weights = (weights @ below * (1 - place % 1) + weights @ above * (place % 1))[: inbreeding.nodes.size]
    nodes = inbreeding.nodes
    place = np.interp(-(nodes + (1 - nodes) * even), -nodes, np.arange(nodes.size))
    weights = weights @ np.maximum(1 - np.abs(place[:, None] - np.arange(nodes.size)), 0)
    return (1 - inbreeding.flat_fraction) * weights + inbreeding.flat_fraction / weights.size
