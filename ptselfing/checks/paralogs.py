"""Loci that are heterozygous in nearly everyone, as two copies of a gene read as one are."""

import numpy as np

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.tally import Tally
from ptselfing.checks.common import log_binomial_tail
from ptselfing.errors import Notice
from ptselfing.genotypes.wording import counted, examples, told_apart

_NEARLY_EVERYONE = 0.8
_LEAST_EXCESS = 0.25  # over Hardy–Weinberg: a locus with many alleles is heterozygous in most by nature
_FALSE_DISCOVERY_RATE = 0.01
_LEAST_SHARE = 0.01  # of all heterozygous calls
_NAMED = 10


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
