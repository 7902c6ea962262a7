"""Numbers and names as people read them, in the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ptselfing.genotypes.wording import counted, listed
from ptselfing.model.parameters import PARAMETERS, PARTS, SLOPES
from ptselfing.posterior.families import OUTSTANDING
from ptselfing.posterior.intervals import LEAST_BAYES_FACTOR
from ptselfing.posterior.records import (
    CallErrors,
    Fault,
    PopulationSummary,
)
from ptselfing.posterior.summary import headline_rate

STRONG_BAYES_FACTOR = 20
_NARROW = 0.05  # an interval whose ends deserve a third decimal
PAPER_LABEL = "Selfing rate if every locus is sound (the paper's model)"
FAULT_HEADINGS = ["Locus", "P(faulty)", "heterozygotes, if so", "F_IS", "null allele frequency"]
CALL_ERROR_HEADINGS = ["Locus", "dropout", "95% interval", "wrong calls", "95% interval"]
_WITH_FAMILIES = {
    "zygote_selfing": "Selfing rate of seeds",
    "selfing_rate": "Selfing rate of adults",
    "family_variation": "Variation among families, as a correlation",
    "selfing_inbreeding": "Adults' inbreeding from selfing, F",
    "other_inbreeding": "Adults' other inbreeding, F[other]",
    "total_inbreeding": "Adults' total inbreeding, F[total]",
}
BASELINE_LABELS = {
    "f_is": "from F_IS",
    "g2": "from g2, RMES-style",
    "heterozygosity_likelihood": "maximum likelihood, RMES-style",
}


def printable(name: str) -> str:
    """A user's text, with nothing left in it that a terminal would obey."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in name)


def decimals(populations: Iterable[PopulationSummary]) -> int:
    """How many the selfing rates of these populations deserve, shown together."""
    intervals = [rate["interval95"] for own in populations if (rate := headline_rate(own))]
    return 3 if any(high - low < _NARROW for low, high in intervals) else 2


def figure(value: float | None, places: int = 3) -> str:
    """A proportion is never rounded to 0 or 1 unless it is that, since both are claims."""
    if value is None:
        return "-"
    if places and 0 < value < 1 and round(value, places) in (0, 1):
        step = 10.0**-places
        return f"<{step:.{places}f}" if value < 0.5 else f">{1 - step:.{places}f}"
    return f"{value:z,.{places}f}"


def interval(bounds: Sequence[float | None] | None, places: int = 3) -> str:
    """An end may be rounded outwards to 0 or 1, which claims nothing."""
    if not bounds:
        return "-"
    low, high = (
        end if value is not None and round(value, places) == end else value
        for value, end in zip(bounds, (0, 1), strict=True)
    )
    return f"{figure(low, places)} to {figure(high, places)}"


def label(name: str, population: PopulationSummary) -> str:
    if not (families := population["families"]):
        return PARAMETERS[name].label
    is_mean = name in OUTSTANDING and bool(families["call_errors"])
    return _WITH_FAMILIES.get(name, PARAMETERS[name].label) + ", mean of loci" * is_mean


def rate_words(population: PopulationSummary) -> str:
    """What the headline is about."""
    return "seeds' selfing rate" if population["families"] else "selfing rate"


def population_label(name: str, population: PopulationSummary) -> str:
    return f"{name} ({population['sample_name']})" if population["sample_name"] else name


def sizes(population: PopulationSummary) -> str:
    loci = counted(population["loci"], "locus")
    if not (own := population["families"]):
        return f"{counted(population['individuals'], 'individual')}, {loci}"
    if population["model"]["prior_only"]:
        return f"{counted(own['seeds'], 'seed')} of {counted(own['families'], 'mother')}, {loci}"
    typed = {0: "none", own["families"]: "all"}.get(own["typed_mothers"], f"{own['typed_mothers']:,}")
    others = own["typed_adults"] - own["typed_mothers"]
    adults = f"{counted(others, 'other adult')}, " if others else ""
    return f"{counted(own['seeds'], 'seed')} of {counted(own['families'], 'mother')} ({typed} typed), {adults}{loci}"


def bayes_factor_words(log10: float | None) -> str:
    """On the scale of Kass and Raftery (1995). None means that no draw allowed s = 0."""
    if log10 is None or log10 > 3:
        return "over 1,000, very strong evidence of selfing"
    if log10 < -3:
        return "under 0.001, very strong evidence against selfing"
    strength = 10 ** abs(log10)
    side = "of selfing" if log10 > 0 else "against selfing"
    grade = "very strong" if strength > 150 else "strong" if strength > STRONG_BAYES_FACTOR else "some"
    return f"{float(f'{10**log10:.2g}'):g}, " + (
        "no clear evidence either way" if strength < LEAST_BAYES_FACTOR else f"{grade} evidence {side}"
    )


def has_chosen_loci(population: PopulationSummary) -> bool:
    """Whether the loci were kept because they vary, so that θ* is no mutation rate."""
    return any(warning["code"] == "ascertained" for warning in population["warnings"])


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


def call_error_row(errors: CallErrors) -> list[str]:
    """Under CALL_ERROR_HEADINGS."""
    return [
        printable(errors["locus"]),
        *(figure(errors["dropout"], 2), interval(errors["dropout_interval95"], 2)),
        *(figure(errors["wrong_calls"], 2), interval(errors["wrong_calls_interval95"], 2)),
    ]
