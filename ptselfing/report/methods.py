"""A methods paragraph, from what the stores record of the run."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ptselfing.errors import Notice
from ptselfing.genotypes.wording import counted, listed
from ptselfing.model.parameters import PARAMETERS, PARTS, SLOPES
from ptselfing.model.priors import Prior
from ptselfing.posterior.diagnostics import LEAST_ESS, LEAST_SELFING_ESS, MOST_RHAT, deciding
from ptselfing.posterior.intervals import LEAST_BAYES_FACTOR, NEAR_BOUND, NONE_SELFED
from ptselfing.posterior.records import (
    PopulationSummary,
)
from ptselfing.posterior.summary import headline_parameter
from ptselfing.report.text import decimals, figure, has_chosen_loci, interval, printable
from ptselfing.storage.header import Header
from ptselfing.storage.store import Store

# By the words that cite them.
_REFERENCES = {
    "David et al. 2007": "David P, Pujol B, Viard F, Castella V, Goudet J (2007). Reliable selfing rate estimates from "
    "imperfect population genetic data. Molecular Ecology 16:2474–2487. doi:10.1111/j.1365-294X.2007.03330.x",
    "Redelings et al. (2015)": "Redelings BD, Kumagai S, Tatarenkov A, Wang L, Sakai AK, Weller SG, Culley TM, "
    "Avise JC, Uyenoyama MK (2015). A Bayesian approach to inferring rates of selfing and locus-specific mutation. "
    "Genetics 201:1171–1188. doi:10.1534/genetics.115.179093",
    "Syed et al. 2022": "Syed S, Bouchard-Côté A, Deligiannidis G, Doucet A (2022). Non-reversible parallel tempering: "
    "a scalable highly parallel MCMC scheme. Journal of the Royal Statistical Society B 84:321–350. "
    "doi:10.1111/rssb.12464",
    "Vehtari et al. 2021": "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16:667–718. "
    "doi:10.1214/20-BA1221",
}
_MATING = {
    "generic": "no particular mating system",
    "hermaphrodite": "pure hermaphroditism",
    "androdioecy": "androdioecy",
    "gynodioecy": "gynodioecy",
}
_ROBUST = (
    "We used ptselfing's robust extension of the published model, in which each locus is sound, loses a fraction of "
    "its heterozygotes (prior Beta(1, 3)), as with null alleles, or gains false ones (uniform prior). The proportions "
    "of the three kinds had a Dirichlet(2, 1, 0.25) prior, with at most a quarter of the loci gaining."
)
_FAMILY_MODEL = (
    "Each seed was selfed with its family's probability, which varied among families as a beta distribution about the "
    "seeds' selfing rate; the outcrossing rate t is one minus that rate. An outcrossed seed's paternal gene came from "
    "the population or, to allow for mating among relatives, copied one of its mother's. Mothers' true genotypes were "
    "inferred, allowing for wrong calls and allelic dropout. The relative survival of selfed offspring (τ) and the "
    "inbreeding depression (1 − τ) follow from the difference between seeds and adults, assuming that the selfing rate "
    "has been steady over the years."
)
_CHOSEN_LOCI = "The loci had been kept because they vary, so we did not interpret θ* as a mutation rate."
_DIFFERENCES = (
    "We took two populations to differ if the posterior probability that one rate exceeds the other was above "
    "1 − 0.025/m, where m is the number of pairs, and the higher rate was distinct from 0."
)
_FAMILIES = {
    "uniform": "Uniform({}, {})",
    "beta": "Beta({}, {})",
    "gamma": "Gamma(shape {}, scale {})",
    "lognormal": "log-normal (mean {} and standard deviation {} on the log scale)",
    "loguniform": "log-uniform from {} to {}",
    "switch": "one third each at {0}, at {1} and uniform between",
    "inverseuniform": "Uniform({}, {}) on the reciprocal",
}
_FILTERS = {
    "keep": "individuals that were not on a list",
    "remove": "the individuals on a list",
    "exclude_individual": "the individuals named {}",
    "exclude_locus": "the loci named {}",
    "region": "loci outside {}",
    "exclude_contig": "loci on {}",
    "min_depth": "calls with a read depth below {}",
    "max_depth": "calls with a read depth above {}",
    "min_gq": "calls with a genotype quality below {}",
    "max_individual_missing": "individuals with a proportion of missing calls above {}",
    "max_locus_missing": "loci with a proportion of missing calls above {} in the population",
    "max_heterozygosity": "loci with a proportion of heterozygous calls above {} in the population",
    "thin": "loci less than {} bases beyond the last one kept",
}
_FILTERS_UNASKED = {
    "FILTER": "sites that failed the VCF's filters",
    "popmap": "individuals with no population",
    "no_calls": "loci with no calls",
    "paralogs": "loci with significantly more heterozygotes than random mating gives (an excess above 0.15)",
}


class Methods(NamedTuple):
    paragraphs: list[str]
    references: list[str]

    def __str__(self) -> str:
        return "\n\n".join([*self.paragraphs, "\n".join(self.references)]) + "\n"


def describe_methods(stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary]) -> Methods:
    """One paragraph for each set of populations that were analysed alike."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, summary in summaries.items():
        store = stores[name]
        header, identity = store.header, store.header.identity
        rungs = 0 if identity.fits_rungs else identity.rungs  # fitted counts differ among populations run alike
        sampler = _sampler(store, summary, [rungs])
        shared = _software(header), _filters(header), _model(header), sampler, headline_parameter(summary)
        groups.setdefault(shared, []).append(name)
    paragraphs = []
    for (software, filters, model, *_), names in groups.items():
        own, headers = {name: summaries[name] for name in names}, [stores[name].header for name in names]
        sentences = [
            f"For {listed(names)}:" if len(groups) > 1 else "",
            _opening(own, headers[0], software),
            filters,
            _filters_unasked(headers),
            model,
            _CHOSEN_LOCI if any(map(has_chosen_loci, own.values())) else "",
            _sampler(stores[names[0]], own[names[0]], [header.identity.rungs for header in headers]),
            _convergence(own),
            _reporting(own),
            _paper_model(own),
            _baselines(own.values()),
        ]
        paragraphs.append(printable(" ".join(filter(None, sentences))))
    cited = [reference for words, reference in _REFERENCES.items() if words in " ".join(paragraphs)]
    return Methods(paragraphs, cited)


