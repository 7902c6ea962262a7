"""The kinds of value that a setting can take, and how one is declared."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable
from dataclasses import Field, field
from pathlib import Path
from typing import Any, NamedTuple

from ptselfing.errors import InputError


class Kind(NamedTuple):
    """How a setting is read from a flag's text, a TOML value or a Python value."""

    metavar: str  # "" for a switch
    read: Callable[[Any], Any]  # raises ValueError, saying what is expected
    repeats: bool = False


def whole_number(least: int, most: int) -> Kind:
    def read(value: Any) -> int:
        if not re.fullmatch(r"[+-]?[0-9]{1,20}", str(value).strip()) or not least <= int(value) <= most:
            raise ValueError(f"a whole number from {least:,} to {most:,}")
        return int(value)

    return Kind("N", read)


def number(least: float, most: float) -> Kind:
    def read(value: Any) -> float:
        try:
            found = float(str(value))
        except ValueError:
            found = math.nan
        if not least <= found <= most:
            raise ValueError(f"a number from {least:g} to {most:g}")
        return found

    return Kind("X", read)


def choice(*names: str) -> Kind:
    def read(value: Any) -> str:
        if str(value).lower() not in names:
            raise ValueError(f"one of {', '.join(names)}")
        return str(value).lower()

    return Kind("|".join(names), read)


def text(metavar: str) -> Kind:
    def read(value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
            raise ValueError("some text, in quotes in a settings file")
        return str(value)

    return Kind(metavar, read)


def texts(metavar: str) -> Kind:
    def read(value: Any) -> tuple[str, ...]:
        if isinstance(value, dict):
            value = [f"{name}={item}" for name, item in value.items()]
        return tuple(map(text(metavar).read, value if isinstance(value, list | tuple) else [value]))

    return Kind(metavar, read, repeats=True)


def path(metavar: str) -> Kind:
    def read(value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or value == "" or "\0" in str(value):
            raise ValueError("a path, in quotes in a settings file")
        found = Path(os.path.expanduser(value))  # noqa: PTH111 - Path's raises on an unknown user
        # Path drops the dot of ./~, which the next reading would then take for the home folder.
        return found if os.path.expanduser(found) == str(found) else found.absolute()  # noqa: PTH111

    return Kind(metavar, read)


def _read_switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false, without quotes")
    return value


def read_duration(value: Any) -> float:
    """Seconds. Two numbers such as 1:30 are refused: Slurm would read minutes, and most people hours."""
    written = re.sub(r"(?<=[0-9]) +(?=[0-9]{1,2}(?![0-9]))", "?", str(value))  # 3 600 is a number, but 1 30 is not 130
    written = written.strip().lower().replace(" ", "")
    amount = r"[0-9]+(?:\.[0-9]+)?"
    seconds = 0.0
    if clock := re.fullmatch(r"(?:([0-9]{1,9})-)?([0-9]{1,9}):([0-5]?[0-9]):([0-5]?[0-9])", written):
        seconds = sum(int(part or 0) * unit for part, unit in zip(clock.groups(), (86400, 3600, 60, 1), strict=True))
    elif re.fullmatch(f"{amount}(?:e[+-]?[0-9]+)?", written):
        seconds = float(written)
    elif re.fullmatch(f"(?:{amount}[dhms])+", written):
        units = {"d": 86400, "h": 3600, "m": 60, "s": 1}
        seconds = sum(float(part) * units[unit] for part, unit in re.findall(f"({amount})([dhms])", written))
    if not 0 < seconds < math.inf:
        raise ValueError("a time such as 90 (seconds), 45m, 1h30m, 12:00:00 or 2-00:00:00")
    return float(seconds)


SWITCH = Kind("", _read_switch)


def flag(name: str) -> str:
    """A setting's spelling on the command line."""
    return "DATA" if name == "data" else f"--{name.replace('_', '-')}"


def setting(default: Any, kind: Kind, section: str, help: str, example: Any = None) -> Any:
    """`example` is shown in the settings template where there is no default."""
    return field(default=default, metadata={"kind": kind, "section": section, "help": help, "example": example})


def read_value(declared: Field[Any], value: Any, place: str) -> Any:
    """A value checked against its declaration, and brought to its proper type. `place` names it in an error."""
    try:
        return declared.metadata["kind"].read(value)
    except ValueError as expected:
        raise InputError(f"{place} is {value!r}, but must be {expected}.") from None
