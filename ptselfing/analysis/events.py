"""What a job tells whoever watches it, besides warnings and plain lines."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ptselfing.errors import Notice


class Progress(NamedTuple):
    population: str
    scans: int  # done in each chain, warm-up included
    warmup: int
    target: int  # the scans at which the run ends or, until converged, is next checked
    waiting_for: str  # what the last check found lacking
    # Of the whole job:
    populations: int = 1
    finished: int = 0
    under_way: float = 0.0  # the running populations' fractions done, summed


class DataWarnings(NamedTuple):
    """What is known of some populations before they are sampled. A warning may be told more than once."""

    notices: Mapping[str, Sequence[Notice]]  # by population


Event = Progress | DataWarnings | Notice | str
Observer = Callable[[Event], None]