def _software(header: Header) -> str:
    versions = header.versions
    return (
        f"ptselfing {versions['ptselfing']} (Python {versions['python']}, NumPy {versions['numpy']}, "
        f"Numba {versions['numba']})"
    )


def _opening(summaries: Mapping[str, PopulationSummary], header: Header, software: str) -> str:
    tool = f"{software}, which implements the Bayesian method of Redelings et al. (2015)."
    if header.prior_only:
        return f"We sampled the prior distribution, without any genotypes, using {tool}"
    individuals = _span([own["individuals"] for own in summaries.values()], "individual")
    loci = _span([own["loci"] for own in summaries.values()], "locus")
    where = f"separately in each of {len(summaries):,} populations, " if len(summaries) > 1 else ""
    pooled = ", pooled across populations," if "pool" in header.identity.selection else ""
    if families := [own["families"] for own in summaries.values() if own["families"]]:
        seeds = _span([own["seeds"] for own in families], "seed")
        mothers = _span([own["families"] for own in families], "mother")
        typed = [own["typed_adults"] for own in families]
        adults = f"{_span(typed, 'adult')}, typed mothers included" if any(typed) else ""
        return (
            f"We estimated the selfing rates of seeds and of adults {where}from the genotypes at {loci} of {seeds} of "
            f"{mothers}{pooled or ','} {f'and of {adults}' if adults else 'none of whom was typed'}, using "
            f"{tool[:-1]} and extends it to families. {_FAMILY_MODEL}"
        )
    return (
        f"We modelled the selfing rate, the proportion of uniparental individuals, {where}from the genotypes of "
        f"{individuals}{pooled} at {loci}, using {tool}"
    )


