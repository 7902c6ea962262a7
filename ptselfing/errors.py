"""Problems that are reported to the user in words, never as a traceback."""

from collections.abc import Mapping
from typing import Any, NamedTuple

# The codes of notices that only inform. Every other casts doubt on the estimate.
NOTES = frozenset(
    {
        *("ascertained", "filtered", "haploid-loci", "loci-without-calls", "calls-without-reads", "indels"),
        *("negative-positions", "other-sheets", "encoding-assumed"),
        *("untyped-mothers", "untyped-seeds", "divided-families"),
    }
)


class PtselfingError(Exception):
    """A failure with a message written for the user."""

    exit_status = 1


class InputError(PtselfingError, ValueError):
    """Bad data or settings. The message names the file, the place and the remedy."""

    exit_status = 2


class ResumableError(PtselfingError):
    """Nothing is lost, and the message advises running the same command again."""


class StoppedEarly(ResumableError):
    """A signal or the time limit ended the run. The same command resumes it."""

    exit_status = 75


class Notice(NamedTuple):
    """A warning or a note: a stable code for scripts, and a message that says what to do."""

    code: str
    message: str

    @property
    def is_note(self) -> bool:
        return self.code in NOTES


def group_notices(populations: Mapping[str, Mapping[str, Any]]) -> dict[Notice, list[str]]:
    """Each distinct entry of the populations' "warnings", with the names of those that it concerns."""
    concerned: dict[Notice, list[str]] = {}
    for name, found in populations.items():
        for warning in found["warnings"]:
            concerned.setdefault(Notice(**warning), []).append(name)
    return concerned
