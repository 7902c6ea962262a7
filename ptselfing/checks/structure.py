"""Whether the sample looks like a pool of populations.

Inbreeding makes an individual's two genes alike; structure makes different individuals alike. So only the covariances
between individuals are used, and their principal components are set against those of noise.
"""

from typing import NamedTuple

import numpy as np

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.heterozygosity_likelihood import heterozygosity_likelihood
from ptselfing.baselines.tally import Tally, evenly_spaced
from ptselfing.checks.common import informative_loci
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import FIRST_ALLELE, SECOND_ALLELE, is_called
from ptselfing.genotypes.wording import examples, told_apart

_LEAST_INDIVIDUALS, _MOST_INDIVIDUALS = 8, 250
_LEAST_LOCI, _MOST_ALLELES = 4, 4000
_BLOCKS = 100  # of neighbouring loci, which keep their linkage disequilibrium in the noise
_NOISE_PANELS, _NOISE_DEVIATIONS = 24, 3.0
_LEAST_SHARE = 0.03
_SMALL_POPULATION, _MIDDLING_POPULATION = 100, 250
_FEW_LOCI = 200


class Components(NamedTuple):
    shares: np.ndarray  # of gene diversity, beyond noise, on each that is clear of noise; their sum is a cautious F_ST
    order: np.ndarray  # the individuals used, along the first


def check_structure(
    tally: Tally, trusted: np.ndarray, members: np.ndarray, allowed_for: bool, has_families: bool
) -> list[Notice]:
    """From the loci in the mask `trusted` and the individuals `members`. `allowed_for` is by local diversity."""
    found = principal_components(tally, trusted, members)
    if found is None or found.shares.sum() < _LEAST_SHARE:
        return []
    limit = max(1 / found.order.size, _share_of_a_line(tally, trusted))  # a pair of relatives can hold 1/n
    if found.shares[found.shares > limit].sum() < _LEAST_SHARE:
        return []
    one, other = (examples(told_apart(tally.panel.individuals, end[:2])) for end in (found.order, found.order[::-1]))
    effect = "That looks like inbreeding (the Wahlund effect), which this model takes for selfing."
    if allowed_for:
        effect = (
            "The model allows for groups that differ in diversity, by each individual's nearest neighbours. It cannot "
            "for groups of under four individuals, which can raise the selfing rate, and it gives one rate for all."
        )
    message = (
        f"The sample looks like a pool of populations or large families: about {min(found.shares.sum(), 1):.0%} of its "
        f"diversity or more lies between groups ({one} are far from {other}). {effect} Split the sample by site or "
        "genetic cluster, with --popmap. But if it is all from one small, highly selfing population, the groups may "
        "be selfed lines: leave it whole."
    )
    return [Notice("structure", message + " If they are seeds of known mothers, give --mothers." * (not has_families))]


def _share_of_a_line(tally: Tally, trusted: np.ndarray) -> float:
    """What one selfed line could hold: among N adults, about 1 pair in 1 + N (1 − s) is of the same line."""
    rate = max(f_is(tally, trusted).selfing_rate or 0, 0)
    adults = _SMALL_POPULATION
    # Pooling raises F_IS above the likelihood's estimate, so then lines get less benefit of the doubt. On many loci,
    # errors alone do that.
    if trusted.size < _FEW_LOCI:
        interval = heterozygosity_likelihood(tally, level=0.99).selfing_rate_interval
        if interval and rate > interval[1]:
            adults = _MIDDLING_POPULATION
    return 1 / (1 + adults * (1 - rate))


def principal_components(tally: Tally, trusted: np.ndarray, members: np.ndarray) -> Components | None:
    """None if there are too few individuals or loci to tell."""
    loci = informative_loci(tally, trusted, _MOST_ALLELES // 2)
    members = evenly_spaced(members, _MOST_INDIVIDUALS)
    if members.size < _LEAST_INDIVIDUALS or loci.size < _LEAST_LOCI:
        return None
    loci = evenly_spaced(loci, max(_LEAST_LOCI, int(_MOST_ALLELES / tally.loci.alleles[loci].mean())))
    doses, called, locus = _allele_doses(tally.panel.calls[np.ix_(loci, members)])
    frequencies = _means(doses, called)
    # Gene diversity, as far as pairs of individuals are both called to show it.
    diversity = float(np.sum(frequencies * (1 - frequencies) * called.mean(axis=1, keepdims=True) ** 2))
    if diversity <= 0:
        return None
    deviations = doses - frequencies * called
    values, vectors = np.linalg.eigh(_covariances(deviations))

    # Random signs keep each individual's own inbreeding, errors and gaps, and undo only its likeness to others.
    rng = np.random.default_rng(0)
    block = locus * min(_BLOCKS, loci.size) // loci.size
    noise = np.empty(_NOISE_PANELS)
    for panel in range(_NOISE_PANELS):
        flipped = deviations * rng.choice(np.array([-1, 1], np.float32), (block[-1] + 1, members.size))[block]
        noise[panel] = np.linalg.eigvalsh(_covariances(flipped - _means(flipped, called) * called))[-1]
    noise *= members.size / (members.size - 1)  # centring again took a degree of freedom
    clear = values[values > noise.mean() + _NOISE_DEVIATIONS * noise.std(ddof=1)]
    return Components((clear - noise.mean()) / (diversity * members.size), members[np.argsort(vectors[:, -1])])


def _allele_doses(calls: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A row an allele: its share of each individual's two genes, whether those are called, and the row's locus."""
    called, first, second = is_called(calls), FIRST_ALLELE.take(calls), SECOND_ALLELE.take(calls)
    present = np.zeros((len(calls), second.max() + 2), bool)
    for gene in (first, second):
        present[np.nonzero(called)[0], gene[called]] = True
    locus, allele = np.nonzero(present)
    copies = (first[locus] == allele[:, None]).astype(np.float32) + (second[locus] == allele[:, None])
    return copies * called[locus] / 2, called[locus].astype(np.float32), locus


def _means(values: np.ndarray, called: np.ndarray) -> np.ndarray:
    return values.sum(axis=1, keepdims=True) / called.sum(axis=1, keepdims=True)


def _covariances(deviations: np.ndarray) -> np.ndarray:
    matrix = deviations.T @ deviations
    np.fill_diagonal(matrix, 0)
    return matrix
