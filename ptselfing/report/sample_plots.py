"""Figures of the individuals and the loci."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ptselfing.posterior.records import ModelFit
from ptselfing.report import canvas
from ptselfing.report.canvas import ROW
from ptselfing.report.panels import WIDTH, Figure
from ptselfing.report.scales import Scale
from ptselfing.report.shapes import BLUE, DASHED, DOTTED, FAINT, GREY, INK, ORANGE, PALE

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
    picture, panel = canvas.rows_figure(columns["individual"][order].tolist(), right=1.9)
    last, rows = _last_generation(columns["selfing_generations_central95_high"].max()), np.arange(order.size)
    cells = np.minimum(generations[:, order], last) + (last + 1) * rows
    chances = np.bincount(cells.ravel(), minlength=rows.size * (last + 1)).reshape(rows.size, -1) / len(generations)
    panel.bars(rows, -0.5, last + 0.5, FAINT, 0.6)
    sizes = np.round(np.sqrt(chances) * _DOT_SIZES) * (chances >= 0.02)
    for size in range(1, _DOT_SIZES + 1):
        row, generation = np.nonzero(sizes == size)
        panel.dots(generation, row, BLUE, size=size * ROW * 68 / _DOT_SIZES)
    _generations_axis(panel.x, last, is_narrow=panel.width < 0.45 * WIDTH)
    beside = picture.add_panel(WIDTH - 1.6, 0.5, 1.35, panel.height)
    beside.y.is_shown = False
    beside.bars(rows, 0, columns["heterozygosity"][order], ORANGE, 6)
    beside.set(xlim=(0, _most(columns["heterozygosity"])), ylim=panel.y.limits, xlabel="Heterozygosity")
    return picture


def many_individuals(columns: Mapping[str, np.ndarray]) -> Figure:
    """T against heterozygosity. Points that would hide each other are drawn once."""
    picture = Figure(3.0)
    panel = picture.add_panel(0.7, 0.5, WIDTH - 1.0, 2.4)
    most, called = _most(columns["heterozygosity"]), columns["called_loci"] > 0
    last = _last_generation(columns["selfing_generations_central95_high"].max())
    place = np.round(columns["heterozygosity"][called] / most * 250) * most / 250
    low, median, high = (
        np.minimum(columns[f"selfing_generations_{name}"][called], last)
        for name in ("central95_low", "median", "central95_high")
    )
    spans, points = np.unique([place, low, high], axis=1), np.unique([place, median], axis=1)
    panel.bars(spans[0], spans[1], spans[2], PALE, 1.5, upright=True)
    panel.dots(points[0], points[1], BLUE, size=3.5)
    _generations_axis(panel.y, last, is_narrow=False)
    panel.set(xlim=(-0.01 * most, most), xlabel="Heterozygosity")
    return picture


def against_baselines(columns: Mapping[str, np.ndarray], levels: Sequence[float]) -> Figure:
    """Heterozygosity against the baseline, and their ratio in order. `levels` are the ratios at T = 0, 1, 2."""
    picture = Figure(3.1)
    scatter, ranked = (picture.add_panel(left, 0.5, 2.7, 2.25) for left in (0.7, 4.1))
    known = np.flatnonzero(np.isfinite(columns["relative_heterozygosity"]))
    baseline, observed = columns["baseline"][known], columns["relative_heterozygosity"][known]
    ratio = np.minimum(observed / baseline, _HIGHEST_RATIO)
    rank = np.argsort(np.argsort(-ratio, kind="stable")) + 1
    for generations, (level, dashes) in enumerate(zip(levels, ((), DASHED, DOTTED), strict=True)):
        scatter.line([0, 1], [0, level], GREY, 0.9, dashes)
        ranked.line([0, known.size + 1], level, GREY, 0.9, dashes, f"T = {generations}")
    outcrossed = columns["outcrossed_probability"][known] >= 0.5
    shown = np.isin(rank, np.linspace(1, known.size, _MOST_DOTS).round())
    typed = columns["called_loci"][known] >= _FEW_CALLS * columns["called_loci"].max()
    groups = (
        (~typed, PALE, "few calls"),
        (typed & outcrossed, BLUE, "outcrossed"),
        (typed & ~outcrossed, ORANGE, "selfed"),
    )
    for group, colour, label in groups:
        named = label if group.any() else ""
        scatter.dots(baseline[group & shown], observed[group & shown], colour, size=3.5, label=named)
        ranked.dots(rank[group & shown], ratio[group & shown], colour, size=3.5)
    scatter.set(xlim=(0, 1.02), ylim=(0, 1.02), xlabel="Baseline", ylabel="Relative heterozygosity")
    ranked.set(
        xlim=(0, known.size + 1),
        ylim=(0, _HIGHEST_RATIO),
        xlabel="Individuals, in order",
        ylabel="Heterozygosity / baseline",
    )
    ranked.x.count(4)
    scatter.add_legend()
    ranked.add_legend()
    return picture


def model_fit(fit: ModelFit) -> Figure:
    """Inferred against expected shares of T."""
    inferred, expected = np.array(fit["inferred"]), np.array(fit["expected"])
    last = _last_generation((np.minimum(inferred.cumsum(), expected.cumsum()) < 0.99).sum())
    inferred, expected = (np.append(shares[:last], shares[last:].sum()) for shares in (inferred, expected))
    picture = Figure(2.3)
    panel = picture.add_panel(0.7, 0.5, WIDTH - 1.0, 1.5)
    edges = (np.arange(last + 1)[:, None] + [-0.4, 0.4]).ravel()
    heights = np.stack([inferred, np.zeros(last + 1)], 1).ravel()[:-1]
    panel.stairs(edges, heights, PALE, BLUE, label="inferred")
    panel.dots(np.arange(last + 1), expected, INK, size=5, label="expected from the selfing rate")
    _generations_axis(panel.x, last, is_narrow=panel.width < 0.45 * WIDTH)
    panel.set(ylim=(0, _most(np.append(inferred, expected))), ylabel="Share of individuals")
    panel.add_legend()
    return picture


def named_loci(loci: Sequence[str], columns: Mapping[str, np.ndarray]) -> Figure:
    """A row each, in the order of the file."""
    picture, panel = canvas.rows_figure(loci, right=0.3)
    low, median, high = (columns[f"theta_star_{name}"] for name in ("central95_low", "median", "central95_high"))
    panel.bars(np.arange(len(loci)), low, high, BLUE, 1.5)
    panel.dots(median, np.arange(len(loci)))
    panel.set(xlim=(0, _most(high)), xlabel=_THETA_AXIS)
    if median.max() > 30 * median.min() > 0:
        panel.x.in_logs, panel.x.limits = True, (median.min() / 3, 1.2 * high.max())
    return picture


def many_loci(means: np.ndarray) -> Figure:
    picture = Figure(2.2)
    panel = picture.add_panel(1.0, 0.5, WIDTH - 1.3, 1.6)
    in_logs = means.max() > 30 * means.min() > 0
    edges = np.geomspace(means.min() / 1.2, means.max() * 1.2, 61) if in_logs else np.linspace(0, _most(means), 61)
    counts = np.histogram(means, edges)[0]
    panel.stairs(edges, counts, PALE, BLUE)
    panel.set(
        xlim=edges[[0, -1]], ylim=(0, _most(counts)), xlabel=f"{_THETA_AXIS}: posterior mean of a locus", ylabel="Loci"
    )
    panel.x.in_logs, panel.y_label_gap = in_logs, 0.8
    panel.y.count(4)
    return picture


def _most(values: np.ndarray) -> float:
    """The end of an axis that starts at 0."""
    return 1.05 * float(np.nanmax(values, initial=0.0)) or 1.0


def _last_generation(wanted: Any) -> int:
    last = int(np.clip(wanted, 4, _MOST_GENERATIONS))
    return last if last <= 8 else -(-last // 4) * 4  # so that it has a tick


def _generations_axis(scale: Scale, last: int, is_narrow: bool) -> None:
    shown = range(0, last + 1, 1 if last <= 8 else 4 if is_narrow else 2)
    scale.named_ticks = {generations: f"{generations}{'+' * (generations == last)}" for generations in shown}
    scale.label, scale.limits = _GENERATIONS_AXIS, (-0.6, last + 0.6)
