"""What the results say first: the estimate in a sentence, whether to trust it, and what to do."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from ptselfing.genotypes.wording import counted, examples, listed
from ptselfing.posterior.folders import Summary
from ptselfing.posterior.records import Estimate, PopulationSummary
from ptselfing.posterior.summary import cannot_tell, headline_parameter, headline_rate
from ptselfing.report.text import STRONG_BAYES_FACTOR, decimals, figure, interval, population_label, rate_words


class Verdict(NamedTuple):
    level: str  # good, caution or bad
    words: str


def headline(populations: Mapping[str, PopulationSummary]) -> list[str]:
    """From the summaries of one population or of several: the main finding, and then the others."""
    if len(populations) == 1:
        return [estimate_sentence(*populations.values()), *family_sentences(*populations.values())]
    if not (sampled := {name: own for name, own in populations.items() if own["draws"]}):
        return ["There are no estimates yet: the chains are still warming up."]
    if not (telling := {name: own for name, own in sampled.items() if not cannot_tell(own)}):
        return ["None of these samples can tell the selfing rate."]
    places = decimals(populations.values())
    sentences = []
    for parameter in dict.fromkeys(map(headline_parameter, telling.values())):
        alike = {name: own for name, own in telling.items() if headline_parameter(own) == parameter}
        is_beside_seeds = parameter == "selfing_rate" and len(alike) < len(telling)
        subject = "adults' selfing rate" if is_beside_seeds else rate_words(next(iter(alike.values())))
        sentences += _range_sentences(alike, subject, places)
    if mute := [name for name in sampled if name not in telling]:
        sentences.append(f"The data cannot tell the rate in population{'s' * (len(mute) > 1)} {listed(mute, 8)}.")
    return sentences


def _range_sentences(populations: Mapping[str, PopulationSummary], subject: str, places: int) -> list[str]:
    """For populations whose rates are of one generation."""
    rates = {name: rate for name, own in populations.items() if (rate := headline_rate(own))}
    unclear = {name: rates.pop(name) for name, own in populations.items() if own["distinct_from_zero"] is False}
    bounds = sorted(rate["interval95"][1] for rate in unclear.values())
    ends = list(dict.fromkeys(figure(bound, places) for bound in bounds[:1] + bounds[-1:]))
    where = f"{len(unclear):,} of the {len(populations):,} populations" if rates else "any population"
    where = f"population {next(iter(unclear))}" if len(unclear) == 1 else where
    at_zero = f"The data do not tell the {subject} from 0 in {where} (95% upper bound{'s' * (len(bounds) > 1)} "
    at_zero += f"{' to '.join(ends)})."
    if not rates:
        return [at_zero]
    ordered = sorted(rates, key=lambda name: rates[name]["median"])
    extremes = [
        f"{figure(rates[name]['median'], places)} (95% interval {interval(rates[name]['interval95'], places)}) in "
        f"population {population_label(name, populations[name])}"
        for name in dict.fromkeys([ordered[0], ordered[-1]])
    ]
    reach = f"ranges from {' to '.join(extremes)}" if extremes[1:] else f"is {extremes[0]}"
    if all(own["model"]["prior_only"] for own in populations.values()):
        return [f"From the priors alone, with no genotypes, the {subject} {reach}."]
    if not unclear:
        return [f"The {subject} {reach}."]
    among = f"In {len(rates):,} of the {len(populations):,} populations, the" if extremes[1:] else "The"
    above_zero = f"{among} {subject} {reach}."
    return [above_zero, at_zero] if len(rates) >= len(unclear) else [at_zero, above_zero]


def estimate_sentence(summary: PopulationSummary) -> str:
    if not (rate := headline_rate(summary)):
        return "There is no estimate yet: the chains are still warming up."
    if cannot_tell(summary):
        return "This sample cannot tell the selfing rate."
    if summary["chains"] * summary["draws"] == 1:
        return "There is no estimate yet: the run has a single draw."
    subject, places = rate_words(summary), decimals([summary])
    if rate["sd"] == 0:
        return f"The {subject} was fixed at {rate['median']:g}, not estimated."
    estimate = _with_interval(rate, places)
    if summary["model"]["prior_only"]:
        return f"From the priors alone, with no genotypes, the {subject} is {estimate}."
    if len(modes := summary["modes"]) > 1:
        peaks = " and ".join(f"near {figure(mode['median'], places)} (weight {mode['weight']:.0%})" for mode in modes)
        return f"The {subject} has separate peaks, {peaks}. Its median is {estimate}."
    if summary["distinct_from_zero"] is False:
        bound = figure(rate["interval95"][1], places)
        return f"The data do not tell the {subject} from 0. It is at most {bound}, with 95% probability."
    factor = summary["selfing_bayes_factor"]
    is_modest = factor and factor["log10"] is not None and factor["log10"] < math.log10(STRONG_BAYES_FACTOR)
    return f"The {subject} is {estimate}." + " The evidence that it is above 0 is not strong." * bool(is_modest)


def family_sentences(summary: PopulationSummary) -> list[str]:
    """What follows the seeds' selfing rate: t, the adults' rate and the inbreeding depression."""
    families, found, places = summary["families"], summary["parameters"], decimals([summary])
    if not families or summary["distinct_from_zero"] is None:
        return []

    def estimate(name: str, places: int) -> str:
        return f"{figure(found[name]['median'], places)} ({interval(found[name]['interval95'], places)})"

    outcrossing = estimate("outcrossing_rate", places)
    if summary["distinct_from_zero"] is False:
        outcrossing = f"at least {figure(found['outcrossing_rate']['interval95'][0], places)}"
    adults = f"the selfing rate is {estimate('selfing_rate', places)}"
    if families["adults_distinct_from_zero"] is False:
        bound = figure(found["selfing_rate"]["interval95"][1], places)
        adults = f"the data do not tell the selfing rate from 0; it is at most {bound}"
    sentences = [f"The seeds' outcrossing rate t is {outcrossing}. Among the adults, {adults}."]
    if families["tau_informed"] is False:
        sentences.append(
            "The data hardly inform the inbreeding depression, 1 - tau, which leans heavily on its prior: do not "
            "report it. It takes selfed seeds, and many adults with well-known genotypes."
        )
    elif families["tau_informed"]:
        low, high = found["inbreeding_depression"]["interval95"]
        reading = "" if low > 0 else " The data do not tell it from 0."
        if high < 0:
            reading = " Below 0 means that adults are more selfed than seeds: suspect a changed rate, or subdivision."
        sentences.append(
            f"The inbreeding depression, 1 - tau, is {estimate('inbreeding_depression', places)}, if the selfing rate "
            f"has been steady over the years.{reading}"
        )
    return sentences


def _with_interval(rate: Estimate, places: int) -> str:
    kind = "credible" if rate["interval95_kind"] == "central" else "highest-density"
    return f"{figure(rate['median'], places)}, with a 95% {kind} interval of {interval(rate['interval95'], places)}"


def differences_sentence(summary: Summary) -> str:
    """Whether the populations' rates differ; "" if fewer than two have estimates that can be used."""
    if not (found := summary["differences"]):
        return ""
    populations, pairs = summary["populations"], found["pairs"]
    if (compared := sum(populations[name]["converged"] for name in found["populations"])) < 2:
        return ""
    which = "" if compared == len(populations) else f" Only {compared:,} of the {len(populations):,} could be compared."
    rates = "seeds' rates" if found["parameter"] == "zygote_selfing" else "rates"
    allowing = f", allowing for the {pairs:,} comparisons" if pairs > 1 else ""
    if not found["widest_pair"]:
        subject = "No two populations clearly differ" if pairs > 1 else "The two populations do not clearly differ"
        return f"{subject}{allowing}. That does not show that their {rates} are equal.{which}"
    higher, lower = (population_label(name, populations[name]) for name in found["widest_pair"])
    if pairs == 1:
        return f"The {rates} differ: population {higher} clearly selfs more than {lower}.{which}"
    return (
        f"The {rates} differ: {found['differing_pairs']:,} of the {pairs:,} pairs of populations clearly so, allowing "
        f"for that many comparisons. The widest clear gap is of {higher} above {lower}.{which}"
    )


