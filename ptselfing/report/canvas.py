"""How figures look, are laid out and are saved. Margins are given, since measuring them would double the time."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ptselfing.report.text import printable

WIDTH = 7.0  # inches, as are all lengths here: a journal's two columns
ROW = 0.14
NAME_POINTS = 7.5
# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, PINK, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"
INK, GREY, PALE, FAINT = "#1a1a1a", "#6b6b6b", "#bcd9ea", "#ececec"
_LONGEST_NAME = 32
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "text.parse_math": False,  # $a$ is a name
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.2,
    "lines.solid_capstyle": "butt",
    "lines.markersize": 4,
    "svg.fonttype": "none",  # text can be searched and edited
    "svg.hashsalt": "ptselfing",
    "pdf.fonttype": 42,  # journals refuse Type 3
}


@contextmanager
def house_style() -> Iterator[None]:
    """Around all drawing and saving, so that a user's own matplotlib settings neither apply nor change."""
    defaults: dict[Any, Any] = {
        key: matplotlib.rcParamsDefault[key] for key in matplotlib.rcParamsDefault if key != "backend"
    }
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def new_figure(height: float) -> Figure:
    return Figure((WIDTH, height))


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    tall = figure.get_figheight()
    axes = figure.add_axes((left / WIDTH, bottom / tall, width / WIDTH, height / tall))
    axes.xaxis.set_major_locator(MaxNLocator(max(3, min(6, int(width * 1.6))), steps=[1, 2, 5, 10], min_n_ticks=3))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    axes.xaxis.set_label_coords(0.5, -0.28 / height)
    axes.yaxis.set_label_coords(-0.5 / width, 0.5)
    return axes


def hide_y(axes: Axes) -> None:
    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)


def whole_ticks(axis: Any, most: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))


def log_x(axes: Axes, low: float, high: float) -> None:
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,), numticks=6))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def shorten(name: str) -> str:
    """Both ends are kept, since either may be what tells two names apart."""
    name, half = printable(name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def names_margin(names: Sequence[str]) -> float:
    font = FontProperties(size=NAME_POINTS)
    longest = sorted(names, key=lambda name: len(name.encode()) + sum(map(str.isupper, name)) / 2)[-3:]
    return 0.25 + max(text_to_path.get_text_width_height_descent(name, font, False)[0] for name in longest) / 72


def rows_figure(names: Sequence[str], right: float) -> tuple[Figure, Axes]:
    """A figure with a named row each, and this much room beside them. A tall one has its scale at the top too."""
    names = [shorten(name) for name in names]
    height, left, is_tall = ROW * len(names) + 0.1, names_margin(names), len(names) > 30
    figure = new_figure(height + (0.8 if is_tall else 0.6))
    axes = add_axes(figure, left, 0.5, WIDTH - left - right, height)
    name_rows(axes, names)
    axes.tick_params(top=is_tall, labeltop=is_tall)
    return figure, axes


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Rows 0, 1, … from the top. Plain text is three times as fast as ticks."""
    hide_y(axes)
    axes.set_ylim(len(names) - 0.3, -0.7)
    gap = -0.08 / (axes.get_position().width * WIDTH)
    for row, name in enumerate(names):
        axes.text(gap, row, name, transform=axes.get_yaxis_transform(), ha="right", va="center", size=NAME_POINTS)


def bars(
    axes: Axes, rows: Any, low: Any, high: Any, colour: str, points: float, upright: bool = False, **style: Any
) -> None:
    """Many intervals as one path, which keeps a file small."""
    rows, low, high = np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, float)) for part in (rows, low, high)))
    gaps = np.full(rows.shape, np.nan)
    along, across = np.stack([low, high, gaps], 1).ravel(), np.stack([rows, rows, gaps], 1).ravel()
    axes.plot(*((across, along) if upright else (along, across)), color=colour, linewidth=points, **style)


def dots(axes: Axes, x: Any, y: Any, colour: str = INK, marker: str = "o", **style: Any) -> None:
    axes.plot(x, y, linestyle="none", marker=marker, color=colour, markeredgewidth=0, clip_on=False, **style)


def legend_above(axes: Axes, height: float = 1.0) -> None:
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, height),
        ncols=4,
        borderaxespad=0.1,
        borderpad=0.2,
        columnspacing=1.2,
        handletextpad=0.4,
    )


def render(figure: Figure, format: str) -> bytes:
    """As "svg" or "pdf", with no date, so that the same results give the same file."""
    content = io.BytesIO()
    figure.savefig(content, format=format, metadata={"Date" if format == "svg" else "CreationDate": None})
    return content.getvalue()
