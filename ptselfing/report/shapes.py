"""What a figure comes down to. Places and sizes are in points, from its lower left corner."""

from __future__ import annotations

import functools
import warnings
from typing import Literal, NamedTuple

import numpy as np

POINTS_AN_INCH = 72
FONTS = ("DejaVu Sans", "Arial", "Helvetica")  # the first comes with matplotlib, and is the widest
# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, PINK, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"
INK, GREY, PALE, FAINT = "#1a1a1a", "#6b6b6b", "#bcd9ea", "#ececec"
DASHED, DOTTED = (3.7, 1.6), (1.0, 1.65)
MISSING_GLYPHS = "Glyph .* missing from|Matplotlib currently does not support"  # warnings of matplotlib's
# The corners of markers of unit size, by matplotlib's names for them. "o" is a circle.
CORNERS = {
    "s": np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]),
    "D": np.array([(0, -0.707), (0.707, 0), (0, 0.707), (-0.707, 0)]),
    "^": np.array([(-0.5, -0.5), (0.5, -0.5), (0, 0.5)]),
    "v": np.array([(-0.5, 0.5), (0.5, 0.5), (0, -0.5)]),
}

Align = Literal["left", "center", "right"]


class Line(NamedTuple):
    points: np.ndarray  # (points, 2); a row of NaN breaks it
    colour: str
    width: float
    dashes: tuple[float, ...] = ()  # in widths


class Area(NamedTuple):
    points: np.ndarray
    colour: str
    edge: str = ""


class Dots(NamedTuple):
    points: np.ndarray
    colour: str
    size: float
    marker: str = "o"


class Text(NamedTuple):
    x: float
    y: float  # of its baseline
    words: str
    size: float
    align: Align = "left"
    colour: str = INK
    upright: bool = False  # turned to read upwards


Shape = Line | Area | Dots | Text


@functools.lru_cache(maxsize=1024)
def text_width(words: str, size: float) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=FONTS[0], style="normal", weight="normal", stretch="normal", size=size)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPHS)
        return float(text_to_path.get_text_width_height_descent(words, font, False)[0])
