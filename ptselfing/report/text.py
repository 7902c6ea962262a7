"""A summary as text for people."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from ptselfing.genotypes.wording import counted

LABELS = {
    "selfing_rate": "Selfing rate",
    "zygote_selfing": "Selfing at conception",
    "tau": "Relative survival of the selfed, tau",
    "p_male": "Proportion of males",
    "p_female": "Proportion of females",
    "sigma": "Relative seed set of females, sigma",
    "relative_effective_number": "Relative effective number, S",
    "female_gene_share": "Females' share of the gene pool",
    "selfing_inbreeding": "Inbreeding from selfing, F[selfing]",
    "other_inbreeding": "Other inbreeding, F[other]",
    "total_inbreeding": "All inbreeding, F[total]",
    "false_heterozygosity": "False heterozygotes",
    "paralog_share": "Their share alike in all individuals",
    "chromosomes": "Effective number of chromosomes",
    "concentration": "Concentration of the classes, alpha",
    "theta_star_mean": "Mutation rate theta*, mean of loci",
    "rate_classes": "Classes of mutation rate",
}
BASELINE_LABELS = {
    "f_is": "from F_IS",
    "g2": "from g2, RMES-style",
    "heterozygosity_likelihood": "maximum likelihood, RMES-style",
}
WIDTH = 100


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


def sizes(population: dict[str, Any]) -> str:
    return f"{counted(population['individuals'], 'individual')}, {counted(population['loci'], 'locus')}"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]


def paragraph(words: str) -> str:
    return textwrap.fill(words, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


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


def summary_text(summary: dict[str, Any], in_full: bool = False) -> str:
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


def warnings_text(summary: dict[str, Any]) -> str:
    """Each distinct warning once, with the populations that it concerns."""
    populations = summary["populations"]
    concerned: dict[tuple[str, str], list[str]] = {}
    for name, found in populations.items():
        for warning in found["warnings"]:
            concerned.setdefault((warning["code"], warning["message"]), []).append(name)
    lines = []
    for (code, message), names in concerned.items():
        where = "" if len(names) == len(populations) else f" for {', '.join(names)}"
        lines.append(paragraph(printable(f"Warning [{code}]{where}: {message}")))
    return "\n".join(lines)


def _overview(populations: dict[str, Any]) -> str:
    rows = [["Population", "individuals", "loci", "selfing rate", "95% interval", "from F_IS", "from g2", "converged"]]
    models: dict[str, list[str]] = {}
    for name, found in populations.items():
        rate = found["parameters"].get("selfing_rate", {})
        baselines = (found["baselines"].get(method, {}).get("selfing_rate") for method in ("f_is", "g2"))
        counts = f"{found['individuals']:,}", f"{found['loci']:,}"
        estimate = figure(rate.get("median")), interval(rate.get("central95"))
        rows.append(
            [printable(name), *counts, *estimate, *map(figure, baselines), "yes" if found["converged"] else "NO"]
        )
        models.setdefault(found["model"]["description"], []).append(printable(name))
    heading = [
        paragraph(f"Model{'' if len(models) == 1 else ' for ' + ', '.join(names)}: {description}")
        for description, names in models.items()
    ]
    closing = "Selfing rates are posterior medians, with central intervals. 'ptselfing summary --full' shows more."
    return "\n".join([*heading, "", *table(rows), "", closing])


def _population_text(name: str, found: dict[str, Any]) -> str:
    lines = [f"Population {printable(name)}: {sizes(found)}"]
    lines.append(paragraph(f"Model: {found['model']['description']}"))
    if not found["parameters"]:
        return "\n".join([*lines, "No draws yet: the chains are still warming up."])
    rows = [["", "median", "95% interval", "effective draws", "R-hat"]]
    rows += [parameter_row(parameter, entry) for parameter, entry in found["parameters"].items()]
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
    if fit := found["model_fit"]:
        lines.append(
            f"Model fit: {fit['inferred'][0]:.0%} of individuals look outcrossed, and {fit['expected'][0]:.0%} should; "
            f"posterior predictive p = {fit['p_value']:.2f}."
        )
    if (tempering := found["tempering"])["swap_rates"]:
        rates, evidence, error = (tempering[key] for key in ("swap_rates", "log_evidence", "log_evidence_mcse"))
        lines.append(
            f"Tempering: {min(rates):.0%} to {max(rates):.0%} of swaps accepted, barrier {tempering['barrier']:.1f}, "
            f"{tempering['round_trips']:,} round trips"
            + ("." if error is None else f", log evidence {evidence:.2f} +/- {error:.2f}.")
        )
    return "\n".join(lines)


def parameter_row(name: str, entry: dict[str, Any]) -> list[str]:
    if name == "rate_classes":
        estimate = [f"{entry['median']:.0f}", "{:.0f} to {:.0f}".format(*entry["central95"])]
    else:
        estimate = [figure(entry["median"]), "constant" if entry["sd"] == 0 else interval(entry["central95"])]
    if entry["rhat"] is None:
        return [LABELS[name], *estimate, "-", "-"]
    return [
        LABELS[name],
        *estimate,
        f"{min(entry['ess_bulk'] or 0, entry['ess_tail'] or 0):,.0f}",
        f"{entry['rhat']:.3f}",
    ]
