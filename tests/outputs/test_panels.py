"""The layout beneath the figures: where marks land, what is cut off, and the ticks."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from ptselfing.report.canvas import render
from ptselfing.report.panels import Figure
from ptselfing.report.scales import Scale

COLOUR = "#123456"


def unit_panel(**limits):
    """An inch square, an inch from the left and the bottom of a figure three inches high."""
    figure = Figure(3.0)
    panel = figure.add_panel(1, 1, 1, 1)
    panel.set(**{"xlim": (0, 1), "ylim": (0, 1)} | limits)
    return figure, panel


def paths(figure):
    drawn = ElementTree.fromstring(render(figure, "svg"))
    return [element.get("d") for element in drawn if COLOUR in element.attrib.values()]


def test_marks_land_where_their_values_say():
    figure, panel = unit_panel(xlim=(1, 100), ylim=(4, 0))
    panel.x.in_logs = True
    panel.dots([10, np.nan], 1, COLOUR)
    panel.bars([2, 3, 4], [1, None, 10], 100, COLOUR, 1)
    assert paths(figure) == ["M108 90h.01", "M72 108 144 108M144 126M108 144 144 144"]


def test_a_line_is_cut_where_it_leaves_its_panel():
    figure, panel = unit_panel()
    panel.line([0, 0.25, 0.5, 0.75, 1], [0, 0.5, 1.5, 0.5, 0.5], COLOUR, 1)
    panel.bars([0, 0.5, 2], [-1, 2, 0], 3, COLOUR, 1)
    panel.line([2, 3], 0.5, COLOUR, 1)
    assert paths(figure) == ["M72 144 90 108 99 72M117 72 126 108 144 108", "M72 144 144 144"]


@pytest.mark.parametrize(
    ("limits", "labels"),
    [
        ((0, 1), "0.0 0.5 1.0"),
        ((-0.021, 0.041), "−0.02 0.00 0.02 0.04"),
        ((0.9991, 1), "0.9992 0.9994 0.9996 0.9998 1.0000"),
        ((0, 3.1e-9), "0 1e−09 2e−09 3e−09"),
        ((2, 2), "1.9 2.0 2.1"),
    ],
)
def test_ticks_are_round_and_told_apart(limits, labels):
    scale = Scale(4, limits)
    scale.settle(np.empty(0))
    assert " ".join(scale.ticks().values()) == labels
    assert list(scale.ticks(room=12).values()) == labels.split()[:: 2 if labels.count(" ") > 2 else 1]


def test_a_pdf_has_the_figures_size_and_an_embedded_font():
    figure, panel = unit_panel(xlabel="θ* of $a$")
    panel.area([0, 1], [0.2, 0.8], COLOUR)
    content = render(figure, "pdf")
    assert re.search(rb"/MediaBox \[ ?0 0 504 216 ?\]", content) and b"/FontFile2" in content
    assert content == render(figure, "pdf")
