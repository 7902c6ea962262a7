"""The simulated panels that the benchmarks share."""

from dataclasses import replace

import numpy as np

from ptselfing.simulate.model import simulate_from_model

LARGE = 200, 100_000
POPULATIONS, SMALL = 95, (30, 11)


def simulated(individuals, loci, selfing_rate=0.5, theta=None):
    """SNPs, or with θ* microsatellites."""
    return simulate_from_model(individuals, loci, selfing_rate, theta or 1.0, np.random.default_rng(1), not theta)[0]


def small_populations(count=POPULATIONS):
    """A survey with microsatellites: sites of 20 to 40 individuals, and selfing rates from 0 to 0.95."""
    rng, (individuals, loci) = np.random.default_rng(1), SMALL
    theta = rng.gamma(4.0, 0.4, loci)
    sites = [
        simulate_from_model(
            int(rng.integers(individuals - 10, individuals + 11)), loci, rng.uniform(0, 0.95), theta, rng
        )[0]
        for _ in range(count)
    ]
    return populations_of(sites)


def populations_of(sites):
    """One panel from several of the same loci."""
    labels = [f"site{number + 1}" for number, site in enumerate(sites) for _ in range(site.n_individuals)]
    return replace(
        sites[0],
        calls=np.concatenate([site.calls for site in sites], axis=1),
        individuals=[f"plant{k + 1}" for k in range(len(labels))],
        populations=labels,
    )
