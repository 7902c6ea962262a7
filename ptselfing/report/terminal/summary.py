"""What `ptselfing summary` prints."""

from ptselfing.errors import group_notices
from ptselfing.posterior.faults import disagreement, surely_faulty
from ptselfing.posterior.folders import Summary
from ptselfing.posterior.records import PopulationSummary
from ptselfing.report.terminal.layout import paragraph, table, warning_line
from ptselfing.report.text import (
    BASELINE_LABELS,
    FAULT_HEADINGS,
    PAPER_LABEL,
    bayes_factor_words,
    cannot_tell,
    covariates_sentence,
    fault_row,
    figure,
    interval,
    parameter_row,
    printable,
    sizes,
)

_MOST_FAULTS = 10


def summary_text(summary: Summary, in_full: bool = False) -> str:
    """A table for a single population; for several, a row each unless they are wanted in full."""
    populations = summary["populations"]
    if len(populations) > 1 and not in_full:
        parts = [_overview(populations)]
    else:
        parts = [_population_text(name, found) for name, found in populations.items()]
    notes = [f"Skipped {name}: {reason}" for name, reason in summary["skipped"].items()]
    if summary["not_started"]:
        notes.append(f"Not yet started: {', '.join(summary['not_started'])}.")
    return "\n\n".join(filter(None, [*parts, "\n".join(paragraph(printable(note)) for note in notes)]))


def warnings_text(summary: Summary) -> str:
    """Each distinct warning once, with the populations that it concerns."""
    populations = summary["populations"]
    grouped = group_notices(populations)
    return "\n".join(warning_line(notice, names, len(populations)) for notice, names in grouped.items())


def _overview(populations: dict[str, PopulationSummary]) -> str:
    sound = ["if loci sound"] * any(found["paper_model"] for found in populations.values())
    rows = [
        [
            "Population",
            "individuals",
            "loci",
            "selfing rate",
            "95% interval",
            *sound,
            "from F_IS",
            "from g2",
            "converged",
        ]
    ]
    models: dict[str, list[str]] = {}
    for name, found in populations.items():
        rate, paper = found["parameters"].get("selfing_rate"), found["paper_model"]
        estimate = [figure(rate["median"]), interval(rate["central95"])] if rate else ["-", "-"]
        estimate += [figure(paper["selfing_rate"]["median"] if paper else None)] * len(sound)
        if cannot_tell(found):
            estimate = ["cannot tell", *"-" * (len(estimate) - 1)]
        baselines = (found["baselines"].get(method, {}).get("selfing_rate") for method in ("f_is", "g2"))
        counts = f"{found['individuals']:,}", f"{found['loci']:,}"
        rows.append(
            [printable(name), *counts, *estimate, *map(figure, baselines), "yes" if found["converged"] else "NO"]
        )
        models.setdefault(found["model"]["description"], []).append(printable(name))
    heading = [
        paragraph(f"Model{'' if len(models) == 1 else ' for ' + ', '.join(names)}: {description}")
        for description, names in models.items()
    ]
    closing = "Selfing rates are posterior medians, with central intervals. 'ptselfing summary --full' shows more."
    if sound:
        closing += (
            "\n'if loci sound' is the paper's model, which holds only if no locus has null alleles or other faults."
        )
    return "\n".join([*heading, "", *table(rows), "", closing])


def _population_text(name: str, found: PopulationSummary) -> str:
    lines = [f"Population {printable(name)}: {sizes(found)}"]
    lines.append(paragraph(f"Model: {found['model']['description']}"))
    if not found["parameters"]:
        return "\n".join([*lines, "No draws yet: the chains are still warming up."])
    if cannot_tell(found):
        lines.append("THIS SAMPLE CANNOT TELL THE SELFING RATE, so do not use the numbers below. See the warning.")
    rows = [["", "median", "95% interval", "effective draws", "R-hat"]]
    rows += [parameter_row(parameter, entry) for parameter, entry in found["parameters"].items()]
    if paper := found["paper_model"]:
        rows.insert(2, [f"  {PAPER_LABEL}", *parameter_row("selfing_rate", paper["selfing_rate"])[1:]])
    if found["baselines"]:
        rows += [[""] * 5, ["Selfing rate by simpler methods:", *[""] * 4]]
        for method, label in BASELINE_LABELS.items():
            entry = found["baselines"][method]
            label += " (some loci)" if entry.get("loci_left_out") else ""
            rows.append([f"  {label}", figure(entry["selfing_rate"]), interval(entry.get("selfing_rate_ci95")), "", ""])
    verdict = "Converged" if found["converged"] else "NOT CONVERGED, so do not use these numbers"
    lines += ["", *table(rows), ""]
    lines.append(f"{verdict}: {found['chains']} chains of {found['draws']:,} draws. Posterior intervals are central.")
    if factor := found["selfing_bayes_factor"]:
        lines.append(f"Bayes factor of selfing against none: {bayes_factor_words(factor['log10'])}.")
    lines += map(paragraph, map(printable, filter(None, [disagreement(found), covariates_sentence(found)])))
    if fit := found["model_fit"]:
        lines.append(
            f"Model fit: {fit['inferred'][0]:.0%} of individuals look outcrossed, and {fit['expected'][0]:.0%} should; "
            f"posterior predictive p = {fit['p_value']:.2f}."
        )
    if (tempering := found["tempering"])["swap_rates"]:
        rates, evidence, error = tempering["swap_rates"], tempering["log_evidence"], tempering["log_evidence_mcse"]
        lines.append(
            f"Tempering: {min(rates):.0%} to {max(rates):.0%} of swaps accepted, barrier {tempering['barrier']:.1f}, "
            f"{tempering['round_trips']:,} round trips"
            + ("." if error is None else f", log evidence {evidence:.2f} +/- {error:.2f}.")
        )
    if faulty := surely_faulty(found["faults"]):
        lines += ["", *table([FAULT_HEADINGS, *map(fault_row, faulty[:_MOST_FAULTS])])]
        lines.append("These are the most clearly faulty loci. The report and the exports give every locus.")
    return "\n".join(lines)
