"""What a report says first: the estimate in a sentence, and whether to trust it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ptselfing.genotypes.wording import counted, examples
from ptselfing.posterior.records import (
    PopulationSummary,
)
from ptselfing.report.text import cannot_tell, figure, interval

ONLY_INFORM = ("filtered",)  # codes of warnings that cast no doubt


class Verdict(NamedTuple):
    level: str  # good, caution or bad
    words: str


def headline(populations: Mapping[str, PopulationSummary]) -> str:
    """From the summaries of one population or of several."""
    if len(populations) == 1:
        return estimate_sentence(*populations.values())
    medians = {name: own["parameters"]["selfing_rate"]["median"] for name, own in populations.items() if own["draws"]}
    if not medians:
        return "There are no estimates yet: the chains are still warming up."
    if not (medians := {name: median for name, median in medians.items() if not cannot_tell(populations[name])}):
        return "None of these samples can tell the selfing rate."
    lowest, highest = (
        f"{figure(medians[name])} (95% credible interval {_interval_of(populations[name])}) in population {name}"
        for name in (min(medians, key=medians.__getitem__), max(medians, key=medians.__getitem__))
    )
    reach = f"is {lowest}" if lowest == highest else f"ranges from {lowest} to {highest}"
    if all(own["model"]["prior_only"] for own in populations.values()):
        return f"From the priors alone, with no genotypes, the selfing rate {reach}."
    mute = [name for name, own in populations.items() if cannot_tell(own)]
    return f"The selfing rate {reach}." + (f" The samples of {examples(mute, 8)} cannot tell it." if mute else "")


def estimate_sentence(summary: PopulationSummary) -> str:
    if not summary["draws"]:
        return "There is no estimate yet: the chains are still warming up."
    if cannot_tell(summary):
        return "This sample cannot tell the selfing rate."
    rate = summary["parameters"]["selfing_rate"]
    if summary["chains"] * summary["draws"] == 1:
        return "There is no estimate yet: the run has a single draw."
    if rate["sd"] == 0:
        return f"The selfing rate was fixed at {figure(rate['median'])}, not estimated."
    estimate = f"{figure(rate['median'])}, with a 95% credible interval of {_interval_of(summary)}"
    if summary["model"]["prior_only"]:
        return f"From the priors alone, with no genotypes, the selfing rate is {estimate}."
    if len(modes := summary["modes"]) > 1:
        peaks = " and ".join(f"near {figure(mode['median'])} (weight {mode['weight']:.0%})" for mode in modes)
        return f"The selfing rate has separate peaks, {peaks}. Its median is {estimate}."
    return f"The selfing rate is {estimate}."


def doubts(summary: PopulationSummary) -> list[str]:
    """The codes of the warnings that bear on the estimate."""
    return list(dict.fromkeys(own["code"] for own in summary["warnings"] if own["code"] not in ONLY_INFORM))


def verdict(populations: Mapping[str, PopulationSummary], left_out: int = 0) -> Verdict:
    """`left_out` counts the populations that were skipped or are not yet started."""
    lacking = f" There is no estimate for {counted(left_out, 'other population')}." if left_out else ""
    if failed := [name for name, own in populations.items() if not own["converged"]]:
        if len(failed) == len(populations):
            return Verdict("bad", f"Do not use these numbers yet: the chains have not converged.{lacking}")
        return Verdict(
            "bad",
            f"Do not use the numbers for {examples(failed, 8)} yet: the chains have not converged in {len(failed):,} "
            f"of {len(populations):,} populations.{lacking}",
        )
    if all(map(cannot_tell, populations.values())):
        return Verdict("bad", f"Do not use these numbers: the warning says why.{lacking}")
    if any(map(doubts, populations.values())):
        return Verdict("caution", f"The chains converged, but read the warnings before you use these numbers.{lacking}")
    if all(own["model"]["prior_only"] for own in populations.values()):
        return Verdict("caution", f"The chains converged, but these numbers say nothing about your sample.{lacking}")
    return Verdict(
        "caution" if left_out else "good",
        "The chains converged, and no check found a fault. The numbers hold if each sample comes from one "
        f"population with a steady selfing rate, which no check can prove.{lacking}",
    )


def _interval_of(summary: PopulationSummary) -> str:
    return interval(summary["parameters"]["selfing_rate"]["central95"])
