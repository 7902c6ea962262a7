"""Each seed beside its mother, locus by locus: whether they share an allele, and how often they would not."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptselfing.baselines.tally import Tally, allele_copies
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import FIRST_ALLELE, MISSING, SECOND_ALLELE, Panel, is_called
from ptselfing.genotypes.variants.call_quality import INDEPENDENT_READS

_USUAL_ERRORS, _MOST_ERRORS = 0.01, 0.15  # of a stranger's mismatches: the range of what a true seed is allowed
MANY_LOCI = 200
_GUESSES = 3  # at the first allele of an untyped mother


class Comparison(NamedTuple):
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


class Broods(NamedTuple):
    """The seeds, sorted by family."""

    seeds: np.ndarray  # the panel's index of each
    family: np.ndarray  # of each
    starts: np.ndarray  # of each family among the seeds
    mothers: np.ndarray  # the panel's index of each family's mother, or MISSING if she is untyped
    dropout: np.ndarray  # one an individual of the panel: the most that it can have suffered, where depths are unknown

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Sums over each family's seeds, in the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1, dtype=np.float32)

    def any_mismatch(self, found: Comparison, errors: float, seeds: np.ndarray) -> tuple[np.ndarray, ...]:
        """(loci, families): whether any of these seeds mismatches, whether any is compared, and the probability."""
        chance = -np.expm1(self.totals(np.log1p(-found.expected(errors).clip(max=0.999)) * seeds))
        return self.totals(found.mismatched & seeds) > 0, self.totals(found.compared & seeds) > 0, chance


def broods_of(tally: Tally) -> Broods:
    families = Families.of(tally.panel)
    order = np.argsort(families.mother, kind="stable")
    mothers, starts, family = np.unique(families.mother[order], return_index=True, return_inverse=True)
    in_panel = np.append(families.typed, np.full(len(families.untyped), MISSING))
    return Broods(families.seeds[order], family, starts, in_panel[mothers], _deficit(tally))


def _deficit(tally: Tally) -> np.ndarray:
    """Each individual's lack of heterozygotes. Few loci cannot tell it, and are not from reads."""
    counts = tally.individuals
    outbred = counts.heterozygous / counts.expected.clip(min=1e-9)
    if tally.panel.n_loci < MANY_LOCI:
        return np.zeros(outbred.size, np.float32)
    hardy_weinberg = tally.loci.diversity @ tally.loci.called / max(tally.loci.heterozygous.sum(), 1)
    return (1 - outbred / max(hardy_weinberg, 1e-9)).clip(0, 1).astype(np.float32)


def compare(panel: Panel, broods: Broods, loci: np.ndarray) -> Comparison:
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
    return Comparison(
        compared, compared & (matches == 0), *(own * compared for own in (of_stranger, of_dropout, *unlike))
    )


def _dropout(panel: Panel, broods: Broods, loci: np.ndarray) -> np.ndarray:
    """For each call, the probability that a heterozygote would have shown one allele."""
    if panel.depths is None:
        return np.broadcast_to(broods.dropout, (loci.size, panel.n_individuals))
    depths = panel.depths[loci]
    by_depth = np.minimum(np.exp2(1 - INDEPENDENT_READS * np.arange(256, dtype=np.float32)), 1)
    return np.where(depths > 0, by_depth[depths], broods.dropout)


def _mothers_genes(first: np.ndarray, second: np.ndarray, broods: Broods) -> tuple[np.ndarray, np.ndarray]:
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
