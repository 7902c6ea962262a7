"""Samples in which most individuals have a close relative, as the seeds of families do.

Kinship is KING's robust estimate (Manichaikul et al. 2010), from SNPs. It needs shared heterozygotes and no opposite
homozygotes, so neither a pool of populations nor a selfed line gives it.
"""

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.checks.common import informative_loci
from ptselfing.errors import Notice
from ptselfing.genotypes.mothers import looks_like_families

_MOST_LOCI, _MOST_INDIVIDUALS, _LEAST_INDIVIDUALS = 3000, 400, 12
_LEAST_HETEROZYGOTES = 200  # of a pair together; the estimate's standard error is then about 0.04
_CLOSE = 0.177  # between the kinship of a parent or full sib, 1/4, and that of a half sib
_LEAST_FRACTION = 0.4


def check_relatives(tally: Tally, trusted: np.ndarray, members: np.ndarray) -> list[Notice]:
    """From the loci in the mask `trusted` and the individuals `members`, among whom no two are copies."""
    fraction = fraction_with_relative(tally, trusted, members)
    if fraction < _LEAST_FRACTION:
        return []
    evidence = f"About {fraction:.0%} of the individuals have a parent, an offspring or a full sib in the sample."
    return [looks_like_families(evidence, "Name their mothers with --mothers; or else keep one of each family.")]


def fraction_with_relative(tally: Tally, trusted: np.ndarray, members: np.ndarray) -> float:
    loci = informative_loci(tally, trusted & (tally.panel.calls.max(axis=1, initial=0) <= 5), _MOST_LOCI)
    members = members[:_MOST_INDIVIDUALS]  # not spread out, since a family usually stands together
    if members.size < _LEAST_INDIVIDUALS or 2 * loci.size < _LEAST_HETEROZYGOTES:
        return 0.0
    calls = tally.panel.calls[np.ix_(loci, members)].T
    first, both, second = ((calls == code).astype(np.float32) for code in (2, 4, 5))  # 0/0, 0/1 and 1/1
    opposite, heterozygous = first @ second.T, both @ (first + both + second).T
    heterozygous = heterozygous + heterozygous.T
    kinship = (both @ both.T - 2 * (opposite + opposite.T)) / heterozygous.clip(min=1)
    known = (heterozygous >= _LEAST_HETEROZYGOTES) & ~np.eye(members.size, dtype=bool)
    if not known.any():
        return 0.0
    usual = max(float(np.median(kinship[known])), 0)  # false heterozygotes that all share would raise every pair's
    return float((known & (kinship > _CLOSE + usual)).any(axis=1).mean())
