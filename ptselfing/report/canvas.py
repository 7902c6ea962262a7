"""Figures with named rows, and the saving of any figure. Lengths are in inches."""

from __future__ import annotations

from collections.abc import Sequence

from ptselfing.report.panels import NAME_POINTS, WIDTH, Figure, Panel
from ptselfing.report.shapes import POINTS_AN_INCH, text_width
from ptselfing.report.svg import as_svg
from ptselfing.report.text import printable

ROW = 0.14
_LONGEST_NAME = 32


def shorten(name: str) -> str:
    """Both ends are kept, since either may be what tells two names apart."""
    name, half = printable(name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def names_margin(names: Sequence[str]) -> float:
    longest = sorted(names, key=lambda name: len(name.encode()) + sum(map(str.isupper, name)) / 2)[-3:]
    return 0.25 + max(text_width(name, NAME_POINTS) for name in longest) / POINTS_AN_INCH


def rows_figure(names: Sequence[str], right: float) -> tuple[Figure, Panel]:
    """A figure with a named row each, and this much room beside them. A tall one has its scale at the top too."""
    names = [shorten(name) for name in names]
    height, left, is_tall = ROW * len(names) + 0.1, names_margin(names), len(names) > 30
    figure = Figure(height + (0.8 if is_tall else 0.6))
    panel = figure.add_panel(left, 0.5, WIDTH - left - right, height)
    name_rows(panel, names)
    panel.has_top_ticks = is_tall
    return figure, panel


def name_rows(panel: Panel, names: Sequence[str]) -> None:
    """Rows 0, 1, … from the top."""
    panel.y.is_shown, panel.y.limits = False, (len(names) - 0.3, -0.7)
    for row, name in enumerate(names):
        panel.beside(-0.08, row, name, "right")


def render(figure: Figure, format: str) -> bytes:
    """As "svg" or "pdf"."""
    if format == "svg":
        return as_svg(figure).encode()
    from ptselfing.report.pdf import as_pdf  # the bulk of matplotlib is slow to load

    return as_pdf(figure)
