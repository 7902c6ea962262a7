"""Numbers and names as people read them, in the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Sequence

from ptselfing.checks import variation
from ptselfing.genotypes.wording import counted, listed
from ptselfing.model.parameters import PARAMETERS, PARTS, SLOPES
from ptselfing.posterior.records import (
    Estimate,
    Fault,
    PopulationSummary,
)

PAPER_LABEL = "If every locus is sound (the paper's model)"
FAULT_HEADINGS = ["Locus", "P(faulty)", "heterozygotes, if so", "F_IS", "null allele frequency"]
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
    if log10 < -3:
        return "under 0.001, very strong evidence against selfing"
    strength = 10 ** abs(log10)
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


def cannot_tell(population: PopulationSummary) -> bool:
    return any(warning["code"] == variation.CODE for warning in population["warnings"])


def covariates_sentence(population: PopulationSummary) -> str:
    """Which covariates mattered to the individuals' baselines; "" if the model has none."""
    words = {covariate: PARTS[slope].words for slope, covariate in SLOPES.items()}
    found, sentences = population["covariates"], []
    if mattered := [
        f"{words[name]} (by up to {own['largest_effect']:.0%})" for name, own in found.items() if own["mattered"]
    ]:
        sentences.append(
            f"Apart from any selfing, heterozygosity falls with lower {listed(mattered)}; the estimate allows for that."
        )
    if others := [words[name] for name, own in found.items() if not own["mattered"]]:
        sentences.append(f"{listed(others).capitalize()} had no clear effect on heterozygosity.")
    return " ".join(sentences)


def fault_row(fault: Fault) -> list[str]:
    """Under FAULT_HEADINGS. The amount is that of the likelier kind."""
    loses = fault["loss_probability"] >= fault["gain_probability"]
    amount, null = (fault["loss"], fault["null_allele_frequency"]) if loses else (fault["gain"], None)
    return [
        printable(fault["locus"]),
        f"{fault['faulty_probability']:.2f}",
        "-" if amount is None else f"{'loses' if loses else 'gains'} {amount:.0%}",
        *("-" if value is None else f"{value:.2f}" for value in (fault["f_is"], null)),
    ]
