"""Which figures a run gets, and their captions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ptselfing.model.parameters import SLOPES
from ptselfing.model.prior_draws import draw_from_prior
from ptselfing.posterior.diagnostics import deciding
from ptselfing.posterior.families import OUTSTANDING
from ptselfing.posterior.records import (
    PopulationSummary,
)
from ptselfing.posterior.summary import headline_parameter
from ptselfing.report import chain_plots, family_plots, fault_plots, parameter_plots, sample_plots
from ptselfing.report.estimates import (
    individual_estimates,
    informs_on_sample,
    locus_estimates,
    locus_names,
    pooled_draws,
)
from ptselfing.report.family_estimates import family_estimates, seed_estimates
from ptselfing.report.panels import Figure
from ptselfing.report.rows import unsupported
from ptselfing.report.text import has_chosen_loci, label
from ptselfing.storage.store import Store

_PRIOR_POINTS = 1 << 16
_INTERVALS = "The black dot is the median, the thick bar the central 50% interval and the thin bar the 95% interval."


class Plot(NamedTuple):
    name: str  # in the names of exported files
    title: str
    caption: str
    figure: Figure


def overview_plots(stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary]) -> Iterator[Plot]:
    draws = {
        name: stores[name].read(f"posterior/{headline_parameter(own)}")
        for name, own in summaries.items()
        if own["draws"]
    }
    if len(summaries) > 1 and draws:
        caption = f"{_INTERVALS} Each population was analysed by itself."
        if any(own["families"] for own in summaries.values()):
            caption += " Where there is a triangle, the bars are of the seeds, and it is the median of the adults."
        yield Plot("forest", "Selfing rates", caption, parameter_plots.forest(draws, summaries))
    if len(faults := {name: own["faults"] for name, own in summaries.items() if own["faults"]}) > 1:
        caption = (
            "A dot's area shows the expected fraction of heterozygotes that a locus loses or gains, up to 60%. A "
            "column of large dots is a marker that is bad everywhere. "
            f"At most the worst {fault_plots.MOST_LOCI} loci are shown."
        )
        yield Plot("faults", "Faulty loci across populations", caption, fault_plots.by_population(faults))


def population_plots(store: Store, summary: PopulationSummary) -> Iterator[Plot]:
    if not summary["draws"]:
        return
    varying = {name: values for name, values in store.parameters().items() if np.ptp(values) > 1e-12}
    varying = {name: values for name, values in varying.items() if name not in unsupported(summary)}
    first = list(_parameter_plots(store, summary, varying))
    if informs_on_sample(store):
        generations = pooled_draws(store, "selfing_generations")
        columns = individual_estimates(store, generations)
        first[1:1] = [*_family_plots(store, summary, generations), *_explaining_plots(columns, summary)]
    yield from first
    if informs_on_sample(store):
        yield from _individual_plots(columns, generations, summary)
        yield from _locus_plots(store, summary)
    yield from _chain_plots(store, summary, varying)


def _parameter_plots(store: Store, summary: PopulationSummary, varying: Mapping[str, np.ndarray]) -> Iterator[Plot]:
    priors = draw_from_prior(store.header.model, _PRIOR_POINTS)
    if "posterior/locus_dropout" in store:  # these are then means, and the priors are those of single loci
        priors = {name: values for name, values in priors.items() if name not in OUTSTANDING}
    if (rate := headline_parameter(summary)) in varying:
        caption = f"The share of individuals that have a single parent. {_INTERVALS}"
        if summary["families"]:
            caption = f"The density is that of the share of seeds that are selfed. {_INTERVALS}"
        if summary["baselines"]:
            caption += (
                " Below are the estimates of simpler methods, with 95% confidence intervals where they have them."
            )
        picture = parameter_plots.selfing_rate(varying[rate], priors[rate], summary)
        yield Plot("selfing-rate", "The selfing rate", caption, picture)
    if others := {
        name: values
        for name, values in varying.items()
        if name in priors.keys() - {rate, "outcrossing_rate", "inbreeding_depression", "baseline_scatter", *SLOPES}
    }:
        prior_only = summary["model"]["prior_only"]
        caption = (
            "What the priors and any field counts imply."
            if prior_only
            else "Where a posterior follows its prior, the genotypes added nothing. Priors include any field counts."
        )
        yield Plot("parameters", "The other parameters", caption, parameter_plots.parameters(others, priors, summary))


def _family_plots(store: Store, summary: PopulationSummary, generations: np.ndarray) -> Iterator[Plot]:
    if not (families := summary["families"]):
        return
    seeds = seed_estimates(store)
    caption = (
        "Posterior medians and 95% intervals of each mother's chance of setting a selfed seed. The dashed line is the "
        "rate of all seeds, towards which small families are drawn."
    )
    if families["families"] <= sample_plots.MOST_NAMED:
        caption += " On the right is how many of the typed seeds are expected to be selfed."
    elif families["families"] > family_plots.MOST_FAMILIES:
        caption += f" An even selection of {family_plots.MOST_FAMILIES} is shown."
    columns = family_estimates(store, seeds["selfed_probability"], generations)
    picture = family_plots.families(columns, summary["parameters"]["zygote_selfing"]["median"])
    yield Plot("families", "Each family's selfing rate", caption, picture)
    caption = (
        f"A seed is shown as selfed or outcrossed if that has a probability of {family_plots.SURE:.0%} or more. Many "
        "uncertain seeds mean that the loci can hardly tell the two apart; the rate allows for that."
    )
    caption += " A seed with few calls is judged mostly by its family." * bool(seeds["few_calls"].any())
    yield Plot("seeds", "Which seeds are selfed?", caption, family_plots.seeds(seeds))
    if errors := families["call_errors"]:
        caption = (
            "Posterior medians and 95% intervals. Dropout is the share of heterozygotes that are called homozygous, "
            "and a wrong call is one that has nothing to do with the true genotype. Diamonds mark outstanding rates."
        )
        caption += f" The worst {fault_plots.MOST_LOCI} are shown." * (len(errors) > fault_plots.MOST_LOCI)
        yield Plot("call-errors", "Errors at each locus", caption, family_plots.call_errors(errors))


def _individual_plots(
    columns: Mapping[str, np.ndarray], generations: np.ndarray, summary: PopulationSummary
) -> Iterator[Plot]:
    caption = "T counts the generations of selfing since an individual's last outcrossed ancestor; 0 is outcrossed. "
    who, picture = "adult" if summary["families"] else "individual", None
    if generations.shape[1] <= sample_plots.MOST_NAMED:
        caption += "A dot's area shows the posterior probability of that T, from 2% up. "
        picture = sample_plots.named_individuals(columns, generations)
    elif columns["called_loci"].any():
        caption += "Dots are individuals' posterior medians, and bars their 95% intervals. "
        picture = sample_plots.many_individuals(columns)
    caption += "Heterozygosity is the share of an individual's called loci that are heterozygous."
    if summary["families"] and not columns["called_loci"].all():
        caption += " An untyped mother has none, and her T is inferred from her seeds."
    if picture:
        yield Plot("individuals", f"Each {who}'s history of selfing", caption, picture)
    if fit := summary["model_fit"]:
        caption = (
            f"With one steady selfing rate s, a share (1 − s)sᵀ of {who}s has T generations of selfing. "
            f"Posterior predictive p = {fit['p_value']:.2f}; a small value means a poor fit."
        )
        yield Plot("model-fit", "Does the model fit?", caption, sample_plots.model_fit(fit))


def _explaining_plots(columns: Mapping[str, np.ndarray], summary: PopulationSummary) -> Iterator[Plot]:
    """Those that show why the answer is what it is, and so come straight after it."""
    if np.isfinite(columns.get("relative_heterozygosity", np.nan)).any():
        yield _baseline_plot(columns, summary)
    if summary["faults"]:
        caption = (
            "Beside each locus: the fraction of its heterozygotes lost, or of its homozygotes miscalled, if it is "
            "faulty; its F_IS; and the frequency of a null allele that would cause that loss. A slight loss cannot be "
            "told from none, so a probability near 0.4 means only that the data say little."
        )
        caption += f" The worst {fault_plots.MOST_LOCI} are shown." * (len(summary["faults"]) > fault_plots.MOST_LOCI)
        yield Plot("faults", "Faulty loci", caption, fault_plots.by_locus(summary["faults"]))


def _baseline_plot(columns: Mapping[str, np.ndarray], summary: PopulationSummary) -> Plot:
    other, false = (
        summary["parameters"][name]["median"] if name in summary["parameters"] else 0.0
        for name in ("other_inbreeding", "false_heterozygosity")
    )
    levels = [false + (1 - false) * (1 - other) * 0.5**generations for generations in range(3)]
    caption = (
        "An individual's baseline is the heterozygosity that its neighbours, reads and missing calls would allow it. "
        "Both axes are relative to random mating in the whole sample. The lines are where individuals should lie after "
        "T = 0, 1 and 2 generations of selfing, given the other inbreeding and false heterozygotes. Without selfing "
        "all follow the top line; with it, some drop to the lines below or towards 0. Colours give the likelier case."
    )
    return Plot(
        "baselines", "Heterozygosity against its baseline", caption, sample_plots.against_baselines(columns, levels)
    )


def _locus_plots(store: Store, summary: PopulationSummary) -> Iterator[Plot]:
    columns = locus_estimates(store)
    shared = "The model pools loci into classes that share a θ*, so many loci can have the same estimate. " + (
        "These loci were kept because they vary, so θ* describes the panel only."
        if has_chosen_loci(summary)
        else "θ* is a scaled mutation rate, provided that the loci were not chosen because they vary."
    )
    if store.header.loci <= sample_plots.MOST_NAMED:
        picture = sample_plots.named_loci(locus_names(store).tolist(), columns)
        yield Plot("loci", "Diversity of the loci", f"Posterior medians and central 95% intervals. {shared}", picture)
    elif np.isfinite(means := columns["theta_star_mean"]).all():
        caption = f"The distribution over {means.size:,} loci. {shared}"
        yield Plot("loci", "Diversity of the loci", caption, sample_plots.many_loci(means))


def _chain_plots(store: Store, summary: PopulationSummary, varying: Mapping[str, np.ndarray]) -> Iterator[Plot]:
    rate = headline_parameter(summary)
    others = [name for name in deciding(varying, store.header.notices) if name not in (rate, "outcrossing_rate")]
    worst = sorted(others, key=lambda name: summary["parameters"][name]["rhat"] or np.inf)[-1:]
    if shown := {label(name, summary): varying[name] for name in (rate, *worst) if name in varying}:
        caption = (
            "Chains that agree overlap on the left, where long ones are thinned, and have level ranks on the right."
        )
        if len(shown) > 1:
            caption += " The second row is of the other parameter with the largest R-hat."
        if store.chains > chain_plots.MOST_CHAINS:
            caption += f" The first {chain_plots.MOST_CHAINS} of {store.chains} chains are shown."
        yield Plot("chains", "Do the chains agree?", caption, chain_plots.traces(shown))
    if summary["tempering"]["swap_rates"]:
        caption = (
            "Each chain is a ladder of replicas that swap rungs, and its draws come from the coldest. No swap rate "
            "should be near 0, and every replica should take turns at being coldest. A round trip is a replica's "
            "passage along the whole ladder and back."
        )
        picture = chain_plots.tempering(summary["tempering"], store.read("sample_stats/cold_replica"))
        yield Plot("tempering", "Tempering", caption, picture)
