"""Lists in running text."""

from collections.abc import Sequence


def listed(words: Sequence[str], most: int = 40) -> str:
    """As in "a, b and c". Past `most` of them, the rest are counted."""
    *others, last = words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1:,} others"]
    return f"{', '.join(others)} and {last}" if others else last
