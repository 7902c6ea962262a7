"""Loci that are heterozygous in nearly everyone, as two copies of a gene read as one are."""

import numpy as np
from scipy.special import stdtrit

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.tally import Tally
from ptselfing.checks.common import log_binomial_tail
from ptselfing.errors import Notice
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import Panel, is_called, is_heterozygous
from ptselfing.genotypes.wording import counted, examples, told_apart

_NEARLY_EVERYONE = 0.8
_LEAST_EXCESS = 0.25  # over Hardy–Weinberg: a locus with many alleles is heterozygous in most by nature
_FALSE_DISCOVERY_RATE = 0.01
_LEAST_SHARE = 0.01  # of all heterozygous calls
_NAMED = 10
_LEAST_FAMILY_EXCESS = 0.15
_FEWEST_FAMILIES = 5
_MOST_WEIGHT = 10  # in calls, so that no large family decides alone
_MOST_LEFT_OUT = 0.25  # of the variable loci; more suggest crosses or hybrids, whose heterozygotes are real


def find_paralogs(tally: Tally) -> np.ndarray:
    """A mask of loci: those beyond chance at the panel's own F_IS, by Benjamini and Hochberg's rule."""
    loci = tally.loci
    tested = np.flatnonzero((loci.diversity >= 0.45) & (loci.called > 1))  # no others can be so heterozygous
    called, heterozygous, diversity = loci.called[tested], loci.heterozygous[tested], loci.diversity[tested]
    outbred = 1 - max(f_is(tally).estimate or 0, 0)
    log_p = log_binomial_tail(heterozygous, called, outbred * diversity * 2 * called / (2 * called - 1))
    log_p[heterozygous < called * np.maximum(_NEARLY_EVERYONE, diversity + _LEAST_EXCESS)] = 0
    ranked = np.sort(log_p)
    passing = ranked[ranked <= np.log(_FALSE_DISCOVERY_RATE * np.arange(1, ranked.size + 1) / max(ranked.size, 1))]
    found = np.zeros(tally.panel.n_loci, bool)
    found[tested[log_p <= passing.max(initial=-np.inf)]] = True
    return found


def find_family_paralogs(panel: Panel) -> np.ndarray:
    """A mask of loci with more heterozygotes than random mating gives, by a t test over families and other adults.

    The families' model has no fault that gains heterozygotes, and would explain one by inbred mothers that outcross.
    """
    loci, found = Tally.of(panel).loci, np.zeros(panel.n_loci, bool)
    tested = np.flatnonzero(loci.heterozygous > loci.called * (loci.diversity + _LEAST_FAMILY_EXCESS))
    families = Families.of(panel)
    family = np.empty(panel.n_individuals, np.intp)
    family[families.typed], family[families.seeds] = np.arange(families.typed.size), families.mother
    order = np.argsort(family)
    calls, firsts = panel.calls[tested][:, order], np.searchsorted(family[order], np.arange(families.n_adults))
    called, heterozygous = (np.add.reduceat(own(calls), firsts, 1, np.int32) for own in (is_called, is_heterozygous))

    rates, weights = heterozygous / called.clip(min=1), called.clip(max=_MOST_WEIGHT)
    count, whole = (called > 0).sum(axis=1).clip(min=2), weights.sum(axis=1)
    mean = (weights * rates).sum(axis=1) / whole
    among = ((weights * (rates - mean[:, None])) ** 2).sum(axis=1) * count / (count - 1)
    error = np.sqrt(np.maximum(among, 0.25 * whole)) / whole  # at least the binomial one
    critical = stdtrit(count - 1, 1 - _FALSE_DISCOVERY_RATE / panel.n_loci)
    least = np.maximum(_LEAST_FAMILY_EXCESS, critical * error)
    found[tested] = (count >= _FEWEST_FAMILIES) & (mean - loci.diversity[tested] > least)
    return found & (found.sum() <= _MOST_LEFT_OUT * (loci.alleles > 1).sum())


def report_paralogs(tally: Tally, paralogs: np.ndarray) -> list[Notice]:
    found = np.flatnonzero(paralogs)
    share = tally.loci.heterozygous[found].sum() / max(tally.loci.heterozygous.sum(), 1)
    if share < _LEAST_SHARE:
        return []
    names = examples(told_apart(tally.panel.loci, found[: _NAMED + 1]), _NAMED)
    message = (
        f"Nearly everyone is heterozygous at {counted(found.size, 'locus')} ({names}), with {share:.0%} of all "
        "heterozygous calls. Merged paralogs look like this, as do polyploids and clones, and they can hide selfing. "
        "Compare with a run without them: --max-heterozygosity 0.75 for SNPs, or else --exclude-locus."
    )
    return [Notice("paralogs", message)]
