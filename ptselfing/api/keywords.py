"""Settings given as keywords: checking their names, gathering them, and listing them for help()."""

import difflib
import inspect
import os
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, TypeVar

from ptselfing.errors import InputError
from ptselfing.settings.file import read_settings_file
from ptselfing.settings.reading import ReadingSettings
from ptselfing.settings.selection import CALL_FILTERS

FilePath = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])
READING = (*(declared.name for declared in fields(ReadingSettings) if declared.name != "data"), *CALL_FILTERS)


def require_settings(given: Iterable[str], known: Collection[str], function: str) -> None:
    for name in given:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
            advice = f"Did you mean '{nearest[0]}'?" if nearest else f"Its settings are: {', '.join(known)}."
            raise InputError(f"'{name}' is not a setting of {function}. {advice}")


def given_settings(config: FilePath | None, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a settings file, overridden by keywords."""
    return (read_settings_file(Path(config).expanduser()) if config else {}) | dict(keywords)


def lists_keywords(declared: Iterable[Field[Any]]) -> Callable[[Function], Function]:
    """Add to a function's docstring an entry for each setting that it takes as **settings."""

    def decorate(function: Function) -> Function:
        named, lines = inspect.signature(function).parameters, ["Other Parameters", "----------------"]
        for own in declared:
            if own.name not in named:
                lines.append(f"{own.name} : default {own.default!r}")
                lines += textwrap.wrap(own.metadata["help"], 100, initial_indent="    ", subsequent_indent="    ")
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *lines])
        return function

    return decorate
