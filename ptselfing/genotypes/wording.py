"""Counts and names, as messages give them."""

from collections.abc import Iterable, Sequence

_PLURALS = {"locus": "loci", "family": "families"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def examples(names: Sequence[str], most: int = 3) -> str:
    shown = [name if len(name) <= 60 else f"{name[:60]}..." for name in names[:most]]
    return ", ".join(shown + ["..."] * (len(names) > most))


def told_apart(names: Sequence[str], chosen: Iterable[int]) -> list[str]:
    """A few of the names. One that repeats says which it is, as in "oak [2 of 3]"."""
    shown = []
    for k in chosen:
        name, alike = names[k], names.count(names[k])
        shown.append(name if alike == 1 else f"{name} [{names[: k + 1].count(name):,} of {alike:,}]")
    return shown


def listed(words: Sequence[str], most: int = 40) -> str:
    """As in "a, b and c". Past `most` of them, the rest are counted."""
    *others, last = words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1:,} others"]
    return f"{', '.join(others)} and {last}" if others else last
