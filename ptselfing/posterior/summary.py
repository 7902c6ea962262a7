"""One population's draws, summarised."""

from __future__ import annotations

import numpy as np

from ptselfing.errors import Notice
from ptselfing.model.specification import Model
from ptselfing.posterior.diagnostics import MOST_RHAT, describe, mixing, shortfalls
from ptselfing.posterior.evidence import log_evidence, selfing_bayes_factor, swap_rates
from ptselfing.posterior.families import call_error_notices, call_errors, count_families, informs_tau
from ptselfing.posterior.faults import fault_notices, locus_faults
from ptselfing.posterior.individuals import covariate_effects, few_individuals_notices
from ptselfing.posterior.intervals import shows_selfing, some_are_selfed, with_interval
from ptselfing.posterior.model_fit import fit_notices, model_fit
from ptselfing.posterior.modes import find_modes, mode_notices
from ptselfing.posterior.paper_model import paper_model
from ptselfing.posterior.records import Estimate, PopulationSummary, Tempering
from ptselfing.storage.store import Store

_MOST_SWAP_DRAWS = 20_000  # a chain
_MOST_FIT_DRAWS = 4000  # in all
_NEAR_BOUND, _PRESSING = 0.8, 0.2  # a fifth of the draws in the top fifth of the range
_LEAST_SWAP_RATE = 0.05
_OF_ADULTS = "This concerns the adults' rate and the inbreeding depression, more than the seeds' rate."
_AT_BOUND = {
    "false_heterozygosity": (
        "false-heterozygosity",
        "False heterozygosity presses on its bound of {:g}. Real panels have far less, so the model is probably taking "
        "two levels of heterozygosity, such as two batches, species or hybrids, for selfing and its errors. See the "
        "report's plot of baselines, and run each level by itself before you trust the rate.",
    ),
    "wrong_calls": (
        "wrong-calls",
        "The rate of wrong calls presses on its bound of {:g}: seeds match their mothers far worse than errors of "
        "genotyping explain, and outcrossed seeds may then pass for selfed. Check the pairing of seeds with mothers, "
        "and leave out paralogs (--max-heterozygosity) and poor samples (--max-individual-missing).",
    ),
    "related_mating": (
        "related-mating",
        "Mating among relatives presses on its bound of {:g}, which is that of full sibs. Seeds then resemble their "
        "mothers so much that selfing is hard to tell from it. Check for pooled sites and for clones, and report both.",
    ),
}


def summarise_population(store: Store) -> PopulationSummary:
    header = store.header
    draws = store.parameters() if store.draws else {}
    parameters = {name: with_interval(name, describe(values)) for name, values in draws.items()}
    reasons = list(shortfalls(draws, header.notices, draws.__getitem__, parameters))
    summary: PopulationSummary = {
        "sample_name": header.sample_name or None,
        "individuals": header.individuals,
        "loci": header.loci,
        "families": count_families(store),
        "model": header.model_summary(),
        "chains": store.chains,
        "draws": store.draws,
        "finished": store.finished,
        "converged": bool(draws) and not reasons,
        "parameters": parameters,
        "baselines": {} if header.prior_only else header.baselines,
        "selfing_bayes_factor": None,
        "distinct_from_zero": None,
        "model_fit": None,
        "modes": [],
        "tempering": _tempering(store),
        "covariates": {},
        "paper_model": None,
        "faults": [],
        "warnings": [],
        "doubts": [],
    }
    notices = _run_notices(store, reasons, summary["tempering"]["swap_rates"])
    if draws and not header.prior_only:
        notices += _examine_posterior(store, draws, summary)
    notices += header.notices
    summary["warnings"] = [notice._asdict() for notice in notices]
    summary["doubts"] = list(dict.fromkeys(notice.code for notice in notices if not notice.is_note))
    if cannot_tell(summary):
        summary["distinct_from_zero"] = None
    return summary


def headline_parameter(summary: PopulationSummary) -> str:
    """With families, the seeds' rate: it is what their owners measure, and the adults' rate is far less sure."""
    return "zygote_selfing" if summary["families"] else "selfing_rate"


def headline_rate(summary: PopulationSummary) -> Estimate | None:
    return summary["parameters"].get(headline_parameter(summary))


def cannot_tell(summary: PopulationSummary) -> bool:
    return "too-little-variation" in summary["doubts"]


