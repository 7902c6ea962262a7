"""Loci, seeds and mothers at which a seed shares no allele with its mother far more often than errors explain.

A mismatch is weighed against how often a stranger would mismatch that mother there, and against the alleles that
thin reads would drop. One wrong call of a mother mismatches many seeds, so loci and mothers are judged by the pairs
of a locus and a family that have any mismatch.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from ptselfing.baselines.tally import Tally, allele_copies
from ptselfing.checks.common import informative_loci
from ptselfing.errors import Notice
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import FIRST_ALLELE, MISSING, SECOND_ALLELE, Panel, is_called
from ptselfing.genotypes.variants.call_quality import INDEPENDENT_READS
from ptselfing.genotypes.wording import counted, examples

_FALSE_ALARM_RATE = 0.03  # at most, for each warning
_USUAL_ERRORS, _MOST_ERRORS = 0.01, 0.15  # of a stranger's mismatches: the range of what a true seed is allowed
_LEAST_EXCESS_AT_LOCUS = 0.03  # of its comparisons
_LEAST_WAY_TO_STRANGER = 0.4  # from the mismatches expected of a true seed to those of a stranger
_POOR_FIT = 0.25  # the same, for the typical seed
_MOST_KINSHIP = 0.18  # a seed's with its mother is 0.25 or more, and dropout does not change it
_MOST_LOCI, _LEAST_LOCI, _MOST_CALLS = 4000, 500, 1 << 21  # by which seeds are judged
_MANY_LOCI = 200
_GUESSES = 3  # at the first allele of an untyped mother
_NAMED = 10


class _Comparison(NamedTuple):
    """Each seed with its mother. All are (loci, seeds), and 0 where either lacks a gene."""

    compared: np.ndarray
    mismatched: np.ndarray
    of_stranger: np.ndarray  # the probability of a mismatch, were the seed unrelated
    of_dropout: np.ndarray  # the probability of one from thin reads
    unlike: np.ndarray  # the probability that a gene of each differs
    unlike_stranger: np.ndarray  # the same, were the seed unrelated

    def expected(self, errors: float) -> np.ndarray:
        return self.of_dropout + np.float32(errors) * self.of_stranger

    def error_rate(self, seeds: np.ndarray) -> float:
        """The mismatches of these seeds that dropout leaves unexplained, as a fraction of a stranger's."""
        mismatched, stranger, dropout = (own.sum(axis=0, dtype=float)[seeds].sum() for own in self[1:4])
        return float(np.clip((mismatched - dropout) / max(stranger, 1e-9), _USUAL_ERRORS, _MOST_ERRORS))


class _Broods(NamedTuple):
    """The seeds, sorted by family."""

    seeds: np.ndarray  # the panel's index of each
    family: np.ndarray  # of each
    starts: np.ndarray  # of each family among the seeds
    mothers: np.ndarray  # the panel's index of each family's mother, or MISSING if she is untyped
    dropout: np.ndarray  # one an individual of the panel: the most that it can have suffered, where depths are unknown

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Sums over each family's seeds, in the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1, dtype=np.float32)

    def any_mismatch(self, found: _Comparison, errors: float, seeds: np.ndarray) -> tuple[np.ndarray, ...]:
        """(loci, families): whether any of these seeds mismatches, whether any is compared, and the probability."""
        chance = -np.expm1(self.totals(np.log1p(-found.expected(errors).clip(max=0.999)) * seeds))
        return self.totals(found.mismatched & seeds) > 0, self.totals(found.compared & seeds) > 0, chance


