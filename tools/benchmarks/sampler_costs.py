"""For the benchmark: print, as JSON, the sampler's costs in whichever checkout is on PYTHONPATH.

It runs as a script, given the name of that checkout's module for sampling, and uses only what both checkouts have.
"""

import importlib
import json
import sys
import time

import numpy as np
from arviz_stats.base import array_stats
from timing import best_time

from ptselfing.model.specification import Model
from ptselfing.simulate.model import simulate_from_model

harness = importlib.import_module(sys.argv[1])
GENOMIC = harness.GENOMIC


def simulated(individuals, loci, selfing_rate=0.5, theta=None):
    return simulate_from_model(individuals, loci, selfing_rate, theta or 1.0, np.random.default_rng(1), not theta)[0]


def warm_sampler(panel, model):
    sampler = harness.start_sampler(panel, model, replicas=1)
    harness.sample_at(sampler, 1, sweeps=1, warmup=10)
    return sampler


def sweep(panel, model):
    """In nanoseconds a genotype."""
    sampler = warm_sampler(panel, model)
    return best_time(lambda scan: sampler.sweep(scan, np.ones(1)), 25) * 1e9 / panel.calls.size


def population_update(panel):
    """In milliseconds."""
    sampler, betas = warm_sampler(panel, GENOMIC), np.array([[1.0, 0.9, 0.8]])
    return best_time(lambda _: [sampler.scan(scan, betas) for scan in range(100)]) * 10


def effective_a_second(panel):
    """Of s, under the paper's model, by four untempered chains."""
    harness.sample_tempered(panel, Model(), 2, rungs=1, warmup=16)
    started = time.process_time()
    rates = harness.sample_tempered(panel, Model(), 4000, rungs=1, warmup=400).draws.scalars[..., 0]
    seconds = time.process_time() - started
    return float(array_stats.ess(rates, method="bulk")) / seconds


def main():
    microsatellites = simulated(200, 10_000, theta=2.0)
    costs = {
        "locus sweep, 200 × 100,000 SNPs, genomic model, ns a genotype": sweep(simulated(200, 100_000), GENOMIC),
        "the same at s = 0.97, ns a genotype": sweep(simulated(200, 100_000, 0.97), GENOMIC),
        "locus sweep, 200 × 10,000 microsatellites, the paper's model, ns a genotype": sweep(microsatellites, Model()),
        "the same under the genomic model, ns a genotype": sweep(microsatellites, GENOMIC),
        "population update, genomic model, 200 individuals, ms": population_update(simulated(200, 3000)),
    }
    for individuals, loci in ((70, 32), (100, 1000)):
        name = f"effective draws of s a CPU second, the paper's model, {individuals} × {loci:,}, s = 0.95"
        costs[name] = effective_a_second(simulated(individuals, loci, 0.95, 1.0))
    print(json.dumps(costs))


if __name__ == "__main__":
    main()
