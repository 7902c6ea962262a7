"""Tables, paragraphs and warnings, in fixed-width text."""

import textwrap
from collections.abc import Collection, Sequence

from ptselfing.errors import Notice
from ptselfing.report.text import printable

WIDTH = 100


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]


def paragraph(words: str) -> str:
    return textwrap.fill(words, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def for_populations(concerned: Collection[str], populations: int) -> str:
    """Names them, unless they are all."""
    is_some = 0 < len(concerned) < populations
    return f" for population{'s' * (len(concerned) > 1)} {', '.join(concerned)}" if is_some else ""


def warning_line(notice: Notice, concerned: Collection[str] = (), populations: int = 0) -> str:
    where = for_populations(concerned, populations)
    return paragraph(printable(f"{'Note' if notice.is_note else 'Warning'} [{notice.code}]{where}: {notice.message}"))
