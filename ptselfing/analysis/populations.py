"""Divide a panel into the populations that the settings ask for, and filter each."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from typing import Any

import numpy as np

from ptselfing.analysis.choose_model import ChosenModel, choose_model, reads_of
from ptselfing.checks.variation import check_any_heterozygote
from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.family_populations import are_families, label_families, named_apart
from ptselfing.genotypes.filters import (
    Dropped,
    Places,
    Sieve,
    among,
    named_individuals,
    require_known,
    sift_file,
    sift_population,
)
from ptselfing.genotypes.name_lists import encoding_notices, read_popmap
from ptselfing.genotypes.panel import FIRST_ALLELE, SECOND_ALLELE, Panel
from ptselfing.genotypes.wording import counted, examples
from ptselfing.model.defaults import DEFAULTS, Defaults
from ptselfing.settings import Settings
from ptselfing.settings.kinds import flag
from ptselfing.settings.selection import SelectionSettings

POOLED = "all"
_NO_SEEDS = "It has no seeds. To analyse its adults alone, run it in another folder, without the settings for mothers."
_PARALOGS = (
    "Left out: {}. Merged paralogs and stutter look like this, and would hide selfing. Check the scoring there. If a "
    "locus is at fault, leave it out of every population with --exclude-locus."
)
_FAMILIES_AS_POPULATIONS = (
    "The file has a population for each family, so they were all taken as one population. If the families come from "
    "several, name those with --popmap."
)


@dataclass(frozen=True, eq=False)
class Population:
    """A part of a panel. It holds no calls of its own."""

    name: str
    source: Panel
    members: np.ndarray  # indices of the individuals kept
    loci: np.ndarray  # mask of the loci kept
    dropped: list[Dropped]  # from this population alone
    skipped: str  # why it cannot be analysed, or ""
    sample_name: str = ""  # of a member, where the file only numbers its populations

    @property
    def n_individuals(self) -> int:
        return self.members.size

    @property
    def n_loci(self) -> int:
        return int(np.count_nonzero(self.loci))

    def panel(self) -> Panel:
        return self.source.subset(self.members, self.loci)

    def notices(self) -> list[Notice]:
        paralogs = [Notice("paralogs", _PARALOGS.format(entry)) for entry in self.dropped if entry.filter == "paralogs"]
        return [*_left_out([entry for entry in self.dropped if entry.filter != "paralogs"]), *paralogs]


@dataclass(frozen=True)
class Selection:
    populations: list[Population]  # those asked for, in the order of the file, the skipped among them
    labels: tuple[str, ...]  # of all the file's populations, asked for or not
    n_loci: int  # after the filters that all populations share
    dropped: list[Dropped]  # by those filters
    notices: list[Notice]
    choices: dict[str, str]  # by setting, what chose the genotypes; the same whichever populations are asked for
    own_labels: str | None  # a description of the file's own populations, unless a map replaced them

    def runnable(self) -> list[Population]:
        """Raises if there are none."""
        if found := [population for population in self.populations if not population.skipped]:
            return found
        reasons = [f"{population.name}: {population.skipped}" for population in self.populations]
        more = [f"And {len(reasons) - 5:,} more."] * (len(reasons) > 5)
        dropped = self.dropped + (self.populations[0].dropped if len(reasons) == 1 else [])
        lines = [*reasons[:5], *more, *(notice.message for notice in _left_out(dropped))]
        raise InputError("\n  ".join(["No population can be analysed.", *lines]))


def list_populations(panel: Panel, settings: Settings) -> list[Population]:
    """The populations that would run, each with its name, n_individuals and n_loci. Raises if there are none."""
    return select(panel, settings).runnable()


def select(panel: Panel, settings: Settings) -> Selection:
    source = str(settings.data or "the genotypes")
    places = Places(panel, source)
    sieve = sift_file(panel, settings, places, source)
    choices = _describe_filters(settings) | _apply_name_lists(sieve, settings, source)
    labels, notices = _label(panel, settings, source)
    if panel.mothers is not None:
        choices |= _describe_families(panel, settings)
        if labels is not None and _labels_are_families(panel, labels, settings):
            sieve.panel, labels = named_apart(panel, labels), None
            notices.append(Notice("families-as-populations", _FAMILIES_AS_POPULATIONS))
        elif labels is not None and settings.pool:
            sieve.panel = named_apart(panel, labels)
    sizes = None
    if labels is not None:
        sizes = f"{counted(len(set(labels) - {''}), 'population')}, digest {_digest(labels)}"
        choices |= {"popmap": sizes} if settings.popmap else {}
        if "" in labels and (settings.popmap or not settings.pool):
            reason = f"with no population in {settings.popmap or source}"
            sieve.drop_individuals(among(labels, [""]), "popmap", reason)
    groups = _group(labels, sieve.individuals, settings, source)
    if settings.pool and labels is not None:
        choices["pool"] = ", ".join(sorted(set(settings.population))) or "every population"
        if len(groups) > 1:
            notices.append(_pooling_notice(list(groups)))
        groups = {POOLED: np.sort(np.concatenate(list(groups.values())))}
    populations = [_filter(name, members, sieve, settings, places) for name, members in groups.items()]
    if panel.sample_names and labels is not None and not (settings.popmap or settings.pool):
        populations = [replace(own, sample_name=panel.sample_names.get(own.name, "")) for own in populations]
    if any(not population.skipped for population in populations) and not settings.prior_only:
        notices += check_any_heterozygote(panel)
    notices = [*panel.notices, *encoding_notices(settings), *_left_out(sieve.dropped), *notices]
    every_label = tuple(dict.fromkeys(labels or ()))
    own_labels = None if settings.popmap else sizes
    return Selection(populations, every_label, int(sieve.loci.sum()), sieve.dropped, notices, choices, own_labels)


def model_of(
    population: Population, selection: Selection, settings: Settings, defaults: Defaults = DEFAULTS
) -> ChosenModel:
    """`--inbreeding auto` counts the population's own loci, monomorphic ones too: false heterozygotes arise there."""
    unmeasured = ["depth"] * (population.source.detection is None)
    families = reads_of(population.source)
    chosen = choose_model(settings, population.n_loci, defaults, unmeasured, families)
    if chosen.model.inbreeding != choose_model(settings, selection.n_loci, defaults, (), families).model.inbreeding:
        message = (
            f"Under {defaults.genomic_from_loci} of the {selection.n_loci:,} loci are left, so this population does "
            "not get the genomic model. To compare populations under one model, give --inbreeding."
        )
        chosen.notices.append(Notice("model-choice", message))
    return chosen


