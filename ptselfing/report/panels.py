"""Figures and their panels, laid out as shapes. Lengths are in inches, and margins are given, never measured.

Matplotlib's own panels take 30 ms each, which for a small population is as long as its sampling.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ptselfing.report.scales import Scale
from ptselfing.report.shapes import INK, POINTS_AN_INCH, RED, Align, Area, Dots, Line, Shape, Text, text_width

WIDTH = 7.0  # a journal's two columns
# The rest are in points, or in parts of the size of a text.
TEXT_POINTS, NAME_POINTS, _LEGEND_POINTS = 8.5, 7.5, 8.0
_TICK, _TICK_LABEL, _FRAME = 3.5, 7.0, 0.8
_ASCENT, _MIDDLE, _DESCENT, _DIGIT = 0.76, 0.26, 0.24, 0.64
_KEY = 16.0  # the length of a sample in a legend

Mark = TypeVar("Mark", Line, Area, Dots)


@dataclass
class Figure:
    height: float
    panels: list[Panel] = field(default_factory=list)

    def add_panel(self, left: float, bottom: float, width: float, height: float) -> Panel:
        self.panels.append(Panel(left, bottom, width, height))
        return self.panels[-1]

    def shapes(self) -> Iterator[Shape]:
        for panel in self.panels:
            yield from panel.shapes()


class Panel:
    """Marks are held in the data's units, and drawn in order. One with a label goes in the legend, if there is one."""

    def __init__(self, left: float, bottom: float, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._corner, self._size = POINTS_AN_INCH * np.array([(left, bottom), (width, height)])
        self.x, self.y = Scale(max(3, min(6, int(width * 1.6)))), Scale(4)
        self.marks: list[Line | Area | Dots] = []
        self.title = self.alert = ""  # above it, on the left and on the right
        self.x_label_points, self.y_label_gap = TEXT_POINTS, 0.5
        self.has_top_ticks = self.has_upright_ticks = False
        self._legend_gap: float | None = None
        self._labelled: list[tuple[str, Line | Area | Dots]] = []
        self._beside: list[Text] = []

    def set(self, xlim: Any = None, ylim: Any = None, xlabel: str = "", ylabel: str = "", title: str = "") -> None:
        for scale, limits, label in ((self.x, xlim, xlabel), (self.y, ylim, ylabel)):
            scale.limits, scale.label = scale.limits if limits is None else (limits[0], limits[1]), label or scale.label
        self.title = title or self.title

    def line(self, x: Any, y: Any, colour: str, width: float, dashes: tuple[float, ...] = (), label: str = "") -> None:
        self._add(Line(_points(x, y), colour, width, dashes), label)

    def bars(
        self, rows: Any, low: Any, high: Any, colour: str, width: float, upright: bool = False, label: str = ""
    ) -> None:
        """Many intervals as one line, which keeps a file small."""
        rows, low, high = np.broadcast_arrays(*(np.atleast_1d(np.asarray(own, float)) for own in (rows, low, high)))
        along, across = (np.stack([*ends, np.full(rows.shape, np.nan)], 1) for ends in ((low, high), (rows, rows)))
        x, y = (across, along) if upright else (along, across)
        self.line(x, y, colour, width, label=label)

    def dots(self, x: Any, y: Any, colour: str = INK, marker: str = "o", size: float = 4.0, label: str = "") -> None:
        self._add(Dots(_points(x, y), colour, size, marker), label)

    def area(self, x: Any, top: Any, colour: str, edge: str = "", bottom: Any = 0.0, label: str = "") -> None:
        below = _points(x, bottom)[::-1] if np.ndim(bottom) else _points([x[-1], x[0]], bottom)
        self._add(Area(np.concatenate([_points(x, top), below]), colour, edge), label)

    def stairs(self, edges: Any, top: Any, colour: str, edge: str = "", bottom: Any = 0.0, label: str = "") -> None:
        """A histogram."""
        steps = np.repeat(bottom, 2) if np.ndim(bottom) else bottom
        self.area(np.repeat(edges, 2)[1:-1], np.repeat(top, 2), colour, edge, steps, label)

    def beside(self, gap: float, row: float, words: str, align: Align = "left", colour: str = INK) -> None:
        """Text level with a row: so far past the right side, or if that is negative, before the left."""
        self._beside.append(
            Text((gap + self.width * (gap > 0)) * POINTS_AN_INCH, row, words, NAME_POINTS, align, colour)
        )

    def add_legend(self, gap: float = 0.0) -> None:
        """In one row, this far above the panel."""
        self._legend_gap = gap

    def shapes(self) -> Iterator[Shape]:
        drawn = np.concatenate([np.empty((0, 2)), *(mark.points for mark in self.marks)])
        self.x.settle(drawn[:, 0])
        self.y.settle(drawn[:, 1])
        (left, bottom), (width, height) = self._corner.tolist(), self._size.tolist()
        for mark in self.marks:
            within = np.stack([self.x.fraction(mark.points[:, 0]), self.y.fraction(mark.points[:, 1])], axis=1)
            within = (
                _clipped(within) if isinstance(mark, Line) else within.clip(0, 1) if isinstance(mark, Area) else within
            )
            yield mark._replace(points=self._corner + self._size * within)
        for text, level in zip(self._beside, self.y.fraction(np.array([own.y for own in self._beside])), strict=True):
            yield text._replace(x=left + text.x, y=bottom + height * level - _MIDDLE * text.size)
        yield from self._x_axis() if self.x.is_shown else [Line(_points([left, left + width], bottom), INK, _FRAME)]
        yield from self._y_axis() if self.y.is_shown else []
        yield Text(left, bottom + height + 6, self.title, TEXT_POINTS)
        yield Text(left + width, bottom + height + 6, self.alert, TEXT_POINTS, "right", RED)
        if self._legend_gap is not None:
            yield from self._legend(left + 2.4, bottom + height + self._legend_gap * POINTS_AN_INCH + 6.5)

    def _add(self, mark: Mark, label: str) -> None:
        self.marks.append(mark)
        self._labelled += [(label, mark)] * bool(label)

    def _x_axis(self) -> Iterator[Shape]:
        (left, bottom), (width, height) = self._corner.tolist(), self._size.tolist()
        ticks = self.x.ticks(width / (_DIGIT * TEXT_POINTS))
        places, top = left + width * self.x.fraction(np.array(list(ticks))), bottom + height
        yield Line(_points([left, left + width], bottom), INK, _FRAME)
        for start, end in [(bottom, bottom - _TICK)] + [(top, top + _TICK)] * self.has_top_ticks:
            yield Line(_points(places[:, None], [start, end, np.nan]), INK, _FRAME)
        for place, words in zip(places.tolist(), ticks.values(), strict=True):
            if self.has_upright_ticks:
                yield Text(place + _MIDDLE * NAME_POINTS, bottom - _TICK_LABEL, words, NAME_POINTS, "right", INK, True)
            else:
                yield Text(place, bottom - _TICK_LABEL - _ASCENT * TEXT_POINTS, words, TEXT_POINTS, "center")
            if self.has_top_ticks:
                yield Text(place, top + _TICK_LABEL + _DESCENT * TEXT_POINTS, words, TEXT_POINTS, "center")
        size = self.x_label_points
        yield Text(left + width / 2, bottom - 0.28 * POINTS_AN_INCH - _ASCENT * size, self.x.label, size, "center")

    def _y_axis(self) -> Iterator[Shape]:
        (left, bottom), height, ticks = self._corner.tolist(), float(self._size[1]), self.y.ticks()
        places = bottom + height * self.y.fraction(np.array(list(ticks)))
        yield Line(_points(left, [bottom, bottom + height]), INK, _FRAME)
        yield Line(_points([left, left - _TICK, np.nan], places[:, None]), INK, _FRAME)
        for place, words in zip(places.tolist(), ticks.values(), strict=True):
            yield Text(left - _TICK_LABEL, place - _ASCENT / 2 * TEXT_POINTS, words, TEXT_POINTS, "right")
        edge = left - self.y_label_gap * POINTS_AN_INCH - _DESCENT * TEXT_POINTS
        yield Text(edge, bottom + height / 2, self.y.label, TEXT_POINTS, "center", upright=True)

    def _legend(self, x: float, y: float) -> Iterator[Shape]:
        """From a point at the left end of its middle."""
        for label, mark in self._labelled:
            if isinstance(mark, Dots):
                sample = _points(x + _KEY / 2, y)
            elif isinstance(mark, Line):
                sample = _points([x, x + _KEY], y)
            else:
                sample = _points([x, x + _KEY, x + _KEY, x], y + np.array([-2.8, -2.8, 2.8, 2.8]))
            yield mark._replace(points=sample)
            yield Text(x + _KEY + 3.2, y - 2.8, label, _LEGEND_POINTS)
            x += _KEY + 3.2 + text_width(label, _LEGEND_POINTS) + 9.6


def _points(x: Any, y: Any) -> np.ndarray:
    return np.stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)), axis=-1).reshape(-1, 2)


def _clipped(points: np.ndarray) -> np.ndarray:
    """The parts of a line that lie in the unit square (Liang and Barsky 1984)."""
    if not (np.abs(points - 0.5) > 0.5 + 1e-9).any():
        return points
    starts, steps = points[:-1], np.diff(points, axis=0)
    with np.errstate(all="ignore"):
        crossings = np.array([(side - starts) / steps for side in (-1e-9, 1 + 1e-9)])
    entering, leaving = crossings.min(axis=0).max(axis=1).clip(min=0), crossings.max(axis=0).min(axis=1).clip(max=1)
    kept = entering < leaving
    parts = starts[kept, None] + steps[kept, None] * np.stack([entering, leaving, np.nan * leaving], 1)[kept, :, None]
    goes_on = np.append(kept[1:] & (leaving[:-1] == 1), False)[kept]  # so that dashes run on too
    return parts[np.stack([np.ones_like(goes_on), ~goes_on, ~goes_on], axis=1)]