def _filters(header: Header) -> str:
    if header.prior_only:
        return ""
    given = {name: header.settings.get(name) for name in _FILTERS}
    phrases = [
        _FILTERS[name].format(listed(value, most=6) if isinstance(value, list) else value)
        for name, value in given.items()
        if value not in (None, [])
    ]
    return f"Those counts are after we excluded {'; '.join(phrases)}." if phrases else ""


def _filters_unasked(headers: Sequence[Header]) -> str:
    if headers[0].prior_only:
        return ""
    acted = {entry["filter"] for header in headers for entry in header.left_out if entry["number"]}
    phrases = [words for name, words in _FILTERS_UNASKED.items() if name in acted]
    return f"The program left out {listed(phrases)}." if phrases else ""


def _model(header: Header) -> str:
    model = header.model
    priors = model.priors
    sentences = [f"The model assumed {_MATING[model.mating]}"]
    if model.inbreeding == "selfing":
        sentences[0] += ", unlinked loci, and selfing as the only source of inbreeding"
        sentences[0] += " among adults." if model.has_families else "."
    elif model.inbreeding == "robust" and model.has_families:
        sentences[0] += " and unlinked loci, each with its own rates of wrong calls and dropout."
    elif model.inbreeding == "robust":
        sentences[0] += f" and unlinked loci. {_ROBUST}"
    else:
        parts = [part.phrase for name, part in PARTS.items() if name in priors.keys() - SLOPES.keys()]
        if covariates := [PARTS[name].phrase for name in SLOPES if name in priors]:
            parts.append(f"a baseline of heterozygosity for each individual, from its {listed(covariates)}")
        allowing = f", allowing for {listed(parts)}" if parts else ", with all of its allowances switched off"
        sentences[0] += f". We used ptselfing's genomic extension of the published model{allowing}."
        if "chromosomes" in priors:
            sentences.append(f"Each chromosome had a map length of {100 * model.chromosome_morgans:.4g} cM.")
    fixed = {name: prior for name, prior in priors.items() if prior.is_fixed}
    if free := [
        f"{_prior(prior)} for {PARAMETERS[name].phrase}" for name, prior in priors.items() if name not in fixed
    ]:
        sentences.append(f"{'The prior was' if len(free) == 1 else 'Priors were'} {listed(free)}.")
    if held := [f"{PARAMETERS[name].phrase} at {prior.first:.12g}" for name, prior in fixed.items()]:
        sentences.append(f"We fixed {listed(held)}.")
    for name, prior in priors.items():
        if counts := prior.counts:
            sentences.append(
                f"A field count of {counted(counts[0], name.removeprefix('p_'))} among "
                f"{counted(counts[1], 'individual')} entered through a binomial likelihood."
            )
    concentration = model.concentration
    alpha = f"{concentration.first:.12g}" if concentration.is_fixed else f"~ {_prior(concentration)}"
    sentences.append(
        "Each locus's diversity parameter (θ*) under the infinite-alleles model had a Dirichlet process prior, with "
        f"base distribution {_prior(model.theta_base)} and concentration {alpha}."
    )
    return " ".join(sentences)


def _prior(prior: Prior) -> str:
    words = _FAMILIES[prior.family].format(f"{prior.first:.12g}", f"{prior.second:.12g}")
    return words + (f" truncated at {prior.cutoff:.12g}" if prior.cutoff else "")


def _sampler(store: Store, summary: PopulationSummary, rungs: list[int]) -> str:
    header, chains = store.header, summary["chains"]
    kind = "without tempering"
    if header.identity.rungs > 1:
        kind = f"using non-reversible parallel tempering (Syed et al. 2022) with {_span(rungs, 'replica')} a chain"
    words = f"We ran {counted(chains, 'independent Markov chain' if chains > 1 else 'Markov chain')}, {kind}, "
    words += f"from random seed {header.identity.seed}. "
    if header.identity.warmup:
        tuned = ", during which the temperatures were tuned" if header.identity.rungs > 2 else ""
        words += (
            f"The warm-up of {counted(header.identity.warmup, 'draw')} a chain{tuned}{tuned and ','} was discarded."
        )
    else:
        words += "There was no warm-up."
    if store.progress.get("draws_wanted") is None and store.progress.get("max_draws"):
        words += (
            f" Sampling was set to stop when a periodic check found R-hat at most {MOST_RHAT} "
            "and effective sample sizes of at least "
            f"{LEAST_SELFING_ESS:,} for the selfing rate and {LEAST_ESS:,} for the other continuous population-level "
            f"parameters of interest, or at {store.progress['max_draws']:,} draws a chain."
        )
    return words


