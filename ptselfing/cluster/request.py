"""What a user may ask of a job script. Declared as settings are, so that the flags follow."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, fields
from typing import Any

from ptselfing.settings.kinds import SWITCH, Kind, choice, read_duration, setting, text, texts, whole_number

_SHORTEST_SECONDS = 120


def _read_word(value: Any) -> str:
    """A scheduler reads its directives by rules of its own, so nothing in them may need quoting."""
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.,@:+/-]{0,99}", str(value)):
        raise ValueError("a single word of letters, digits and _ . , @ : + / -")
    return str(value)


def _read_megabytes(value: Any) -> int:
    if type(value) is int and value > 0:  # from Python, or read once already
        return value
    match = re.fullmatch(r"([0-9]{1,7}(?:\.[0-9]+)?) ?([mgt])b?", str(value).strip().lower())
    if not match or not float(match[1]):
        raise ValueError("a size such as 800M or 16G")
    return math.ceil(float(match[1]) * 1024 ** "mgt".index(match[2]))


def _read_time_limit(value: Any) -> int:
    seconds = read_duration(value)
    if not _SHORTEST_SECONDS <= seconds <= 365 * 86400:
        raise ValueError("from two minutes to a year, such as 45m or 12h")
    return math.ceil(seconds / 60) * 60


_WORD = Kind("NAME", _read_word)


@dataclass(frozen=True, kw_only=True)
class JobRequest:
    scheduler: str = setting("slurm", choice("slurm", "pbs"), "", "The cluster's scheduler.  [default: slurm]")
    array: bool = setting(False, SWITCH, "", "One task for each population, each with a folder inside the output's.")
    ranks: int | None = setting(
        None, whole_number(1, 65536), "", "MPI ranks. By default 1, 8 or 32, by the data's size."
    )
    nodes: int | None = setting(None, whole_number(1, 4096), "", "Nodes. By default, enough for 32 ranks on each.")
    time: int = setting(
        4 * 3600, Kind("DURATION", _read_time_limit), "", "The time limit, after which the job requeues.  [default: 4h]"
    )
    memory: int | None = setting(
        None, Kind("SIZE", _read_megabytes), "", "Memory a node, such as 16G. By default, estimated from the data."
    )
    partition: str | None = setting(None, _WORD, "", "The partition, or under PBS the queue.")
    account: str | None = setting(None, _WORD, "", "The account to charge.")
    setup: tuple[str, ...] = setting(
        (), texts("COMMAND"), "", "A shell command to run first, such as 'module load openmpi'. May be repeated."
    )
    launcher: str | None = setting(
        None, text("COMMAND"), "", "What starts the ranks, such as 'srun --mpi=pmix'. By default, mpirun."
    )


DECLARED = {declared.name: declared for declared in fields(JobRequest)}
