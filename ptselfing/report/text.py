"""Numbers and names as people read them, in the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Sequence

from ptselfing.genotypes.wording import counted
from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.records import (
    Estimate,
    PopulationSummary,
)

BASELINE_LABELS = {
    "f_is": "from F_IS",
    "g2": "from g2, RMES-style",
    "heterozygosity_likelihood": "maximum likelihood, RMES-style",
}


def printable(name: str) -> str:
    """A user's text, with nothing left in it that a terminal would obey."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in name)


def figure(value: float | None, digits: int = 3) -> str:
    """Never rounded to 0 or 1 unless it is that, since both are claims."""
    if value is None:
        return "-"
    if value != 0 and not 10 ** (1 - digits) <= abs(value) < 1e6:
        return f"{value:.2g}"
    while value < 1 and round(value, digits) == 1 and digits < 8:
        digits += 1
    return f"{value:.{digits if abs(value) < 10 else 1}f}"


def interval(bounds: Sequence[float | None] | None) -> str:
    return f"{figure(bounds[0])} to {figure(bounds[1])}" if bounds else "-"


def sizes(population: PopulationSummary) -> str:
    return f"{counted(population['individuals'], 'individual')}, {counted(population['loci'], 'locus')}"


def bayes_factor_words(log10: float | None) -> str:
    """On the scale of Kass and Raftery (1995). None means that no draw allowed s = 0."""
    if log10 is None or log10 > 3:
        return "over 1,000, very strong evidence of selfing"
    strength = max(10**log10, 10**-log10)
    side = "of selfing" if log10 > 0 else "against selfing"
    grade = "very strong" if strength > 150 else "strong" if strength > 20 else "some"
    return f"{float(f'{10**log10:.2g}'):g}, " + (
        "no clear evidence either way" if strength < 3 else f"{grade} evidence {side}"
    )


def parameter_row(name: str, entry: Estimate) -> list[str]:
    if PARAMETERS[name].is_discrete:
        estimate = [f"{entry['median']:.0f}", "{:.0f} to {:.0f}".format(*entry["central95"])]
    else:
        estimate = [figure(entry["median"]), "constant" if entry["sd"] == 0 else interval(entry["central95"])]
    if entry["rhat"] is None:
        return [PARAMETERS[name].label, *estimate, "-", "-"]
    return [
        PARAMETERS[name].label,
        *estimate,
        f"{min(entry['ess_bulk'] or 0, entry['ess_tail'] or 0):,.0f}",
        f"{entry['rhat']:.3f}",
    ]
