"""Figures of the selfing rate and the other population-level parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.records import PopulationSummary
from ptselfing.posterior.summary import cannot_tell, headline_parameter
from ptselfing.report import canvas
from ptselfing.report.panels import NAME_POINTS, WIDTH, Figure, Panel
from ptselfing.report.shapes import (
    BLUE,
    DASHED,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PINK,
    POINTS_AN_INCH,
    RED,
    text_width,
)
from ptselfing.report.text import BASELINE_LABELS, decimals, figure, interval, label, population_label

_BINS = 120
_BASELINE_STYLES = {"f_is": (GREEN, "s"), "g2": (PINK, "D"), "heterozygosity_likelihood": (GREY, "^")}
_PAPER = "if every locus is sound"
_SELFING_AXIS = "Selfing rate, s*"


def forest(draws: Mapping[str, np.ndarray], summaries: Mapping[str, PopulationSummary]) -> Figure:
    """From each population's draws of the selfing rate."""
    names = [canvas.shorten(population_label(name, summaries[name])) for name in draws]
    height, left = 0.22 * len(names) + 0.1, canvas.names_margin(names)
    picture = Figure(height + 0.85)
    width = WIDTH - left - 1.95
    panel = picture.add_panel(left, 0.5, width, height)
    canvas.name_rows(panel, names)
    rows, found = np.arange(len(names)), [summaries[name] for name in draws]
    panel.bars(rows, 0, 1, FAINT, 0.6)
    quantiles = np.array([_marks(draws[name], summaries[name]) for name in draws])
    _intervals(panel, rows, quantiles.T, label="seeds" if all(own["families"] for own in found) else _kind(found[0]))
    has_seeds = np.array([bool(own["families"]) for own in found])
    if has_seeds.any():
        adults = np.array([own["parameters"]["selfing_rate"]["median"] for own in found])
        panel.dots(adults[has_seeds], rows[has_seeds] + 0.3, RED, "^", size=3.5, label="adults")
    for method in ("f_is", "g2"):
        rates = np.array([_baseline(own, method).get("selfing_rate") for own in found], float)
        rates[has_seeds] = np.nan  # they are the adults'
        if (shown := (rates >= 0) & (rates <= 1)).any():
            words = BASELINE_LABELS[method].partition(",")[0]
            panel.dots(rates[shown], rows[shown] + 0.3, *_BASELINE_STYLES[method], size=3, label=words)
    sound = np.array([own["paper_model"] and own["paper_model"]["selfing_rate"]["median"] for own in found], float)
    if not np.isnan(sound).all():
        panel.dots(sound, rows - 0.3, RED, "v", size=3.5, label=_PAPER)
    places = decimals(found)
    for row, own in enumerate(found):
        words = _in_words(own, places) if own["converged"] else "NOT CONVERGED"
        words, is_usable = "cannot tell" if cannot_tell(own) else words, own["converged"] and not cannot_tell(own)
        panel.beside(0.12, row, words, colour=INK if is_usable else RED)
    panel.set(xlim=(0, 1), xlabel="Selfing rate" if has_seeds.any() else _SELFING_AXIS)
    panel.add_legend()
    return picture


def selfing_rate(draws: np.ndarray, prior: np.ndarray, summary: PopulationSummary) -> Figure:
    """The density, above its intervals and those of the simpler methods."""
    others = [
        (BASELINE_LABELS[method], entry["selfing_rate"], entry.get("selfing_rate_ci95"), _BASELINE_STYLES[method])
        for method in BASELINE_LABELS
        if (entry := _baseline(summary, method)).get("selfing_rate") is not None
    ]
    if paper := summary["paper_model"]:
        others.insert(0, (_PAPER, paper["selfing_rate"]["median"], paper["selfing_rate"]["interval95"], (RED, "v")))
    own = _kind(summary)
    if summary["families"]:
        adults = summary["parameters"]["selfing_rate"]
        others = [(f"adults, {words}", *rest) for words, *rest in others]  # type: ignore[misc]
        others.insert(0, ("adults", adults["median"], adults["interval95"], (RED, "^")))
    names = ["seeds" if summary["families"] else own, *(label for label, *_ in others)]
    left, lower = max(0.7, canvas.names_margin(names)), 0.22 * len(names) + 0.1
    picture = Figure(lower + 2.4)
    above = picture.add_panel(left, lower + 0.5, WIDTH - left - 0.3, 1.6)
    below = picture.add_panel(left, 0.5, WIDTH - left - 0.3, lower)
    rates = np.clip([rate for _, rate, *_ in others], 0, 1)
    low, high = _padded(np.concatenate([[draws.min(), draws.max()], rates]), 0.0, 1.0)
    low, high = (0.0, 1.0) if high - low > 0.5 else (low, high)
    _against_prior(above, draws, None if own == "prior" else prior, (low, high), own)
    above.x.is_shown, above.y.label = False, "Density"
    above.add_legend()
    if not summary["converged"]:
        above.alert = "NOT CONVERGED"
    canvas.name_rows(below, names)
    _intervals(below, 0, _marks(draws, summary))
    for row, (_, _, bounds, (colour, marker)) in enumerate(others, start=1):
        start, end = bounds or (None, None)
        below.bars(row, start, end, colour, 1.2)
        below.dots(rates[row - 1], row, colour, marker, size=5)
    below.set(xlim=(low, high), xlabel="Selfing rate" if summary["families"] else _SELFING_AXIS)
    return picture


