"""The largest inputs that are read. Past these a file is more likely damaged than real."""

from ptselfing.errors import InputError

MAX_INDIVIDUALS = 1_000_000
MAX_LOCI = 100_000_000
MAX_LINE_BYTES = 250_000_000
# Beyond ten for each line that is not empty. A spreadsheet may export all its 1,048,576 rows.
MAX_EMPTY_LINES, MAX_EMPTY_BYTES = 1_100_000, 100_000_000


def check_size(place: object, individuals: int = 0, loci: int = 0) -> None:
    """Refuse counts past the limits, whether a header claims them or the body reaches them."""
    for count, limit, what in ((individuals, MAX_INDIVIDUALS, "individuals"), (loci, MAX_LOCI, "loci")):
        if count > limit:
            raise InputError(
                f"{place}: the file gives {count:,} {what}, and at most {limit:,} can be read. "
                "Correct its header, or analyse a subset."
            )