def _examine_posterior(store: Store, draws: dict[str, np.ndarray], summary: PopulationSummary) -> list[Notice]:
    """Fills in what the summary says of the genotypes, and gives the warnings that follow."""
    model, most = store.header.model, max(1, _MOST_FIT_DRAWS // store.chains)
    rates = store.read("posterior/selfing_rate", most).ravel()
    generations = store.read("posterior/selfing_generations", most).reshape(rates.size, -1)
    headline = draws[headline_parameter(summary)]
    summary["modes"] = find_modes(headline, _draws_within_chains(headline, summary))
    summary["model_fit"] = fit = model_fit(rates, generations)
    summary["covariates"] = covariate_effects(store, draws)
    misfits = fit_notices(fit, generations.shape[1], model)
    if summary["families"]:
        misfits = [Notice(code, f"{_OF_ADULTS} {message}") for code, message in misfits]
    notices = [*mode_notices(summary["modes"]), *misfits, *_bound_notices(model, draws)]
    is_estimated = summary["parameters"][headline_parameter(summary)]["sd"]
    if is_estimated and model.has_families:
        selfed = store.read("posterior/selfed", most).reshape(rates.size, -1) if summary["families"] else generations
        summary["distinct_from_zero"] = some_are_selfed(selfed)
    elif is_estimated:
        summary["selfing_bayes_factor"] = factor = selfing_bayes_factor(store.read("sample_stats/log_no_selfing"))
        summary["distinct_from_zero"] = shows_selfing(factor)
        notices += few_individuals_notices(store, generations, factor)
    if families := summary["families"]:
        if summary["parameters"]["selfing_rate"]["sd"]:
            families["adults_distinct_from_zero"] = some_are_selfed(generations)
        families["tau_informed"] = informs_tau(model, summary["parameters"]["tau"])
        families["call_errors"] = call_errors(store)
        notices += call_error_notices(families["call_errors"])
    if model.has_faults:
        paper = paper_model(store)
        paper["selfing_rate"] = with_interval("selfing_rate", paper["selfing_rate"])
        summary["paper_model"], summary["faults"] = paper, locus_faults(store)
        notices += fault_notices(summary)
    return notices


def _draws_within_chains(rates: np.ndarray, summary: PopulationSummary) -> float:
    """Effective draws for judging peaks. Chains that sit on different peaks have hardly any together, yet show both."""
    rate = summary["parameters"][headline_parameter(summary)]
    if (rate["rhat"] or 1.0) <= MOST_RHAT:
        return rate["ess_bulk"] or 1.0
    return sum(mixing(chain[None])["ess_bulk"] or 1.0 for chain in rates)


def _bound_notices(model: Model, draws: dict[str, np.ndarray]) -> list[Notice]:
    return [
        Notice(code, message.format(prior.cutoff))
        for name, (code, message) in _AT_BOUND.items()
        if (prior := model.priors.get(name)) and prior.cutoff
        if (draws[name] > _NEAR_BOUND * prior.cutoff).mean() >= _PRESSING
    ]


def _run_notices(store: Store, reasons: list[str], rates: list[float]) -> list[Notice]:
    notices = []
    if not store.finished:
        message = "The run has not finished. If it has stopped, the same command resumes it."
        notices.append(Notice("unfinished", message))
    if reasons:
        advice = ""
        if store.draws >= store.progress["max_draws"]:
            advice = " Run the same command with a larger --max-draws, or start again with more --rungs and --warmup."
        elif store.finished:
            advice = " Run the same command without --draws: it goes on from here until it has converged."
        notices.append(Notice("not-converged", f"Do not use these estimates yet: {'; '.join(reasons[:3])}.{advice}"))
    if store.chains == 1:
        notices.append(Notice("one-chain", "One chain cannot show that it is stuck. For results, use 4 or more."))
    if store.header.model.inbreeding == "genomic" and min(rates, default=0.0) < _LEAST_SWAP_RATE:
        message = (
            "The chains were hardly tempered, and under the genomic model they can then all settle on a false peak. "
            f"Run again in a new folder with --rungs {max(8, 2 * store.header.identity.rungs)}."
        )
        notices.append(Notice("tempering", message))
    return notices


def _tempering(store: Store) -> Tempering:
    summary: Tempering = {
        "rungs": store.header.identity.rungs,
        "betas": store.progress.get("betas"),
        "swap_rates": [],
        "barrier": None,
        "round_trips": store.progress.get("round_trips", 0),
        "log_evidence": None,
        "log_evidence_mcse": None,
    }
    if store.draws and store.header.identity.rungs > 1:
        ratios = [store.read(f"sample_stats/log_ratio_{side}", _MOST_SWAP_DRAWS) for side in ("colder", "hotter")]
        rates = swap_rates(*ratios)
        summary["swap_rates"], summary["barrier"] = rates.tolist(), float((1 - rates).sum())
        summary["log_evidence"], summary["log_evidence_mcse"] = log_evidence(*ratios)
    return summary