def check_families(panel: Panel | Tally) -> list[Notice]:
    """The warnings about one population's seeds. Without families there are none."""
    tally = Tally.of(panel)
    panel, broods = tally.panel, _broods(tally)
    if not broods.seeds.size:
        return []
    most = int(np.clip(_MOST_CALLS // broods.seeds.size, _LEAST_LOCI, _MOST_LOCI))
    sampled = informative_loci(tally, np.ones(panel.n_loci, bool), most)
    found = _compare(panel, broods, sampled)
    # Strangers would make every locus look bad, and bad loci every seed, so each is judged without the other.
    seeds, mothers = _find_strangers(found, broods)
    others = ~seeds & ~mothers[broods.family]
    loci = _find_loci(panel, broods, others, _without_worst_loci(found, others).error_rate(others))
    if loci[sampled].any():
        found = _Comparison(*(own[~loci[sampled]] for own in found))
        seeds, mothers = _find_strangers(found, broods)
    if poor_fit := _check_fit(found):
        return poor_fit  # any names would only be of those with the most calls
    return list(_report(panel, broods, loci, seeds & ~mothers[broods.family], mothers))


def _without_worst_loci(found: _Comparison, seeds: np.ndarray) -> _Comparison:
    """Among few loci, one bad one would raise the rate that it is judged by."""
    loci = len(found.compared)
    if loci >= _MANY_LOCI:
        return found
    kept = np.argsort(found.mismatched[:, seeds].sum(axis=1), kind="stable")[: loci - (loci + 3) // 5]
    return _Comparison(*(own[kept] for own in found))


def _check_fit(found: _Comparison) -> list[Notice]:
    """Whether the typical seed fits badly, and not just a few."""
    by_seed = _Comparison(*(own.sum(axis=0, dtype=float) for own in found))
    room = by_seed.of_stranger - by_seed.of_dropout
    is_poor = (by_seed.mismatched > by_seed.of_dropout + _POOR_FIT * room)[room > 1]
    compared, mismatched, stranger, dropout = (own.sum(keepdims=True) for own in by_seed[:4])
    if 2 * is_poor.sum() <= is_poor.size or not _is_beyond_chance(
        mismatched, compared, dropout + _POOR_FIT * room.sum()
    ):
        return []
    message = (
        f"Seeds share no allele with their mothers in {mismatched[0]:,.0f} of {compared[0]:,.0f} comparisons. Dropout "
        f"explains about {dropout[0]:,.0f}, and strangers would give {stranger[0]:,.0f}. So the calls are very noisy, "
        "or many mothers are wrong, and selfed seeds may pass for outcrossed ones. Check the list of mothers, and "
        "filter the loci harder."
    )
    return [Notice("mismatched-families", message)]


def _broods(tally: Tally) -> _Broods:
    families = Families.of(tally.panel)
    order = np.argsort(families.mother, kind="stable")
    mothers, starts, family = np.unique(families.mother[order], return_index=True, return_inverse=True)
    in_panel = np.append(families.typed, np.full(len(families.untyped), MISSING))
    return _Broods(families.seeds[order], family, starts, in_panel[mothers], _deficit(tally))


def _deficit(tally: Tally) -> np.ndarray:
    """Each individual's lack of heterozygotes. Few loci cannot tell it, and are not from reads."""
    counts = tally.individuals
    outbred = counts.heterozygous / counts.expected.clip(min=1e-9)
    if tally.panel.n_loci < _MANY_LOCI:
        return np.zeros(outbred.size, np.float32)
    hardy_weinberg = tally.loci.diversity @ tally.loci.called / max(tally.loci.heterozygous.sum(), 1)
    return (1 - outbred / max(hardy_weinberg, 1e-9)).clip(0, 1).astype(np.float32)


def _compare(panel: Panel, broods: _Broods, loci: np.ndarray) -> _Comparison:
    calls = panel.calls[loci]
    whole = is_called(calls)
    first, second = (np.where(whole, genes.take(calls), MISSING) for genes in (FIRST_ALLELE, SECOND_ALLELE))
    seed = first[:, broods.seeds], second[:, broods.seeds]
    mothers = _mothers_genes(first, second, broods)
    is_homozygous = mothers[0] == mothers[1]
    compared = (seed[0] >= 0) & (mothers[0] >= 0)[:, broods.family]
    shared = [
        (seed[0] == hers[:, broods.family]).astype(np.uint8) + (seed[1] == hers[:, broods.family]) for hers in mothers
    ]
    matches = shared[0] + shared[1]

    # A stranger's genes are those outside the family, which may be much of what was called at a locus.
    copies = np.pad(allele_copies(calls), ((0, 0), (0, 1))).astype(np.float32)
    genes, is_typed = copies.sum(axis=1, keepdims=True), (broods.mothers != MISSING) & (mothers[0] >= 0)
    frequencies, outside = copies / genes.clip(min=1), genes - 2 * (broods.totals(compared) + is_typed)
    one, other = (
        (
            np.take_along_axis(copies + frequencies, hers, axis=1)
            - broods.totals(own * compared)
            - is_typed * (1 + is_homozygous)
        )
        / (outside + 1)
        for hers, own in zip(mothers, shared, strict=True)
    )
    foreign = (1 - one - other * ~is_homozygous).clip(0, 1).astype(np.float32)[:, broods.family]  # alleles not hers
    diversity = 1 - np.square(frequencies).sum(axis=1)
    inbreeding = np.clip(1 - (first != second).sum() / max(diversity @ whole.sum(axis=1), 1e-9), 0, 1)
    of_stranger = foreign * (foreign + np.float32(inbreeding) * (1 - foreign))
    dropout = _dropout(panel, broods, loci)
    its, hers = dropout[:, broods.seeds], dropout[:, broods.mothers] * (is_homozygous & (broods.mothers != MISSING))
    hers = hers[:, broods.family]
    of_stranger += its * (foreign - of_stranger)
    # The seed shows only its father's allele; or it has the allele that its mother's call dropped.
    of_dropout = foreign * its / 2 * (1 - hers / 2) + hers / 2 * of_stranger
    unlike = 1 - np.float32(0.25) * matches, (1 - (one + other) / 2).astype(np.float32)[:, broods.family]
    return _Comparison(
        compared, compared & (matches == 0), *(own * compared for own in (of_stranger, of_dropout, *unlike))
    )


def _dropout(panel: Panel, broods: _Broods, loci: np.ndarray) -> np.ndarray:
    """For each call, the probability that a heterozygote would have shown one allele."""
    if panel.depths is None:
        return np.broadcast_to(broods.dropout, (loci.size, panel.n_individuals))
    depths = panel.depths[loci]
    by_depth = np.minimum(np.exp2(1 - INDEPENDENT_READS * np.arange(256, dtype=np.float32)), 1)
    return np.where(depths > 0, by_depth[depths], broods.dropout)


def _mothers_genes(first: np.ndarray, second: np.ndarray, broods: _Broods) -> tuple[np.ndarray, np.ndarray]:
    """Each (loci, families). An untyped mother gets the two alleles that the most of her seeds have one of."""
    one, other = first[:, broods.mothers], second[:, broods.mothers]
    untyped = np.flatnonzero(broods.mothers == MISSING)
    one[:, untyped] = other[:, untyped] = MISSING
    telling = np.flatnonzero(second.max(axis=1, initial=0) > 1)  # with two alleles, a heterozygote fits every seed
    members = np.split(broods.seeds, broods.starts[1:])
    for family in untyped.tolist() if telling.size else ():
        own = np.ix_(telling, members[family])
        one[telling, family], other[telling, family] = _covering_pair(first[own], second[own])
    return one, other


def _covering_pair(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(2, loci), from the genes of one family, each (loci, seeds)."""
    rows, width = np.arange(len(first)), int(second.max()) + 2

    def carriers(seeds: np.ndarray) -> np.ndarray:
        offsets = rows[:, None] * width
        cells = (offsets + first)[seeds], (offsets + second)[seeds & (first != second)]
        return np.bincount(np.concatenate(cells), minlength=rows.size * width).reshape(-1, width)

    counts = carriers(first >= 0)
    pairs, covered = [], []
    for allele in np.argsort(-counts, axis=1, kind="stable").T[:_GUESSES]:
        rest = carriers((first >= 0) & (first != allele[:, None]) & (second != allele[:, None]))
        pairs.append([allele, np.where(rest.any(axis=1), rest.argmax(axis=1), allele)])
        covered.append(counts[rows, allele] + rest.max(axis=1))
    return np.array(pairs)[np.argmax(covered, axis=0), :, rows].T


def _find_strangers(found: _Comparison, broods: _Broods) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the seeds and of the typed mothers that fit no better than strangers."""
    totals = _Comparison(*(own.sum(axis=0, dtype=np.float32) for own in found))
    everyone = np.ones(broods.seeds.size, bool)
    errors = found.error_rate(~_are_like_strangers(totals, found.error_rate(everyone)) | (totals.mismatched < 2))
    is_beyond = _is_beyond_chance(totals.mismatched, totals.compared, totals.expected(errors))
    seeds = is_beyond & _are_like_strangers(totals, errors)

    by_family = _Comparison(*map(broods.totals, totals))
    mothers = _is_beyond_chance(*(own.sum(axis=0) for own in broods.any_mismatch(found, errors, everyone)))
    sizes = broods.totals(totals.compared > 0)
    doubtful = broods.totals(_are_like_strangers(totals, errors))
    mothers = (mothers & _are_like_strangers(by_family, errors) & (2 * doubtful > sizes)) | (
        2 * broods.totals(seeds) > sizes
    )
    return seeds, mothers & (sizes > 1) & (broods.mothers != MISSING)


def _are_like_strangers(totals: _Comparison, errors: float) -> np.ndarray:
    expected = totals.expected(errors)
    is_far = totals.mismatched > expected + _LEAST_WAY_TO_STRANGER * (totals.of_stranger - expected)
    return is_far & (totals.unlike > (1 - _MOST_KINSHIP) * totals.unlike_stranger)


def _find_loci(panel: Panel, broods: _Broods, seeds: np.ndarray, errors: float) -> np.ndarray:
    """A mask, judged by the mask `seeds`."""
    by_family, is_far = [], []
    for batch in panel.batches():
        found = _compare(panel, broods, np.arange(*batch.indices(panel.n_loci)))
        by_family.append([own.sum(axis=1) for own in broods.any_mismatch(found, errors, seeds)])
        weights = seeds.astype(np.float32)
        mismatched, expected, compared = (
            own @ weights for own in (found.mismatched, found.expected(errors), found.compared)
        )
        is_far.append(
            mismatched > np.maximum(2 * expected, found.of_dropout @ weights + _LEAST_EXCESS_AT_LOCUS * compared)
        )
    return np.concatenate(is_far) & _is_beyond_chance(*np.concatenate(by_family, axis=1))


def _is_beyond_chance(observed: np.ndarray, trials: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """After Bonferroni's correction. One mismatch never is."""
    observed, trials = observed.astype(float), np.maximum(trials, 1).astype(float)
    tail = betainc(observed.clip(min=1), trials - observed + 1, (expected / trials).clip(0, 1))  # binomial
    return (observed > 1) & (tail < _FALSE_ALARM_RATE / observed.size)


def _report(
    panel: Panel, broods: _Broods, loci: np.ndarray, seeds: np.ndarray, mothers: np.ndarray
) -> Iterator[Notice]:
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
