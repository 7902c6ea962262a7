"""Samples so small that the prior has much of the say."""

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.errors import Notice

_FEWEST_INDIVIDUALS = 10
_FEWEST_VARIABLE_LOCI = 3


def check_size(tally: Tally, unit: str = "individuals") -> list[Notice]:
    if np.count_nonzero(tally.individuals.called) < _FEWEST_INDIVIDUALS:
        lack = f"{_FEWEST_INDIVIDUALS} {unit} have genotypes"
    elif np.count_nonzero(tally.loci.diversity > 0) < _FEWEST_VARIABLE_LOCI:
        lack = f"{_FEWEST_VARIABLE_LOCI} loci vary"
    else:
        return []
    message = (
        f"Fewer than {lack}, so the prior can pull the estimate a long way, and the other checks can see little. "
        "Report the interval, and never the median alone."
    )
    return [Notice("small-sample", message)]