def parameters(draws: Mapping[str, np.ndarray], priors: Mapping[str, np.ndarray], summary: PopulationSummary) -> Figure:
    """A panel for each, three abreast."""
    prior_only = summary["model"]["prior_only"]
    cell, tall = WIDTH / 3, 1.45
    lines = -(-len(draws) // 3)
    picture = Figure(lines * tall + 0.25)
    for index, (name, values) in enumerate(draws.items()):
        line, column = divmod(index, 3)
        panel = picture.add_panel(column * cell + 0.25, (lines - 1 - line) * tall + 0.5, cell - 0.5, tall - 0.6)
        panel.y.is_shown = False
        prior, (low, middle, high) = priors[name], np.quantile(values, [0.005, 0.5, 0.995])
        own = "prior" if prior_only else "posterior"
        if PARAMETERS[name].bounds[1] == np.inf and high > max(1.0, 10 * middle):
            _against_prior(panel, values, None if prior_only else prior, (low, high), own, in_logs=True)
        else:
            limits = _padded(np.array([low, high]), min(prior.min(), low), max(prior.max(), high))
            _against_prior(panel, values, None if prior_only else prior, limits, own)
        panel.x.label = label(name, summary)
        fit = (cell - 0.1) * POINTS_AN_INCH / text_width(panel.x.label, NAME_POINTS)
        panel.x_label_points = NAME_POINTS * min(fit, 1.0)
        if index == 0:
            panel.add_legend()
    return picture


def density(values: np.ndarray, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """A smoothed histogram on part of the range. It is mirrored at the ends, so that a peak at a bound stays there."""
    counts, edges = np.histogram(values, _BINS, (low, high))
    step = edges[1] - edges[0]
    inside = values[(values >= low) & (values <= high)]
    spread = min(inside.std(), np.ptp(np.quantile(inside, [0.25, 0.75])) / 1.34) if inside.size else 0.0
    bandwidth = max(0.9 * spread * max(inside.size, 1) ** -0.2 / step, 0.5)  # Silverman's, in bins
    kernel = np.exp(-0.5 * (np.arange(-_BINS, _BINS + 1) / bandwidth) ** 2)
    smooth = np.convolve(np.pad(counts, _BINS, "symmetric"), kernel / kernel.sum(), "same")[_BINS - 1 : 1 - _BINS]
    return edges[: _BINS + 1], (smooth[:-1] + smooth[1:]) / (2 * values.size * step)


def _against_prior(
    panel: Panel,
    draws: np.ndarray,
    prior: np.ndarray | None,
    limits: tuple[Any, Any],
    label: str,
    in_logs: bool = False,
) -> None:
    scale, unscale = (np.log, np.exp) if in_logs else (np.asarray, np.asarray)
    (low, high), draws = scale(limits), scale(draws.ravel())
    bounds = low, high
    if prior is not None:
        prior = scale(prior)
        bounds = max(low, min(prior.min(), draws.min())), min(high, max(prior.max(), draws.max()))
    place, height = density(draws, *_padded(draws, *bounds, share=0.1))
    panel.area(unscale(place), height, PALE, BLUE, label=label)
    top = height.max()
    if prior is not None:
        place, height = density(prior, *bounds)
        panel.line(unscale(place), height, GREY, 1.2, DASHED, "prior")
        top = max(top, min(height.max(), 2 * top))
    panel.set(xlim=limits, ylim=(0, 1.05 * top))
    panel.x.in_logs = in_logs


def _padded(values: np.ndarray, least: float, most: float, share: float = 0.3) -> tuple[float, float]:
    margin = max(share * float(np.ptp(values)), 1e-9)
    return max(least, values.min() - margin), min(most, values.max() + margin)


def _marks(draws: np.ndarray, summary: PopulationSummary) -> np.ndarray:
    """The quartiles, between the ends of the reported interval."""
    low, high = summary["parameters"][headline_parameter(summary)]["interval95"]
    return np.array([low, *np.quantile(draws, [0.25, 0.5, 0.75]), high])


def _in_words(summary: PopulationSummary, places: int) -> str:
    rate = summary["parameters"][headline_parameter(summary)]
    if summary["distinct_from_zero"] is False:
        return f"at most {figure(rate['interval95'][1], places)}"
    return f"{figure(rate['median'], places)} ({interval(rate['interval95'], places)})"


def _intervals(panel: Panel, rows: Any, quantiles: np.ndarray, label: str = "") -> None:
    panel.bars(rows, quantiles[0], quantiles[4], BLUE, 1.5)
    panel.bars(rows, quantiles[1], quantiles[3], ORANGE, 4.5)
    panel.dots(quantiles[2], rows, size=5, label=label)


def _kind(summary: PopulationSummary) -> str:
    return "prior" if summary["model"]["prior_only"] else "posterior"


def _baseline(summary: PopulationSummary, method: str) -> Mapping[str, Any]:
    return summary["baselines"].get(method) or {}
