"""What `ptselfing summary` prints: a first screen, and with --full all the rest."""

from collections.abc import Iterable

from ptselfing.errors import group_notices
from ptselfing.posterior.families import outstanding_loci
from ptselfing.posterior.faults import surely_faulty
from ptselfing.posterior.folders import Summary
from ptselfing.posterior.records import PopulationSummary
from ptselfing.report import rows, verdict
from ptselfing.report.terminal.layout import paragraph, table
from ptselfing.report.terminal.notices import MORE_IN_FULL, notices_text
from ptselfing.report.text import (
    CALL_ERROR_HEADINGS,
    FAULT_HEADINGS,
    bayes_factor_words,
    call_error_row,
    covariates_sentence,
    fault_row,
    population_label,
    printable,
    sizes,
)

_MOST_FAULTS = 10


def summary_text(summary: Summary, in_full: bool = False) -> str:
    """For several populations, a row each; in full, each one's own results follow."""
    populations = summary["populations"]
    parts = [_overview(summary, in_full)] if len(populations) > 1 else []
    if in_full or not parts:
        parts += [_population_text(name, found, in_full) for name, found in populations.items()]
    absent = [f"Skipped {name}: {reason}" for name, reason in summary["skipped"].items()]
    if summary["not_started"]:
        absent.append(f"Not yet started: {', '.join(summary['not_started'])}.")
    return _blocks([*parts, _paragraphs(absent)])


def warnings_text(summary: Summary, in_full: bool = False) -> str:
    return notices_text(group_notices(summary["populations"]), len(summary["populations"]), in_full)


def _overview(summary: Summary, in_full: bool) -> str:
    populations = summary["populations"]
    cells = rows.overview_rows(populations, with_baselines=in_full)
    models: dict[str, list[str]] = {}
    for name, found in populations.items():
        models.setdefault(found["model"]["description"], []).append(name)
    opening = [*verdict.headline(populations), verdict.differences_sentence(summary)]
    closing = [
        rows.overview_key(populations),
        *(f"Model{(' for ' + ', '.join(names)) * (len(models) > 1)}: {words}" for words, names in models.items()),
        "" if in_full else "'ptselfing summary --full' adds each population's own results.",
    ]
    return _blocks(
        [
            _paragraphs([*opening, verdict.overall_verdict(summary).words]),
            "\n".join(table([list(cells[0]), *(list(own.values()) for own in cells)])),
            _paragraphs(closing),
        ]
    )


def _population_text(name: str, found: PopulationSummary, in_full: bool) -> str:
    title = f"Population {printable(population_label(name, found))}: {sizes(found)}"
    model = f"Model: {found['model']['description']}"
    if not found["parameters"]:
        return _paragraphs([title, model, "No draws yet: the chains are still warming up."])
    answer = [*verdict.headline({name: found}), verdict.verdict({name: found}).words, verdict.advice(found)]
    estimates = [["", *rows.HEADINGS], *rows.main_rows(found)]
    if baselines := rows.baseline_rows(found):
        estimates.append([f"{rows.baselines_heading(found)}:", *[""] * 4])
        estimates += [[f"  {words}", *cells] for words, *cells in baselines]
    factor = found["selfing_bayes_factor"]
    closing = [
        rows.INTERVALS,
        f"Bayes factor of selfing against none: {bayes_factor_words(factor['log10'])}." if factor else "",
        model,
        f"{'Converged' if found['converged'] else 'NOT CONVERGED'}: {found['chains']} chains of {found['draws']:,} "
        f"draws.{'' if in_full else MORE_IN_FULL}",
    ]
    shown = "\n".join(table([row if in_full else row[:3] for row in estimates]))
    return _blocks([title, _paragraphs(answer), shown, _paragraphs(closing), *(_details(found) if in_full else [])])


def _details(found: PopulationSummary) -> list[str]:
    checks = [covariates_sentence(found)]
    if fit := found["model_fit"]:
        who = "adults" if found["families"] else "individuals"
        checks.append(
            f"Model fit: {fit['inferred'][0]:.0%} of {who} look outcrossed, and {fit['expected'][0]:.0%} should; "
            f"posterior predictive p = {fit['p_value']:.2f}."
        )
    if (tempering := found["tempering"])["swap_rates"]:
        rates, evidence, error = tempering["swap_rates"], tempering["log_evidence"], tempering["log_evidence_mcse"]
        checks.append(
            f"Tempering: {min(rates):.0%} to {max(rates):.0%} of swaps accepted, barrier {tempering['barrier']:.1f}, "
            f"{tempering['round_trips']:,} round trips"
            + ("." if error is None else f", log evidence {evidence:.2f} +/- {error:.2f}.")
        )
    blocks = ["\n".join(table([["Other parameters", *rows.HEADINGS], *rows.detail_rows(found)])), _paragraphs(checks)]
    if faulty := surely_faulty(found["faults"]):
        closing = "These are the most clearly faulty loci. The report and the exports give every locus."
        blocks.append("\n".join([*table([FAULT_HEADINGS, *map(fault_row, faulty[:_MOST_FAULTS])]), closing]))
    if found["families"] and (worst := outstanding_loci(found["families"]["call_errors"])):
        closing = "These loci have outstanding rates. The report and the exports give every locus."
        blocks.append("\n".join([*table([CALL_ERROR_HEADINGS, *map(call_error_row, worst[:_MOST_FAULTS])]), closing]))
    return blocks


def _paragraphs(sentences: Iterable[str]) -> str:
    return "\n".join(paragraph(printable(own)) for own in sentences if own)


def _blocks(blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, blocks))
