"""Matplotlib's SVG, cut to under half its size for use inside a page."""

from __future__ import annotations

import re

# Only tags are rewritten. Users' names lie between tags, with their angle brackets escaped.
_TAG = re.compile(r"<[a-z][^>]*>")
_PREAMBLE = re.compile(r"\A.*?(<svg[^>]*>).*?</defs>", re.DOTALL)  # to the end of a rule that would style the page
_IDLE = re.compile(r' transform="rotate\(-?0 [^"]*"| xmlns[^=]*="[^"]*"|(?<=<g) id="[^"]*"')
_DIGITS = re.compile(r"(\.[0-9])[0-9]+")
_PLACE = re.compile(r' (d|x|y)="([^"]*)"')
_STYLE = re.compile(r' style="([^"]*)"')
_NAME = re.compile(r'( id="|href="#|url\(#)([^")]+)')


class InlineSvg:
    """For all the figures of one page, which share a style sheet and must not share identifiers."""

    def __init__(self) -> None:
        self._classes: dict[str, str] = {}
        self._names: dict[tuple[int, str], str] = {}
        self._figures = 0

    @property
    def style_sheet(self) -> str:
        return "".join(f".{name}{{{style}}}" for style, name in self._classes.items())

    def convert(self, svg: str) -> str:
        self._figures += 1
        tags = _TAG.sub(self._rewrite, _PREAMBLE.sub(r"\1", svg, count=1))
        return re.sub(r">\n\s*<", "><", tags)

    def _rewrite(self, match: re.Match[str]) -> str:
        tag = _IDLE.sub("", match[0]).replace("xlink:href", "href")
        return _PLACE.sub(_round, _NAME.sub(self._rename, _STYLE.sub(self._as_class, tag)))

    def _as_class(self, match: re.Match[str]) -> str:
        name = self._classes.setdefault(match[1], f"s{len(self._classes)}")
        return f' class="{name}"'

    def _rename(self, match: re.Match[str]) -> str:
        return match[1] + self._names.setdefault((self._figures, match[2]), f"f{len(self._names)}")


def _round(match: re.Match[str]) -> str:
    """To a tenth of a point."""
    numbers = re.sub(r"\s*([A-Za-z])\s*", r"\1", _DIGITS.sub(r"\1", match[2]))
    return f' {match[1]}="{numbers}"'
