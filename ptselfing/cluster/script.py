"""Filling in the job templates."""

from __future__ import annotations

import math
import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import jinja2

from ptselfing.cluster.request import JobRequest

MOST_RESUBMISSIONS = 50
_LONGEST_WARNING_SECONDS = 300


@dataclass(frozen=True, kw_only=True)
class JobScript:
    request: JobRequest
    ranks: int
    nodes: int
    threads: int
    megabytes: int  # a node
    description: str
    start_in: str  # the folder from which relative paths start
    launcher: Sequence[str]  # empty for a single rank
    program: str
    arguments: Sequence[str]  # of `run`
    folders: Mapping[str, str]  # for an array, each population's
    max_time: float | None = None

    def text(self) -> str:
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader("ptselfing.cluster", "."),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
            comment_start_string="{##",  # bash has a use for the usual one
        )
        templates.filters["quoted"] = quoted
        seconds = self.request.time
        warning = min(_LONGEST_WARNING_SECONDS, seconds // 2)
        return templates.get_template(f"{self.request.scheduler}.sh.jinja").render(
            **vars(self),
            time_limit=f"{seconds // 3600:02}:{seconds // 60 % 60:02}:00",
            warning=warning,
            stop_after=math.ceil(min(self.max_time or math.inf, seconds - warning)),
            most_resubmissions=MOST_RESUBMISSIONS,
        )


def quoted(word: str) -> str:
    """One word for bash, on one line: a scheduler would take a later line that starts #PBS as a directive."""
    if word.isprintable():
        return shlex.quote(word)
    escaped = (chr(byte) if 32 <= byte < 127 and byte not in b"'\\" else f"\\x{byte:02x}" for byte in os.fsencode(word))
    return f"$'{''.join(escaped)}'"
