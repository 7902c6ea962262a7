"""Individuals that look like clones, or like one sample typed twice.

The members of a selfed line are alike because they are homozygous. Only copies share their heterozygous genotypes too:
a selfed offspring keeps half of its parent's.
"""

import math

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.checks.common import informative_loci, log_binomial_tail
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import is_called, is_heterozygous
from ptselfing.genotypes.wording import counted, examples, told_apart

_MOST_LOCI = 2000
_LEAST_AGREEMENT = 0.75  # of the loci at which the two differ or are heterozygous
_LEAST_OUTBRED = 0.15  # of Hardy–Weinberg heterozygosity; below it, a line's last tracts and its errors are shared
_MOST_OUTBRED = 1.5  # above it, a filter or hybrid origin has left any two with little but heterozygotes
_FALSE_ALARM_RATE = 0.01  # were every individual's parent by selfing in the sample
_ROWS = 256


def find_duplicates(tally: Tally, trusted: np.ndarray) -> list[list[int]]:
    """Groups of individuals, in which each matches the first."""
    loci = informative_loci(tally, trusted, _MOST_LOCI)
    calls, diversity = tally.panel.calls[loci].T.copy(), tally.loci.diversity[loci]
    called, heterozygous = is_called(calls), is_heterozygous(calls)
    count = len(calls)
    log_limit = math.log(_FALSE_ALARM_RATE / max(count, 1))

    def matching(one: int, others: np.ndarray) -> np.ndarray:
        both, same = called[others] & called[one], calls[others] == calls[one]
        shared = (same & heterozygous[one]).sum(axis=1)
        compared = shared + (both & ~same).sum(axis=1)
        expected = both @ diversity
        alike = (shared >= _LEAST_AGREEMENT * compared) & (shared >= _LEAST_OUTBRED * expected)
        alike &= shared <= _MOST_OUTBRED * expected
        return others[alike & (log_binomial_tail(shared, compared, 0.5) < log_limit)]

    groups, free = [], np.ones(count, bool)
    ones, zeros = heterozygous.astype(np.float32), (called & ~heterozygous).astype(np.float32)
    for start in range(0, count, _ROWS):
        rows = slice(start, start + _ROWS)
        # Which loci are heterozygous, whatever the alleles, rules out nearly every pair by matrix products alone.
        shared, unshared = ones[rows] @ ones.T, ones[rows] @ zeros.T + zeros[rows] @ ones.T
        possible = (shared >= _LEAST_AGREEMENT * (shared + unshared)) & (shared > log_limit / math.log(0.5))
        possible = np.triu(possible, start + 1)
        for one in (start + np.flatnonzero(possible.any(axis=1))).tolist():
            if free[one] and (copies := matching(one, np.flatnonzero(possible[one - start] & free))).size:
                free[copies] = False
                groups.append([one, *copies.tolist()])
    return groups


def report_duplicates(tally: Tally, groups: list[list[int]]) -> list[Notice]:
    if not groups:
        return []
    names = tally.panel.individuals
    listed = [examples(told_apart(names, group[:5]), 4) for group in groups[:5]] + ["..."] * (len(groups) > 5)
    message = (
        f"{sum(map(len, groups)):,} individuals, in {counted(len(groups), 'group')}, share nearly all their genotypes, "
        f"even the heterozygous ones ({'; '.join(listed)}). They look like clones or repeated samples, and each "
        "counts as fresh evidence. Keep one of each group, with --exclude-individual or --remove."
    )
    return [Notice("duplicates", message)]