def _convergence(summaries: Mapping[str, PopulationSummary]) -> str:
    sentences = [f"We kept {_span([own['draws'] for own in summaries.values()], 'draw')} a chain."]
    measured = [
        entry
        for own in summaries.values()
        for name in deciding(own["parameters"], [Notice(warning["code"], "") for warning in own["warnings"]])
        if (entry := own["parameters"][name])["rhat"] is not None
    ]
    if measured:  # rounded against the run, so that the bounds are true
        rhat = math.ceil(max(entry["rhat"] or 0 for entry in measured) * 1000) / 1000
        effective = int(min(min(entry["ess_bulk"] or 0, entry["ess_tail"] or 0) for entry in measured))
        halves = ", between the two halves of the chain," if next(iter(summaries.values()))["chains"] == 1 else ""
        sentences.append(
            f"For every continuous population-level parameter of interest, the rank-normalized R-hat{halves} was "
            f"at most {rhat:.3f}, and the bulk and tail effective sample sizes were at least {effective:,} "
            "(Vehtari et al. 2021)."
        )
    for state, words in (("finished", "THE RUN HAD NOT FINISHED"), ("converged", "THE CHAINS HAD NOT CONVERGED")):
        if failed := [name for name, own in summaries.items() if not own.get(state)]:
            sentences.append(f"{words}{'' if len(failed) == len(summaries) else ' in ' + listed(failed)}.")
    return " ".join(sentences)


def _reporting(summaries: Mapping[str, PopulationSummary]) -> str:
    kind = "prior" if next(iter(summaries.values()))["model"]["prior_only"] else "posterior"
    sentences = [
        f"We report {kind} medians with 95% credible intervals: central ones, or highest-density ones where the "
        f"central interval came within {NEAR_BOUND} of a bound at 0 or 1."
    ]
    if any(own["distinct_from_zero"] is False for own in summaries.values()):
        rule = f"the Bayes factor of selfing against none was below {LEAST_BAYES_FACTOR}"
        if not any(own["selfing_bayes_factor"] for own in summaries.values()):
            who = "seed" if any(own["families"] for own in summaries.values()) else "adult"
            rule = f"the posterior probability that no sampled {who} was selfed was {NONE_SELFED} or more"
        sentences.append(f"Where {rule}, we did not take the rate as distinct from 0, and report its upper bound.")
    if len(summaries) > 1 and kind == "posterior":
        sentences.append(_DIFFERENCES)
    return " ".join(sentences)


def _paper_model(summaries: Mapping[str, PopulationSummary]) -> str:
    rates = [paper["selfing_rate"] for own in summaries.values() if (paper := own["paper_model"])]
    if not rates:
        return ""
    words = "We also fitted the published model, which holds if every locus is sound, by four untempered chains"
    if len(summaries) > 1:
        return f"{words}."
    rate, places = rates[0], decimals(summaries.values())
    return f"{words}; it gave a rate of {figure(rate['median'], places)} ({interval(rate['interval95'], places)})."


def _baselines(summaries: Collection[PopulationSummary]) -> str:
    found = {
        method
        for own in summaries
        for method, entry in own["baselines"].items()
        if entry and entry.get("selfing_rate") is not None
    }
    sources = ["the inbreeding coefficient F_IS"] if "f_is" in found else []
    if found & {"g2", "heterozygosity_likelihood"}:
        sources.append("multilocus heterozygosity, following the approach of the program RMES (David et al. 2007)")
    rate = "the rate of the typed adults" if any(own["families"] for own in summaries) else "the rate"
    return f"For comparison, ptselfing also estimated {rate} from {' and from '.join(sources)}." if sources else ""


def _span(values: Sequence[int], noun: str) -> str:
    return ("" if min(values) == max(values) else f"{min(values):,} to ") + counted(max(values), noun)
