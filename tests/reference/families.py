"""The posterior of a few tiny families at two loci, by a sum over every genotype and state.

The likelihood is a polynomial in the allele frequencies, so Gauss's rules integrate it exactly. All unseen alleles are
one more allele, the last.
"""

import itertools

import numpy as np
from scipy import special

GENERATIONS = np.arange(31)


def call_probabilities(call, alleles, dropout):
    """P(call | u, v), if it is not wrong. A gene of -1 is missing."""
    chance = np.zeros((alleles + 1, alleles + 1))
    for u, v in np.ndindex(chance.shape):
        if max(call) < 0:
            chance[u, v] = 1
        elif min(call) < 0:
            chance[u, v] = (u, v).count(max(call)) / 2
        else:
            for shown, weight in (((u, v), 1 - dropout), ((u, u), dropout / 2), ((v, v), dropout / 2)):
                chance[u, v] += weight * (sorted(shown) == sorted(call))
    return chance


def dropout_at(depth, rates):
    unread = min(((1 + rates["duplicate_reads"]) / 2) ** (depth - 1), 0.98) if depth else 0
    return 1 - (1 - rates["dropout"]) * (1 - unread)


def family_likelihood(calls, depths, selfed, p, rates):
    """(2, points): if the adult, whose call is first, has one ancestral gene and if two. p is (alleles + 1, points)."""
    weight = 1
    for member, (call, depth) in enumerate(zip(calls, depths, strict=True)):
        chance = call_probabilities(call, len(p) - 1, dropout_at(depth, rates))
        right = chance[..., None]
        if member:
            copying, fathered, own = selfed[member - 1] or rates["related_mating"], chance @ p, chance.diagonal()
            copied = (own[:, None] + own + 2 * chance) / 4
            right = copying * copied[..., None] + (1 - copying) * (fathered[:, None] + fathered) / 2
        weight = weight * ((1 - rates["wrong_calls"]) * right + rates["wrong_calls"] * (p * (chance @ p)).sum(axis=0))
    return np.array([np.einsum("uup,up->p", weight, p), np.einsum("uvp,up,vp->p", weight, p, p)])


def frequency_rule(alleles, theta, points=12):
    """Points and weights for the measure θ^K p_0^(θ − 1) / Π p_a, by breaking a stick."""
    rules = [special.roots_sh_jacobi(points, theta + later, 1) for later in reversed(range(alleles))]
    shares = np.reshape(np.meshgrid(*(rule[0] for rule in rules)), (alleles, -1))
    weight = np.reshape(np.meshgrid(*(rule[1] for rule in rules)), (alleles, -1)).prod(axis=0)
    left = np.vstack([np.ones_like(weight), np.cumprod(1 - shares, axis=0)])
    p = np.vstack([shares * left[:-1], left[-1]])
    return p, theta**alleles * weight / p[:-1].prod(axis=0)


def locus_likelihood(families, locus, theta, rates):
    """By the states of each of three families' seeds, and then by each adult's ancestral genes."""
    alleles = max(max(call) for calls, _ in families for call in calls[locus]) + 1
    p, weight = frequency_rule(alleles, theta)
    each = [
        np.array([family_likelihood(calls[locus], depths[locus], selfed, p, rates) for selfed in seed_states(calls)])
        for calls, depths in families
    ]
    return np.einsum("aip,bjp,ckp,p->abcijk", *each, weight, optimize=True)


def seed_states(calls):
    return np.array(list(itertools.product((0, 1), repeat=len(calls[0]) - 1)))


def _unit_rule(first=1, second=1, points=16):
    return special.roots_sh_jacobi(points, first + second - 1, first)


def family_posterior(families, rates, beta=1.0, theta_shape=1.5, concentration=1.0):
    """Posterior means, with τ uniform on (0, 2) and the default priors of the seeds' rate and its variation.

    Each of three `families` is its calls (2 loci, members, 2) and depths (2 loci, members). θ* has a unit scale.
    """
    thetas, masses = special.roots_genlaguerre(20, theta_shape - 1)
    masses = masses / masses.sum()
    first, second = (np.array([locus_likelihood(families, at, own, rates) for own in thetas]) for at in (0, 1))
    pairs = (np.diag(masses) + concentration * np.outer(masses, masses)) / (1 + concentration)

    (selfing, selfing_mass), (tau, tau_mass), (variation, variation_mass) = (
        _unit_rule(points=40),
        _unit_rule(points=40),
        _unit_rule(1, 3),
    )
    selfing, tau = selfing[:, None], 2 * tau
    adults = (tau * selfing / (tau * selfing + 1 - selfing))[..., None]
    link = (np.where(GENERATIONS < 30, 1 - adults, 1) * adults**GENERATIONS) ** beta
    genes = np.array([1 - 0.5**GENERATIONS, 0.5**GENERATIONS])
    by_genes = np.einsum("stg,ig,jg->stij", link, genes, genes)
    outcrossed = np.einsum("st,i,j->stij", link[..., 0], genes[:, 0], genes[:, 0])

    states, size = [seed_states(calls) for calls, _ in families], 1 / variation - 1
    shapes = selfing * size, (1 - selfing) * size
    seeds = [
        np.array([special.betaln(shapes[0] + sum(z), shapes[1] + len(z) - sum(z)) for z in own])
        - special.betaln(*shapes)
        for own in states
    ]
    seeds = [np.exp(beta * own) for own in seeds]

    def joint(pairs=pairs, adult=None):
        """By the three families' states, the seeds' rate, τ and the variation."""
        loci = np.einsum("xy,xabcijk,yabclmn->abciljmkn", pairs, first, second, optimize=True)
        links = [outcrossed if k == adult else by_genes for k in range(3)]
        given = np.einsum("abciljmkn,stil,stjm,stkn->abcst", loci, *links, optimize="greedy")
        return np.einsum(
            "abcst,asv,bsv,csv,s,t,v->abcstv", given, *seeds, selfing_mass, tau_mass, variation_mass, optimize=True
        )

    whole = joint()
    posterior, selfed = whole / whole.sum(), []
    for family, own in enumerate(states):
        selfed += list(np.moveaxis(posterior, family, 0).reshape(len(own), -1).sum(axis=1) @ own)
    count, size_of_first = states[0].sum(axis=1)[:, None, None], states[0].shape[1]
    return {
        "zygote_selfing": (posterior * selfing[..., None]).sum(),
        "tau": (posterior * tau[:, None]).sum(),
        "selfing_rate": (posterior * adults).sum(),
        "family_variation": (posterior * variation).sum(),
        "first family": (posterior.sum(axis=(1, 2, 4)) * (shapes[0] + count) / (size + size_of_first)).sum(),
        **{f"theta {at}": joint(pairs * own).sum() / whole.sum() for at, own in enumerate((thetas[:, None], thetas))},
        **{f"adult {k} outcrossed": joint(adult=k).sum() / whole.sum() for k in range(3)},
        **{f"seed {index} selfed": chance for index, chance in enumerate(selfed)},
    }
