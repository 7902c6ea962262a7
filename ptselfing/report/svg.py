"""A figure as SVG that can stand alone or inside a page: it has no identifiers and no style sheet. Text stays text."""

from __future__ import annotations

import html

import numpy as np

from ptselfing.report.panels import TEXT_POINTS, WIDTH, Figure
from ptselfing.report.shapes import CORNERS, FONTS, INK, POINTS_AN_INCH, Area, Dots, Line, Shape, Text

_ANCHORS = {"left": "", "center": ' text-anchor="middle"', "right": ' text-anchor="end"'}


def as_svg(figure: Figure) -> str:
    width, height = WIDTH * POINTS_AN_INCH, round(figure.height * POINTS_AN_INCH, 1)
    fonts = ",".join([*FONTS, "sans-serif"])
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}pt" height="{height:g}pt" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="{fonts}" font-size="{TEXT_POINTS}" fill="{INK}" '
        f'stroke-linejoin="round"><path d="M0 0H{width:g}V{height:g}H0z" fill="#fff"/>'
        f"{''.join(_element(shape, height) for shape in figure.shapes())}</svg>"
    )


def _element(shape: Shape, height: float) -> str:
    if isinstance(shape, Text):
        return _text(shape, height) if shape.words else ""
    points = shape.points * (1, -1) + (0, height)
    if isinstance(shape, Line):
        dashes = " ".join(f"{length * shape.width:.3g}" for length in shape.dashes)
        style = f'fill="none" stroke="{shape.colour}" stroke-width="{shape.width:.3g}"'
        path, style = _path(points), style + f' stroke-dasharray="{dashes}"' * bool(dashes)
    elif isinstance(shape, Area):
        path, style = _path(points) + "z", f'fill="{shape.colour}"' + f' stroke="{shape.edge}"' * bool(shape.edge)
    else:
        path, style = _dots(shape, points[np.isfinite(points).all(axis=1)])
    return f'<path d="{path}" {style}/>' if path.startswith("M") else ""


def _path(points: np.ndarray) -> str:
    """To a tenth of a point. Pairs that follow a move are lines."""
    known = np.isfinite(points).all(axis=1)
    moves = np.where(np.append(False, known[:-1]), " ", "M")[known].tolist()
    return "".join(f"{move}{x:g} {y:g}" for move, (x, y) in zip(moves, points[known].round(1).tolist(), strict=True))


def _dots(dots: Dots, centres: np.ndarray) -> tuple[str, str]:
    if dots.marker == "o":  # the round ends of a line of next to no length
        outline, style = "h.01", f'stroke="{dots.colour}" stroke-width="{dots.size:.3g}" stroke-linecap="round"'
    else:
        steps = np.diff(CORNERS[dots.marker] * (dots.size, -dots.size), axis=0, prepend=0)
        outline, style = "m" + " ".join(f"{step:.3g}" for step in steps.ravel()) + "z", f'fill="{dots.colour}"'
    return "".join(f"M{x:g} {y:g}{outline}" for x, y in centres.round(1).tolist()), style


def _text(text: Text, height: float) -> str:
    x, y = f"{text.x:.1f}", f"{height - text.y:.1f}"
    place = f'transform="translate({x} {y}) rotate(-90)"' if text.upright else f'x="{x}" y="{y}"'
    size = f' font-size="{text.size:g}"' * (text.size != TEXT_POINTS)
    colour = f' fill="{text.colour}"' * (text.colour != INK)
    return f"<text {place}{_ANCHORS[text.align]}{size}{colour}>{html.escape(text.words)}</text>"
