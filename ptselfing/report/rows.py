"""The cells of the tables of estimates, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.intervals import NEAR_BOUND
from ptselfing.posterior.records import Estimate, PopulationSummary
from ptselfing.posterior.summary import cannot_tell, headline_rate
from ptselfing.report.text import BASELINE_LABELS, PAPER_LABEL, decimals, figure, interval, label, population_label

HEADINGS = ["median", "95% interval", "effective draws", "R-hat"]
INTERVALS = f"Intervals are central, or highest-density if they come within {NEAR_BOUND} of 0 or 1."
# What a user came for, in the order shown. All other parameters are details.
_MAIN = (
    *("selfing_rate", "zygote_selfing", "tau", "p_male", "p_female", "sigma", "relative_effective_number"),
    *("female_gene_share", "selfing_inbreeding", "other_inbreeding", "total_inbreeding"),
)
_OF_SEEDS = ("zygote_selfing", "outcrossing_rate", "family_variation", "related_mating")
_NEED_SEEDS = (*_OF_SEEDS, "tau", "inbreeding_depression")
_MAIN_WITH_FAMILIES = (
    *_OF_SEEDS,
    *("selfing_rate", "selfing_inbreeding", "other_inbreeding", "total_inbreeding", "tau", "inbreeding_depression"),
    *("p_male", "relative_effective_number"),
)
_COUNTS = ("chromosomes", "rate_classes")


def main_rows(summary: PopulationSummary) -> list[list[str]]:
    """Each a label, and the cells under HEADINGS."""
    places, rows = decimals([summary]), []
    for name in _main(summary):
        rows.append(_row(label(name, summary), summary["parameters"][name], places))
        if name == "selfing_rate" and (paper := summary["paper_model"]):
            rows.append(_row(PAPER_LABEL, paper["selfing_rate"], places))
    return rows


def baselines_heading(summary: PopulationSummary) -> str:
    return f"Simpler methods, {'on the typed adults alone' if summary['families'] else 'for comparison'}"


def baseline_rows(summary: PopulationSummary) -> list[list[str]]:
    places = decimals([summary])
    return [
        [
            f"Selfing rate {'' if words.startswith('from') else 'by '}{words}"
            + " (some loci)" * bool(entry.get("loci_left_out")),
            figure(entry["selfing_rate"], places),
            interval(entry.get("selfing_rate_ci95"), places),
            "",
            "",
        ]
        for method, words in BASELINE_LABELS.items()
        if (entry := summary["baselines"].get(method))
    ]


def detail_rows(summary: PopulationSummary) -> list[list[str]]:
    """Proportions first, and then the quantities with scales of their own."""
    left_out = {*_main(summary), *unsupported(summary), "relative_effective_number"}  # main, or 1 by definition
    details = {name: entry for name, entry in summary["parameters"].items() if name not in left_out}
    return [
        _row(label(name, summary), details[name], _detail_decimals(name, details[name]))
        for name in sorted(details, key=lambda name: (name in _COUNTS, name == "theta_star_mean"))
    ]


def overview_rows(populations: Mapping[str, PopulationSummary], with_baselines: bool = False) -> list[dict[str, str]]:
    """For each population, its cells by their headings."""
    places, rows = decimals(populations.values()), []
    has_paper = any(own["paper_model"] for own in populations.values())
    with_seeds = [bool(own["families"]) for own in populations.values()]
    heading = "seeds' rate" if all(with_seeds) else "selfing rate"
    for name, own in populations.items():
        rate, paper = headline_rate(own), own["paper_model"]
        estimates = {
            heading: figure(rate["median"], places) if rate else "-",
            "95% interval": interval(rate["interval95"], places) if rate else "-",
            "above 0": {True: "yes", False: "not shown", None: "-"}[own["distinct_from_zero"]],
        }
        if any(with_seeds):
            estimates |= _of_adults(own, places)
        if has_paper:
            estimates["if loci sound"] = figure(paper["selfing_rate"]["median"] if paper else None, places)
        if cannot_tell(own):
            estimates = dict.fromkeys(estimates, "-") | {heading: "cannot tell"}
        for method, source in (("f_is", "from F_IS"), ("g2", "from g2")) * (with_baselines and not any(with_seeds)):
            estimates[source] = figure((own["baselines"].get(method) or {}).get("selfing_rate"), places)
        counts = {"individuals": f"{own['individuals']:,}", "loci": f"{own['loci']:,}"}
        if families := own["families"] if all(with_seeds) else None:
            counts = {"families": f"{families['families']:,}", "seeds": f"{families['seeds']:,}"}
        elif any(with_seeds):
            counts = {"individuals": counts["individuals"], "rate of": "seeds" if own["families"] else "adults"}
        converged = {"converged": "yes" if own["converged"] else "NO"}
        rows.append({"Population": population_label(name, own), **counts, **estimates, **converged})
    return rows


def _of_adults(summary: PopulationSummary, places: int) -> dict[str, str]:
    if not (families := summary["families"]) or not summary["draws"]:
        return {"adults' rate": "-", "1 - tau": "-"}
    adults, depression = (summary["parameters"][name]["median"] for name in ("selfing_rate", "inbreeding_depression"))
    is_unknown = families["tau_informed"] is False
    return {"adults' rate": figure(adults, places), "1 - tau": "unknown" if is_unknown else figure(depression, 2)}


def overview_key(populations: Mapping[str, PopulationSummary]) -> str:
    sentences = ["Rates are posterior medians.", INTERVALS]
    if any(own["distinct_from_zero"] is False for own in populations.values()):
        sentences.append("Where 'above 0' says 'not shown', report the interval's upper end, and not the median.")
    if any(own["families"] for own in populations.values()):
        sentences.append(
            "The outcrossing rate t is 1 less the seeds' rate. The inbreeding "
            "depression, 1 - tau, assumes a steady rate over the years, and is unknown where the data hardly inform "
            "it; see its interval in each population's own results."
        )
    if any(own["paper_model"] for own in populations.values()):
        sentences.append(
            "'If loci sound' is the paper's model, which holds only if no locus has null alleles or other faults."
        )
    return " ".join(sentences)


def unsupported(summary: PopulationSummary) -> tuple[str, ...]:
    """A population without seeds keeps the model of the others, but only priors stand behind these parameters."""
    return _NEED_SEEDS if "family_variation" in summary["parameters"] and not summary["families"] else ()


def _main(summary: PopulationSummary) -> list[str]:
    found, names = summary["parameters"], _MAIN_WITH_FAMILIES if summary["families"] else _MAIN
    shown = [name for name in names if name in found and name not in unsupported(summary)]
    return [name for name in shown if found[name]["sd"] != 0 or name != "relative_effective_number"]


def _detail_decimals(name: str, entry: Estimate) -> int:
    if name in _COUNTS:
        return 0
    width = entry["interval95"][1] - entry["interval95"][0]
    if PARAMETERS[name].bounds[1] == math.inf and width > 0:
        return min(max(1 - math.floor(math.log10(width)), 0), 6)  # two digits of the width
    return 3


def _row(words: str, entry: Estimate, places: int) -> list[str]:
    estimate = [
        figure(entry["median"], places),
        "constant" if entry["sd"] == 0 else interval(entry["interval95"], places),
    ]
    if entry["rhat"] is None:
        return [words, *estimate, "-", "-"]
    return [words, *estimate, f"{min(entry['ess_bulk'] or 0, entry['ess_tail'] or 0):,.0f}", f"{entry['rhat']:.3f}"]
