"""Figures of how well the sampler worked."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ptselfing.posterior.records import Tempering
from ptselfing.report.panels import Figure
from ptselfing.report.shapes import BLUE, GREEN, GREY, ORANGE, PINK

TRACE_POINTS = 600  # in a panel, over all chains
MOST_CHAINS = 16
_RANK_BINS = 20
_COLOURS = (BLUE, ORANGE, GREEN, PINK)


def traces(draws: Mapping[str, np.ndarray]) -> Figure:
    """For each parameter (chains, draws): the chains' paths, and the histograms of their ranks among all draws."""
    tall = 1.75
    picture = Figure(tall * len(draws))
    for index, (label, values) in enumerate(draws.items()):
        bottom, (chains, length) = tall * (len(draws) - 1 - index) + 0.5, values[:MOST_CHAINS].shape
        paths = picture.add_panel(0.7, bottom, 3.7, tall - 0.75)
        ranks = picture.add_panel(4.8, bottom, 1.85, tall - 0.75)
        shown = np.arange(0, length, -(-length * chains // TRACE_POINTS))
        counts = rank_counts(values, min(_RANK_BINS, length))[:chains]
        edges = np.linspace(0, 1, counts.shape[1] + 1)
        for chain in range(chains):
            colour = _COLOURS[chain % len(_COLOURS)]
            paths.line(shown + 1, values[chain, shown], colour, 0.6)
            if length < 3:
                paths.dots(shown + 1, values[chain, shown], colour, size=3)
            heights = 0.9 * counts[chain] / counts.max() - chain
            ranks.stairs(edges, heights, colour, bottom=-chain)
        ranks.bars(0.9 * length / counts.shape[1] / counts.max() - np.arange(chains), 0, 1, GREY, 0.5)
        paths.set(xlim=(0, length + 1), xlabel="Draw", title=label)
        paths.x.count(5)
        ranks.y.is_shown = False
        ranks.set(xlim=(0, 1), ylim=(1 - chains, 1), xlabel="Rank among all draws", title="Ranks, a row a chain")
        ranks.x.named_ticks = {0: "lowest", 1: "highest"}
    return picture


def rank_counts(values: np.ndarray, bins: int) -> np.ndarray:
    """(chains, bins). Ties are shared out draw by draw, so that they favour no chain."""
    chains = len(values)
    chain_by_rank = np.argsort(values.T.ravel(), kind="stable") % chains
    cells = chain_by_rank * bins + np.arange(values.size) * bins // values.size
    return np.bincount(cells, minlength=chains * bins).reshape(chains, bins)


def tempering(summary: Tempering, cold_replica: np.ndarray) -> Figure:
    """Swap rates along the ladder, and which replica gave the first chain's latest draws."""
    picture, rungs = Figure(2.1), summary["rungs"]
    swaps = picture.add_panel(0.7, 0.5, 2.5, 1.3)
    swaps.line(np.arange(1, rungs) + 0.5, summary["swap_rates"], BLUE, 1.2)
    swaps.dots(np.arange(1, rungs) + 0.5, summary["swap_rates"], BLUE)
    swaps.set(xlim=(0.8, rungs + 0.2), ylim=(0, 1.05), xlabel="Rung, from cold to hot", ylabel="Swaps accepted")
    swaps.title = f"Barrier {summary['barrier']:.1f}"
    swaps.x.count(8)
    trips = picture.add_panel(4.05, 0.5, 2.7, 1.3)
    shown = np.arange(cold_replica.shape[1])[-150:]
    trips.bars(cold_replica[0, shown] % rungs + 1, shown + 0.5, shown + 1.5, BLUE, min(6, 70 / rungs))
    trips.set(ylim=(0.3, rungs + 0.7), xlabel="Draw of the first chain", ylabel="Coldest replica")
    trips.title = f"{summary['round_trips']:,} round trips in all chains"
    trips.x.count(4)
    trips.y.count(8)
    return picture