def _describe_filters(settings: Settings) -> dict[str, Any]:
    described = {}
    for declared in fields(SelectionSettings):
        value = getattr(settings, declared.name)
        if declared.metadata["section"] == "Filters" and value != declared.default:
            words = ", ".join(sorted(set(value))) if isinstance(value, tuple) else str(value)
            described[declared.name] = "given" if value is True else words
    return described


def _describe_families(panel: Panel, settings: Settings) -> dict[str, str]:
    mothers = panel.mothers or ()
    words = f"{counted(sum(map(bool, mothers)), 'seed')}, digest {_digest(mothers)}"
    return {name: words for name in ("mothers", "mother_column") if getattr(settings, name)}


def _labels_are_families(panel: Panel, labels: Sequence[str], settings: Settings) -> bool:
    """Only where the user has not said that they are populations."""
    return not (settings.popmap or settings.population_column) and are_families(panel, labels)


def _apply_name_lists(sieve: Sieve, settings: Settings, source: str) -> dict[str, str]:
    """Returns what the lists leave, since a list may be edited or moved between runs."""
    contents = {}
    for setting, unwanted in named_individuals(sieve.panel.individuals, settings, source).items():
        sieve.drop_individuals(unwanted, setting, f"by {flag(setting)}")
        if setting != "exclude_individual":
            digest = _digest(np.flatnonzero(unwanted).tolist())
            contents[setting] = f"a list that leaves {np.count_nonzero(~unwanted):,}, digest {digest}"
    return contents


def _label(panel: Panel, settings: Settings, source: str) -> tuple[Sequence[str] | None, list[Notice]]:
    """Each individual's population, or "" for none; None if the data are unlabelled."""
    own = panel.populations if panel.populations is not None and any(panel.populations) else None
    if settings.popmap is None:
        if own is None or panel.mothers is None or _labels_are_families(panel, own, settings):
            return own, []
        return label_families(panel, own, {}, source, settings.pool)
    individuals = [name.strip() for name in panel.individuals]
    popmap = read_popmap(settings.popmap, individuals, settings.encoding)
    seen: dict[str, str] = {}
    for name, label in zip(individuals, own or (), strict=False):
        if name in popmap and seen.setdefault(name, label) != label:
            raise InputError(
                f"{source} has an individual named {name!r} in both {seen[name]!r} and {label!r}, so "
                f"{settings.popmap} cannot tell them apart. Give them different names, or leave --popmap out."
            )
    known = {*individuals, *(panel.mothers or ())}
    labels, notices = [popmap.get(name, "") for name in individuals], list[Notice]()
    if panel.mothers is not None:
        labels, notices = label_families(panel, labels, popmap, str(settings.popmap), settings.pool)
    if absent := [name for name in popmap if name not in known]:
        message = (
            f"{settings.popmap} lists {counted(len(absent), 'individual')} with no genotypes in {source} "
            f"({examples(absent)}). If they should be there, check their spelling."
        )
        notices.append(Notice("popmap", message))
    spellings = Counter(label.casefold() for label in set(labels))
    if alike := sorted({label for label in labels if spellings[label.casefold()] > 1}, key=lambda x: (x.casefold(), x)):
        message = f"Populations {examples(alike, 6)} differ only in case. If they are one, spell them alike."
        notices.append(Notice("similar-population-names", message))
    return labels, notices


