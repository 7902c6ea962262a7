"""Warnings and notes in the terminal, where many populations must not bury them."""

from collections.abc import Mapping, Sequence

from ptselfing.errors import Notice
from ptselfing.report.terminal.layout import warning_line

MORE_IN_FULL = " 'ptselfing summary --full' adds the details."
MOST_ALIKE = 3  # paragraphs of one code, unless in full
_OF_DETAILS = ("ascertained",)  # notes about what only --full shows


def notices_text(concerned: Mapping[Notice, Sequence[str]], populations: int, in_full: bool = False) -> str:
    """Each notice once, with the populations that it concerns. Notes come last."""
    by_code: dict[str, list[tuple[Notice, Sequence[str]]]] = {}
    for notice, names in sorted(concerned.items(), key=lambda entry: entry[0].is_note):
        if in_full or notice.code not in _OF_DETAILS:
            by_code.setdefault(notice.code, []).append((notice, names))
    lines = []
    for code, alike in by_code.items():
        if not in_full and populations > 1 and len(alike) > MOST_ALIKE:
            others = list(dict.fromkeys(name for _, names in alike[MOST_ALIKE - 1 :] for name in names))
            alike[MOST_ALIKE - 1 :] = [(Notice(code, f"More of this kind.{MORE_IN_FULL}"), others)]
        lines += [warning_line(notice, names, populations) for notice, names in alike]
    return "\n".join(lines)
