"""Loci, seeds and mothers at which a seed shares no allele with its mother far more often than errors explain.

A mismatch is weighed against how often a stranger would mismatch that mother there, and against the alleles that
thin reads would drop. One wrong call of a mother mismatches many seeds, so loci and mothers are judged by the pairs
of a locus and a family that have any mismatch.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import betainc

from ptselfing.baselines.tally import Tally
from ptselfing.checks.broods import MANY_LOCI, Broods, Comparison, broods_of, compare
from ptselfing.checks.common import informative_loci
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import MISSING, Panel
from ptselfing.genotypes.wording import counted, examples

_FALSE_ALARM_RATE = 0.03  # at most, for each warning
_LEAST_EXCESS_AT_LOCUS = 0.03  # of its comparisons
_LEAST_WAY_TO_STRANGER = 0.4  # from the mismatches expected of a true seed to those of a stranger
_POOR_FIT = 0.25  # the same, for the typical seed
_MOST_KINSHIP = 0.18  # a seed's with its mother is 0.25 or more, and dropout does not change it
_MOST_LOCI, _LEAST_LOCI, _MOST_CALLS = 4000, 500, 1 << 21  # by which seeds are judged
_NAMED = 10


def check_families(panel: Panel | Tally) -> list[Notice]:
    """The warnings about one population's seeds. Without families there are none."""
    tally = Tally.of(panel)
    if not any(tally.panel.mothers or ()) or tally.loci.alleles.max() < 2:
        return []
    panel, broods = tally.panel, broods_of(tally)
    most = int(np.clip(_MOST_CALLS // broods.seeds.size, _LEAST_LOCI, _MOST_LOCI))
    sampled = informative_loci(tally, np.ones(panel.n_loci, bool), most)
    found = compare(panel, broods, sampled)
    # Strangers would make every locus look bad, and bad loci every seed, so each is judged without the other.
    seeds, mothers = _find_strangers(found, broods)
    others = ~seeds & ~mothers[broods.family]
    loci = _find_loci(panel, broods, others, _without_worst_loci(found, others).error_rate(others))
    if loci[sampled].any():
        found = Comparison(*(own[~loci[sampled]] for own in found))
        seeds, mothers = _find_strangers(found, broods)
    if poor_fit := _check_fit(found):
        return poor_fit  # any names would only be of those with the most calls
    return list(_report(panel, broods, loci, seeds & ~mothers[broods.family], mothers))


def _without_worst_loci(found: Comparison, seeds: np.ndarray) -> Comparison:
    """Among few loci, one bad one would raise the rate that it is judged by."""
    loci = len(found.compared)
    if loci >= MANY_LOCI:
        return found
    kept = np.argsort(found.mismatched[:, seeds].sum(axis=1), kind="stable")[: loci - (loci + 3) // 5]
    return Comparison(*(own[kept] for own in found))


def _check_fit(found: Comparison) -> list[Notice]:
    """Whether the typical seed fits badly, and not just a few."""
    by_seed = Comparison(*(own.sum(axis=0, dtype=float) for own in found))
    room = by_seed.of_stranger - by_seed.of_dropout
    is_poor = (by_seed.mismatched > by_seed.of_dropout + _POOR_FIT * room)[room > 1]
    compared, mismatched, stranger, dropout = (own.sum(keepdims=True) for own in by_seed[:4])
    is_certain = _is_beyond_chance(mismatched, compared, dropout + _POOR_FIT * room.sum())[0]
    if not (is_certain and 2 * is_poor.sum() > is_poor.size):
        return []
    message = (
        f"Seeds share no allele with their mothers in {mismatched[0]:,.0f} of {compared[0]:,.0f} comparisons. Dropout "
        f"explains about {dropout[0]:,.0f}, and strangers would give {stranger[0]:,.0f}. So the calls are very noisy, "
        "or many mothers are wrong, and selfed seeds may pass for outcrossed ones. Check the list of mothers, and "
        "filter the loci harder."
    )
    return [Notice("mismatched-families", message)]


def _find_strangers(found: Comparison, broods: Broods) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the seeds and of the typed mothers that fit no better than strangers."""
    totals = Comparison(*(own.sum(axis=0, dtype=np.float32) for own in found))
    everyone = np.ones(broods.seeds.size, bool)
    errors = found.error_rate(~_are_like_strangers(totals, found.error_rate(everyone)) | (totals.mismatched < 2))
    is_beyond = _is_beyond_chance(totals.mismatched, totals.compared, totals.expected(errors))
    seeds = is_beyond & _are_like_strangers(totals, errors)

    by_family = Comparison(*map(broods.totals, totals))
    mothers = _is_beyond_chance(*(own.sum(axis=0) for own in broods.any_mismatch(found, errors, everyone)))
    sizes = broods.totals(totals.compared > 0)
    doubtful = broods.totals(_are_like_strangers(totals, errors))
    mothers &= _are_like_strangers(by_family, errors) & (2 * doubtful > sizes)
    mothers |= 2 * broods.totals(seeds) > sizes
    return seeds, mothers & (sizes > 1) & (broods.mothers != MISSING)


def _are_like_strangers(totals: Comparison, errors: float) -> np.ndarray:
    expected = totals.expected(errors)
    is_far = totals.mismatched > expected + _LEAST_WAY_TO_STRANGER * (totals.of_stranger - expected)
    return is_far & (totals.unlike > (1 - _MOST_KINSHIP) * totals.unlike_stranger)


def _find_loci(panel: Panel, broods: Broods, seeds: np.ndarray, errors: float) -> np.ndarray:
    """A mask, judged by the mask `seeds`."""
    by_family, is_far = [], []
    for batch in panel.batches():
        found = compare(panel, broods, np.arange(*batch.indices(panel.n_loci)))
        by_family.append([own.sum(axis=1) for own in broods.any_mismatch(found, errors, seeds)])
        compared, mismatched, stranger, dropout = (own @ seeds.astype(np.float32) for own in found[:4])
        least = np.maximum(2 * (dropout + errors * stranger), dropout + _LEAST_EXCESS_AT_LOCUS * compared)
        is_far.append(mismatched > least)
    return np.concatenate(is_far) & _is_beyond_chance(*np.concatenate(by_family, axis=1))


def _is_beyond_chance(observed: np.ndarray, trials: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """After Bonferroni's correction. One mismatch never is."""
    observed, trials = observed.astype(float), np.maximum(trials, 1).astype(float)
    tail = betainc(observed.clip(min=1), trials - observed + 1, (expected / trials).clip(0, 1))  # binomial
    return (observed > 1) & (tail < _FALSE_ALARM_RATE / observed.size)


def _report(panel: Panel, broods: Broods, loci: np.ndarray, seeds: np.ndarray, mothers: np.ndarray) -> Iterator[Notice]:
    def named(names: Sequence[str], indices: np.ndarray, noun: str) -> str:
        return f"{counted(indices.size, noun)} ({examples([names[k] for k in indices[: _NAMED + 1]], _NAMED)})"

    if mothers.any():
        yield Notice(
            "mismatched-mothers",
            f"For {named(panel.individuals, broods.mothers[mothers], 'mother')}, most seeds mismatch nearly as often "
            "as strangers would. The wrong plant may have been sampled, and her selfed seeds then look outcrossed. "
            "Leave her out with --exclude-individual, and she will be inferred from her seeds.",
        )
    if seeds.any():
        yield Notice(
            "mismatched-seeds",
            f"The mother fits {named(panel.individuals, broods.seeds[seeds], 'seed')} hardly better than a stranger "
            "would. Such a seed may be mislabelled, and it counts as outcrossed. Correct its mother, or leave it out "
            "with --exclude-individual or --remove.",
        )
    if loci.any():
        yield Notice(
            "mismatched-loci",
            f"At {named(panel.loci, np.flatnonzero(loci), 'locus')}, seeds share no allele with their mother far too "
            "often, in several families. Null alleles do that, and so do alleles scored differently between runs. "
            "Compare with a run without them: --exclude-locus.",
        )