def _group(labels: Sequence[str] | None, kept: np.ndarray, settings: Settings, source: str) -> dict[str, np.ndarray]:
    if labels is None:
        if set(settings.population) - {POOLED}:
            raise InputError(f"--population: no populations are named in {source}. Name them with --popmap.")
        return {POOLED: np.flatnonzero(kept)}
    members: dict[str, list[int]] = {label: [] for label in labels if label}
    for k in np.flatnonzero(kept).tolist():
        members.setdefault(labels[k], []).append(k)
    wanted = [name for name in settings.population if name != POOLED or POOLED in members or not settings.pool]
    require_known(wanted, members, "population", f"population of {settings.popmap or source}")
    # One that the lists of names have emptied was not wanted, unless it is asked for by name.
    chosen = wanted or [name for name in members if members[name]]
    if not chosen:
        raise InputError(f"The lists of individuals and populations leave nobody in {source}. Check their names.")
    return {name: np.array(members[name], np.intp) for name in members if name in chosen}


def _filter(name: str, members: np.ndarray, shared: Sieve, settings: Settings, places: Places) -> Population:
    panel = shared.panel
    if settings.prior_only and not panel.calls.any():  # a stand-in, which gives only the sizes
        return Population(name, panel, members, shared.loci, [], "" if members.size else "No individual is left.")
    sieve = Sieve(panel.subset(members), shared.loci)
    sift_population(sieve, settings, places)
    has_seeds = any(compress(sieve.panel.mothers or (), sieve.individuals))
    lacks_seeds = panel.mothers is not None and not has_seeds
    if has_seeds and sieve.loci.any():
        _drop_paralogs(sieve)
    reason = (
        _reason_to_skip(sieve) or _NO_SEEDS * lacks_seeds or ("" if settings.prior_only else _too_many_alleles(sieve))
    )
    return Population(name, panel, members[sieve.individuals], sieve.loci, sieve.dropped, reason)


def _drop_paralogs(sieve: Sieve) -> None:
    from ptselfing.checks.paralogs import find_family_paralogs  # loads SciPy

    paralogs = np.zeros_like(sieve.loci)
    paralogs[sieve.loci] = find_family_paralogs(sieve.panel.subset(np.flatnonzero(sieve.individuals), sieve.loci))
    if paralogs.any():
        sieve.drop_loci(paralogs, "paralogs", "with far more heterozygotes than random mating gives")


def _reason_to_skip(sieve: Sieve) -> str:
    if not sieve.individuals.any():
        return "The filters leave no individual. Loosen them."
    if not sieve.loci.any():
        return "No locus with a call is left. Check the genotypes, or loosen the filters."
    has_calls, varies = np.zeros(np.count_nonzero(sieve.individuals), bool), False
    for batch in sieve.panel.batches():
        calls = sieve.kept_calls(batch)[sieve.loci[batch]]
        has_calls |= calls.any(axis=0)
        highest = SECOND_ALLELE[calls.max(axis=1)][:, None]
        for alleles in (FIRST_ALLELE, SECOND_ALLELE):
            varies = varies or bool(((alleles[calls] >= 0) & (alleles[calls] < highest)).any())
        if varies and has_calls.sum() > 1:
            return ""
    if has_calls.sum() < 2:
        return "It has only one genotyped individual. If the labels are not populations, use --popmap or --pool."
    return "Every locus is monomorphic, so the genotypes say nothing about selfing."


def _too_many_alleles(sieve: Sieve) -> str:
    """Found here, since the sampler would refuse it only in its turn, and so stop the populations after it."""
    calls = sieve.panel.calls
    if calls.itemsize == 1:  # too few alleles to come near the limit
        return ""
    from ptselfing.sampler.tiles import NO_BIN  # loads numba

    for locus in np.flatnonzero(sieve.loci & (SECOND_ALLELE[calls.max(axis=1)] + 1 >= NO_BIN)).tolist():
        own = np.unique(calls[locus, sieve.individuals])
        if (alleles := np.count_nonzero((own > 0) & (FIRST_ALLELE[own] == SECOND_ALLELE[own]))) >= NO_BIN:
            return (
                f"Locus '{sieve.panel.loci[locus]}' has homozygotes for {alleles} different alleles, and the limit is "
                f"{NO_BIN - 1}. Leave it out with --exclude-locus, in a new folder."
            )
    return ""


def _left_out(dropped: list[Dropped]) -> list[Notice]:
    account = "; ".join(entry.briefly() for entry in dropped if entry.number)
    return [Notice("filtered", f"Left out: {account}.")] if account else []


def _pooling_notice(names: list[str]) -> Notice:
    return Notice(
        "pooled",
        f"{len(names):,} populations ({examples(names)}) are pooled. Differences between them look like inbreeding "
        "(the Wahlund effect) and can raise the selfing rate greatly. Compare with a run without --pool.",
    )


def _digest(items: Sequence[str | int]) -> str:
    return hashlib.sha256(json.dumps(list(items)).encode()).hexdigest()[:10]
