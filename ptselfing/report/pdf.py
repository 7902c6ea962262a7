"""A figure as PDF, by matplotlib, which embeds the font."""

from __future__ import annotations

import io
import warnings
from typing import Any

import matplotlib
from matplotlib import artist, figure, lines, patches, text
from matplotlib.transforms import Affine2D

from ptselfing.report.panels import WIDTH, Figure
from ptselfing.report.shapes import FONTS, MISSING_GLYPHS, POINTS_AN_INCH, Area, Line, Shape, Text

_STYLE: dict[Any, Any] = {
    "font.family": FONTS[0],
    "text.parse_math": False,  # $a$ is a name
    "lines.solid_capstyle": "butt",
    "pdf.fonttype": 42,  # journals refuse Type 3
}


def as_pdf(picture: Figure) -> bytes:
    """With no date, so that the same results give the same file. A user's own settings neither apply nor change."""
    defaults: dict[Any, Any] = {
        key: matplotlib.rcParamsDefault[key] for key in matplotlib.rcParamsDefault if key != "backend"
    }
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPHS)
        page, content = figure.Figure((WIDTH, picture.height)), io.BytesIO()
        in_points = Affine2D().scale(1 / POINTS_AN_INCH) + page.dpi_scale_trans
        for order, shape in enumerate(picture.shapes()):
            page.add_artist(_artist(shape, transform=in_points, zorder=order))
        page.savefig(content, format="pdf", metadata={"CreationDate": None})
    return content.getvalue()


def _artist(shape: Shape, **style: Any) -> artist.Artist:
    if isinstance(shape, Text):
        style |= {"size": shape.size, "ha": shape.align, "rotation": 90 * shape.upright, "rotation_mode": "anchor"}
        return text.Text(shape.x, shape.y, shape.words, color=shape.colour, **style)
    if isinstance(shape, Area):
        return patches.Polygon(shape.points, facecolor=shape.colour, edgecolor=shape.edge or "none", **style)
    if isinstance(shape, Line):
        style |= {"linewidth": shape.width, "linestyle": (0, shape.dashes) if shape.dashes else "-"}
    else:
        style |= {"linestyle": "none", "marker": shape.marker, "markersize": shape.size, "markeredgewidth": 0}
    return lines.Line2D(shape.points[:, 0], shape.points[:, 1], color=shape.colour, **style)
