"""Figures of how well the sampler worked."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ptselfing.posterior.records import (
    Tempering,
)
from ptselfing.report import canvas
from ptselfing.report.canvas import BLUE, GREEN, GREY, ORANGE, PINK

TRACE_POINTS = 600  # in a panel, over all chains
MOST_CHAINS = 16
_RANK_BINS = 20
_COLOURS = (BLUE, ORANGE, GREEN, PINK)


def traces(draws: Mapping[str, np.ndarray]) -> Figure:
    """For each parameter (chains, draws): the chains' paths, and the histograms of their ranks among all draws."""
    tall = 1.75
    picture = canvas.new_figure(tall * len(draws))
    for index, (label, values) in enumerate(draws.items()):
        bottom, (chains, length) = tall * (len(draws) - 1 - index) + 0.5, values[:MOST_CHAINS].shape
        paths = canvas.add_axes(picture, 0.7, bottom, 3.7, tall - 0.75)
        ranks = canvas.add_axes(picture, 4.8, bottom, 1.85, tall - 0.75)
        shown = np.arange(0, length, -(-length * chains // TRACE_POINTS))
        counts = rank_counts(values, min(_RANK_BINS, length))[:chains]
        edges = np.linspace(0, 1, counts.shape[1] + 1)
        for chain in range(chains):
            colour = _COLOURS[chain % len(_COLOURS)]
            paths.plot(shown + 1, values[chain, shown], color=colour, linewidth=0.6, marker="." if length < 3 else "")
            heights = 0.9 * counts[chain] / counts.max() - chain
            ranks.fill(edges.repeat(2), [-chain, *heights.repeat(2), -chain], color=colour, linewidth=0)
        canvas.bars(ranks, 0.9 * length / counts.shape[1] / counts.max() - np.arange(chains), 0, 1, GREY, 0.5)
        paths.set(xlim=(0, length + 1), xlabel="Draw", title=label)
        canvas.whole_ticks(paths.xaxis, 5)
        canvas.hide_y(ranks)
        ranks.set(xlim=(0, 1), ylim=(1 - chains, 1), xlabel="Rank among all draws", title="Ranks, a row a chain")
        ranks.set_xticks([0, 1], ["lowest", "highest"])
    return picture


def rank_counts(values: np.ndarray, bins: int) -> np.ndarray:
    """(chains, bins). Ties are shared out draw by draw, so that they favour no chain."""
    chains = len(values)
    chain_by_rank = np.argsort(values.T.ravel(), kind="stable") % chains
    cells = chain_by_rank * bins + np.arange(values.size) * bins // values.size
    return np.bincount(cells, minlength=chains * bins).reshape(chains, bins)


def tempering(summary: Tempering, cold_replica: np.ndarray) -> Figure:
    """Swap rates along the ladder, and which replica gave the first chain's latest draws."""
    picture, rungs = canvas.new_figure(2.1), summary["rungs"]
    swaps = canvas.add_axes(picture, 0.7, 0.5, 2.5, 1.3)
    swaps.plot(np.arange(1, rungs) + 0.5, summary["swap_rates"], color=BLUE, marker="o", markeredgewidth=0)
    swaps.set(xlim=(0.8, rungs + 0.2), ylim=(0, 1.05), xlabel="Rung, from cold to hot", ylabel="Swaps accepted")
    swaps.set_title(f"Barrier {summary['barrier']:.1f}")
    canvas.whole_ticks(swaps.xaxis, 8)
    trips = canvas.add_axes(picture, 4.05, 0.5, 2.7, 1.3)
    shown = np.arange(cold_replica.shape[1])[-150:]
    canvas.bars(trips, cold_replica[0, shown] % rungs + 1, shown + 0.5, shown + 1.5, BLUE, min(6, 70 / rungs))
    trips.set(ylim=(0.3, rungs + 0.7), xlabel="Draw of the first chain", ylabel="Coldest replica")
    trips.set_title(f"{summary['round_trips']:,} round trips in all chains")
    canvas.whole_ticks(trips.xaxis, 4)
    canvas.whole_ticks(trips.yaxis, 8)
    return picture
