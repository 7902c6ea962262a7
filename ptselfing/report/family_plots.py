"""Figures of the families, of their seeds, and of each locus's errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ptselfing.posterior.records import CallErrors
from ptselfing.report import canvas
from ptselfing.report.fault_plots import MOST_LOCI
from ptselfing.report.panels import WIDTH, Figure
from ptselfing.report.sample_plots import MOST_NAMED
from ptselfing.report.shapes import BLUE, DASHED, FAINT, GREY, INK, ORANGE, PALE, RED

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
    picture, panel = canvas.rows_figure(columns["family"][order].tolist(), right=1.3)
    rows = np.arange(order.size)
    panel.bars(rows, 0, 1, FAINT, 0.6)
    panel.line(overall, panel.y.limits, GREY, 0.9, DASHED)
    panel.bars(rows, columns["interval95_low"][order], columns["interval95_high"][order], BLUE, 1.5)
    panel.dots(columns["selfing_rate"][order], rows)
    for row, family in enumerate(order):
        words = f"{columns['selfed_seeds'][family]:.1f} of {columns['seeds'][family]:,} selfed"
        panel.beside(1.2, row, words, "right")
    panel.set(xlim=(0, 1), xlabel=_FAMILY_AXIS)
    return picture


def _many_families(columns: Mapping[str, np.ndarray], shown: np.ndarray, overall: float) -> Figure:
    picture = Figure(2.8)
    panel = picture.add_panel(0.7, 0.5, WIDTH - 1.0, 2.15)
    count = columns["family"].size
    ranks = np.linspace(1, count, shown.size)
    panel.bars(ranks, columns["interval95_low"][shown], columns["interval95_high"][shown], PALE, 1.5, upright=True)
    panel.line([0, count + 1], overall, GREY, 0.9, DASHED)
    panel.dots(ranks, columns["selfing_rate"][shown], size=3)
    panel.set(xlim=(0, count + 1), ylim=(0, 1), xlabel="Families, in order", ylabel=_FAMILY_AXIS)
    panel.x.count(6)
    return picture


def seeds(columns: Mapping[str, np.ndarray]) -> Figure:
    """How surely they are classed, and the heterozygosity of each class."""
    picture = Figure(2.6)
    left, right = (picture.add_panel(edge, 0.5, 2.7, 1.75) for edge in (0.7, 4.1))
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
    for panel, values, edges, words in panels:
        below = np.zeros(edges.size - 1)
        for members, colour, name in classes:
            above = below + np.histogram(values[members], edges)[0]
            panel.stairs(edges, above, colour, bottom=below, label=f"{name} ({members.sum():,})")
            below = above
        panel.set(xlim=edges[[0, -1]], ylim=(0, 1.05 * max(below.max(), 1)), xlabel=words, ylabel="Seeds")
        panel.y.count(4)
    left.add_legend()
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
    right = picture.add_panel(WIDTH - 2.9, 0.5, 2.6, left.height)
    right.y.is_shown = False
    rows = np.arange(len(shown))
    for panel, kind, words in ((left, "dropout", "Allelic dropout"), (right, "wrong_calls", "Wrong calls")):
        low, high = np.transpose([own[f"{kind}_interval95"] for own in shown])
        medians, named = (np.array([own[key] for own in shown]) for key in (kind, f"{kind}_outstanding"))
        most = max(1.05 * high.max(), 0.05)
        panel.bars(rows, 0, most, FAINT, 0.6)
        panel.bars(rows, low, high, BLUE, 1.5)
        panel.dots(medians[~named], rows[~named], INK)
        panel.dots(medians[named], rows[named], RED, "D", size=5)
        panel.set(xlim=(0, most), ylim=left.y.limits, xlabel=words)
    return picture
