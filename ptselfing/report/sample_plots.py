"""Figures of the individuals and the loci."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ptselfing.posterior.records import (
    ModelFit,
)
from ptselfing.report import canvas
from ptselfing.report.canvas import BLUE, FAINT, GREY, INK, ORANGE, PALE, ROW, WIDTH

MOST_NAMED = 80  # rows that still fit a page
_MOST_GENERATIONS = 20  # on an axis; the last includes all later ones
_DOT_SIZES = 8
_MOST_DOTS = 250
_FEW_CALLS = 0.05  # of the best individual's; its place is then mostly noise
_HIGHEST_RATIO = 1.4
_GENERATIONS_AXIS = "Generations of selfing, T"
_THETA_AXIS = "Diversity, θ*"


def named_individuals(columns: Mapping[str, np.ndarray], generations: np.ndarray) -> Figure:
    """A row each, the most heterozygous first: the chance of each T, and the heterozygosity."""
    order = np.argsort(-columns["heterozygosity"], kind="stable")
    picture, axes = canvas.rows_figure(columns["individual"][order].tolist(), right=1.9)
    last, rows = _last_generation(columns["selfing_generations_central95_high"].max()), np.arange(order.size)
    cells = np.minimum(generations[:, order], last) + (last + 1) * rows
    chances = np.bincount(cells.ravel(), minlength=rows.size * (last + 1)).reshape(rows.size, -1) / len(generations)
    canvas.bars(axes, rows, -0.5, last + 0.5, FAINT, 0.6)
    sizes = np.round(np.sqrt(chances) * _DOT_SIZES) * (chances >= 0.02)
    for size in range(1, _DOT_SIZES + 1):
        row, generation = np.nonzero(sizes == size)
        canvas.dots(axes, generation, row, BLUE, markersize=size * ROW * 68 / _DOT_SIZES)
    _generations_axis(axes, axes.xaxis, last)
    beside = canvas.add_axes(picture, WIDTH - 1.6, 0.5, 1.35, axes.get_position().height * picture.get_figheight())
    canvas.hide_y(beside)
    canvas.bars(beside, rows, 0, columns["heterozygosity"][order], ORANGE, 6)
    beside.set(xlim=(0, _most(columns["heterozygosity"])), ylim=axes.get_ylim(), xlabel="Heterozygosity")
    return picture


def many_individuals(columns: Mapping[str, np.ndarray]) -> Figure:
    """T against heterozygosity. Points that would hide each other are drawn once."""
    picture = canvas.new_figure(3.0)
    axes = canvas.add_axes(picture, 0.7, 0.5, WIDTH - 1.0, 2.4)
    most, called = _most(columns["heterozygosity"]), columns["called_loci"] > 0
    last = _last_generation(columns["selfing_generations_central95_high"].max())
    place = np.round(columns["heterozygosity"][called] / most * 250) * most / 250
    low, median, high = (
        np.minimum(columns[f"selfing_generations_{name}"][called], last)
        for name in ("central95_low", "median", "central95_high")
    )
    spans, points = np.unique([place, low, high], axis=1), np.unique([place, median], axis=1)
    canvas.bars(axes, spans[0], spans[1], spans[2], PALE, 1.5, upright=True)
    canvas.dots(axes, points[0], points[1], BLUE, markersize=3.5)
    _generations_axis(axes, axes.yaxis, last)
    axes.set(xlim=(-0.01 * most, most), xlabel="Heterozygosity")
    return picture


def against_baselines(columns: Mapping[str, np.ndarray], levels: Sequence[float]) -> Figure:
    """Heterozygosity against the baseline, and their ratio in order. `levels` are the ratios at T = 0, 1, 2."""
    picture = canvas.new_figure(3.1)
    scatter, ranked = (canvas.add_axes(picture, left, 0.5, 2.7, 2.25) for left in (0.7, 4.1))
    known = np.flatnonzero(np.isfinite(columns["relative_heterozygosity"]))
    baseline, observed = columns["baseline"][known], columns["relative_heterozygosity"][known]
    ratio = np.minimum(observed / baseline, _HIGHEST_RATIO)
    rank = np.argsort(np.argsort(-ratio, kind="stable")) + 1
    for generations, (level, style) in enumerate(zip(levels, ("-", "--", ":"), strict=True)):
        scatter.plot([0, 1], [0, level], color=GREY, linestyle=style, linewidth=0.9)
        ranked.axhline(level, color=GREY, linestyle=style, linewidth=0.9, label=f"T = {generations}")
    outcrossed = columns["outcrossed_probability"][known] >= 0.5
    shown = np.isin(rank, np.linspace(1, known.size, _MOST_DOTS).round())
    typed = columns["called_loci"][known] >= _FEW_CALLS * columns["called_loci"].max()
    groups = (
        (~typed, PALE, "few calls"),
        (typed & outcrossed, BLUE, "outcrossed"),
        (typed & ~outcrossed, ORANGE, "selfed"),
    )
    for group, colour, label in groups:
        named = {"label": label} if group.any() else {}
        canvas.dots(scatter, baseline[group & shown], observed[group & shown], colour, markersize=3.5, **named)
        canvas.dots(ranked, rank[group & shown], ratio[group & shown], colour, markersize=3.5)
    scatter.set(xlim=(0, 1.02), ylim=(0, 1.02), xlabel="Baseline", ylabel="Relative heterozygosity")
    ranked.set(
        xlim=(0, known.size + 1),
        ylim=(0, _HIGHEST_RATIO),
        xlabel="Individuals, in order",
        ylabel="Heterozygosity / baseline",
    )
    canvas.whole_ticks(ranked.xaxis, 4)
    canvas.legend_above(scatter)
    canvas.legend_above(ranked)
    return picture


def model_fit(fit: ModelFit) -> Figure:
    """Inferred against expected shares of T."""
    inferred, expected = np.array(fit["inferred"]), np.array(fit["expected"])
    last = _last_generation((np.minimum(inferred.cumsum(), expected.cumsum()) < 0.99).sum())
    inferred, expected = (np.append(shares[:last], shares[last:].sum()) for shares in (inferred, expected))
    picture = canvas.new_figure(2.3)
    axes = canvas.add_axes(picture, 0.7, 0.5, WIDTH - 1.0, 1.5)
    edges = (np.arange(last + 1)[:, None] + [-0.4, 0.4]).ravel()
    heights = np.stack([inferred, np.zeros(last + 1)], 1).ravel()[:-1]
    axes.stairs(heights, edges, fill=True, facecolor=PALE, edgecolor=BLUE, linewidth=0.8, label="inferred")
    canvas.dots(axes, np.arange(last + 1), expected, INK, markersize=5, label="expected from the selfing rate")
    _generations_axis(axes, axes.xaxis, last)
    axes.set(ylim=(0, None), ylabel="Share of individuals")
    canvas.legend_above(axes)
    return picture


def named_loci(loci: Sequence[str], columns: Mapping[str, np.ndarray]) -> Figure:
    """A row each, in the order of the file."""
    picture, axes = canvas.rows_figure(loci, right=0.3)
    low, median, high = (columns[f"theta_star_{name}"] for name in ("central95_low", "median", "central95_high"))
    canvas.bars(axes, np.arange(len(loci)), low, high, BLUE, 1.5)
    canvas.dots(axes, median, np.arange(len(loci)))
    axes.set(xlim=(0, _most(high)), xlabel=_THETA_AXIS)
    if median.max() > 30 * median.min() > 0:
        canvas.log_x(axes, median.min() / 3, 1.2 * high.max())
    return picture


def many_loci(means: np.ndarray) -> Figure:
    picture = canvas.new_figure(2.2)
    axes = canvas.add_axes(picture, 1.0, 0.5, WIDTH - 1.3, 1.6)
    in_logs = means.max() > 30 * means.min() > 0
    edges = np.geomspace(means.min() / 1.2, means.max() * 1.2, 61) if in_logs else np.linspace(0, _most(means), 61)
    axes.stairs(np.histogram(means, edges)[0], edges, fill=True, facecolor=PALE, edgecolor=BLUE, linewidth=0.8)
    axes.set(xlim=edges[[0, -1]], xlabel=f"{_THETA_AXIS}: posterior mean of a locus", ylabel="Loci")
    axes.yaxis.set_label_coords(-0.8 / (WIDTH - 1.3), 0.5)
    canvas.whole_ticks(axes.yaxis, 4)
    if in_logs:
        canvas.log_x(axes, edges[0], edges[-1])
    return picture


def _most(values: np.ndarray) -> float:
    """The end of an axis that starts at 0."""
    return 1.05 * float(np.nanmax(values, initial=0.0)) or 1.0


def _last_generation(wanted: Any) -> int:
    last = int(np.clip(wanted, 4, _MOST_GENERATIONS))
    return last if last <= 8 else -(-last // 4) * 4  # so that it has a tick


def _generations_axis(axes: Axes, axis: Any, last: int) -> None:
    is_narrow = axes.get_position().width < 0.45
    axis.set_ticks(range(0, last + 1, 1 if last <= 8 else 4 if is_narrow else 2))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}{'+' if value == last else ''}"))
    axis.set_label_text(_GENERATIONS_AXIS)
    axes.set(**{f"{axis.axis_name}lim": (-0.6, last + 0.6)})