def overall_verdict(summary: Summary) -> Verdict:
    return verdict(summary["populations"], len(summary["skipped"]) + len(summary["not_started"]))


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
    if doubts := list(dict.fromkeys(code for own in populations.values() for code in own["doubts"])):
        doubted = sum(bool(own["doubts"]) for own in populations.values())
        where = f", in {doubted:,} of {len(populations):,} populations" * (doubted < len(populations))
        return Verdict(
            "caution",
            f"The chains converged, but read the warning{'s' * (len(doubts) > 1)} before you use these numbers "
            f"({listed(doubts, 5)}{where}).{lacking}",
        )
    if all(own["model"]["prior_only"] for own in populations.values()):
        return Verdict("caution", f"The chains converged, but these numbers say nothing about your sample.{lacking}")
    has_seeds = any(own["families"] for own in populations.values())
    return Verdict(
        "caution" if left_out else "good",
        "The chains converged, and no check found a fault. The numbers hold if "
        f"{'each' if len(populations) > 1 else 'the'} sample comes from one population with a steady selfing rate"
        f"{', and its seeds were typed whether selfed or not' * has_seeds}, which no check can prove.{lacking}",
    )


def advice(summary: PopulationSummary) -> str:
    """What to quote; "" where the verdict or a warning says it, or nothing was estimated."""
    if not summary["converged"] or summary["distinct_from_zero"] is None or len(summary["modes"]) > 1:
        return ""
    if summary["distinct_from_zero"]:
        return "" if summary["doubts"] else "Report the median with its interval."
    return "Report the upper bound, and not the median, which lies above 0 even without any selfing."
