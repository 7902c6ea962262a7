"""Figures of the families, of their seeds, and of each locus's errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ptselfing.posterior.records import CallErrors
from ptselfing.report import canvas
from ptselfing.report.canvas import BLUE, FAINT, GREY, INK, NAME_POINTS, ORANGE, PALE, RED, WIDTH
from ptselfing.report.fault_plots import MOST_LOCI
from ptselfing.report.sample_plots import MOST_NAMED

MOST_FAMILIES = 250
SURE = 0.9  # the probability from which a seed is shown as selfed, or as outcrossed
_FAMILY_AXIS = "Selfing rate of the family"


def families(columns: Mapping[str, np.ndarray], overall: float) -> Figure:
    """In order of their rates, against the rate of all seeds."""
    order = np.argsort(-columns["selfing_rate"], kind="stable")
    if order.size > MOST_NAMED:
        return _many_families(
            columns, order[np.unique(np.linspace(0, order.size - 1, MOST_FAMILIES).astype(int))], overall
        )
    picture, axes = canvas.rows_figure(columns["family"][order].tolist(), right=1.3)
    rows, width = np.arange(order.size), axes.get_position().width * WIDTH
    canvas.bars(axes, rows, 0, 1, FAINT, 0.6)
    axes.axvline(overall, color=GREY, linestyle="--", linewidth=0.9)
    canvas.bars(axes, rows, columns["interval95_low"][order], columns["interval95_high"][order], BLUE, 1.5)
    canvas.dots(axes, columns["selfing_rate"][order], rows)
    place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "center"}
    for row, family in enumerate(order):
        words = f"{columns['selfed_seeds'][family]:.1f} of {columns['seeds'][family]:,} selfed"
        axes.text(1 + 1.2 / width, row, words, size=NAME_POINTS, **place)
    axes.set(xlim=(0, 1), xlabel=_FAMILY_AXIS)
    return picture


def _many_families(columns: Mapping[str, np.ndarray], shown: np.ndarray, overall: float) -> Figure:
    picture = canvas.new_figure(2.8)
    axes = canvas.add_axes(picture, 0.7, 0.5, WIDTH - 1.0, 2.15)
    count = columns["family"].size
    ranks = np.linspace(1, count, shown.size)
    canvas.bars(
        axes, ranks, columns["interval95_low"][shown], columns["interval95_high"][shown], PALE, 1.5, upright=True
    )
    axes.axhline(overall, color=GREY, linestyle="--", linewidth=0.9)
    canvas.dots(axes, ranks, columns["selfing_rate"][shown], markersize=3)
    axes.set(xlim=(0, count + 1), ylim=(0, 1), xlabel="Families, in order", ylabel=_FAMILY_AXIS)
    canvas.whole_ticks(axes.xaxis)
    return picture


def seeds(columns: Mapping[str, np.ndarray]) -> Figure:
    """How surely they are classed, and the heterozygosity of each class."""
    picture = canvas.new_figure(2.6)
    left, right = (canvas.add_axes(picture, edge, 0.5, 2.7, 1.75) for edge in (0.7, 4.1))
    selfed, heterozygosity = columns["selfed_probability"], columns["heterozygosity"]
    typed = ~columns["few_calls"]
    classes = [
        (typed & (selfed <= 1 - SURE), BLUE, "outcrossed"),
        (typed & (selfed > 1 - SURE) & (selfed < SURE), PALE, "uncertain"),
        (typed & (selfed >= SURE), ORANGE, "selfed"),
        *([] if typed.all() else [(~typed, GREY, "few calls")]),
    ]
    panels = (
        (left, selfed, np.linspace(0, 1, 21), "Probability that the seed is selfed"),
        (right, heterozygosity, _heterozygosity_bins(columns), "Heterozygosity"),
    )
    for axes, values, edges, words in panels:
        below = np.zeros(edges.size - 1)
        for members, colour, name in classes:
            above = below + np.histogram(values[members], edges)[0]
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, label=f"{name} ({members.sum():,})")
            below = above
        axes.set(xlim=edges[[0, -1]], ylim=(0, 1.05 * max(below.max(), 1)), xlabel=words, ylabel="Seeds")
        canvas.whole_ticks(axes.yaxis, 4)
    canvas.legend_above(left)
    return picture


def _heterozygosity_bins(columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """With few loci, one about each possible value; finer ones would be empty by turns."""
    most = float(np.nanmax(columns["heterozygosity"], initial=0.0)) or 1.0
    step = max(most / 30, 1 / max(columns["called_loci"].max(), 1))
    return (np.arange(round(most / step) + 2) - 0.5) * step


def call_errors(errors: Sequence[CallErrors]) -> Figure:
    """A row for each of the worst loci, in the order of the file."""
    worst = np.argsort([-own["wrong_calls"] - own["dropout"] for own in errors], kind="stable")[:MOST_LOCI]
    shown: list[Any] = [errors[locus] for locus in np.sort(worst)]
    picture, left = canvas.rows_figure([own["locus"] for own in shown], right=3.3)
    right = canvas.add_axes(picture, WIDTH - 2.9, 0.5, 2.6, left.get_position().height * picture.get_figheight())
    canvas.hide_y(right)
    rows = np.arange(len(shown))
    for axes, kind, words in ((left, "dropout", "Allelic dropout"), (right, "wrong_calls", "Wrong calls")):
        low, high = np.transpose([own[f"{kind}_interval95"] for own in shown])
        medians, named = (np.array([own[key] for own in shown]) for key in (kind, f"{kind}_outstanding"))
        most = max(1.05 * high.max(), 0.05)
        canvas.bars(axes, rows, 0, most, FAINT, 0.6)
        canvas.bars(axes, rows, low, high, BLUE, 1.5)
        canvas.dots(axes, medians[~named], rows[~named], INK)
        canvas.dots(axes, medians[named], rows[named], RED, "D", markersize=5)
        axes.set(xlim=(0, most), ylim=left.get_ylim(), xlabel=words)
    return picture
