"""Count a scan's messages, and project the time of sampling to more cores than this machine has.

From the checkout: python -m tools.benchmarks.projection
"""

import math
from types import SimpleNamespace

import numpy as np

from ptselfing.analysis.population_run import next_check
from ptselfing.model.specification import Model
from ptselfing.sampler.collapsed import scans_a_sweep
from ptselfing.sampler.tiles import pack
from ptselfing.tempering.ensemble import Ensemble, Plan
from ptselfing.tempering.ladder import new_ladders
from tools.benchmarks.benchmark import best_time, simulated, warm_sampler
from tools.harness.markdown import table
from tools.harness.sampling import ALONE, GENOMIC

RUNGS, WARMUP = 8, 400
MESSAGE_SECONDS = 20e-6  # assumed, Python's share included
THREAD_HANDOVER_SECONDS = 50e-6  # assumed, for each extra thread in each of a sweep's three threaded steps
LAYOUTS = ((2, 1), (8, 1), (32, 1), (64, 1), (32, 2), (512, 1), (32, 16))  # ranks, threads


def traffic(ranks):
    """The messages and bytes of one scan, counted as the ranks' own code sends them."""
    sent, model = [], Model()
    plan, tiles = Plan(model, 1, max(4, ranks // 8), RUNGS, WARMUP), pack(simulated(4, 4, theta=1.0))
    for rank in range(ranks):
        world = SimpleNamespace(rank=rank, size=ranks, exchange=lambda outgoing, _: sent.extend(outgoing.values()))
        ensemble = Ensemble(world, plan, tiles, model.build_inbreeding(), threads=1)
        ensemble.sampler.scatter()
        ensemble.advance(range(1), new_ladders(plan.chains, RUNGS))
    return len(sent), sum(rows.nbytes for rows in sent)


def python_overhead():
    """Seconds of a scan that has next to nothing to compute."""
    model = Model()
    ensemble = Ensemble(ALONE, Plan(model, 1, 1, 1, 0), pack(simulated(2, 1, theta=1.0)), model.build_inbreeding(), 1)
    ensemble.sampler.scatter()
    return best_time(lambda _: ensemble.advance(range(200), new_ladders(1, 1))) / 200


def projected_row(name, panel, model, overhead):
    sampler, betas = warm_sampler(panel, model), np.ones(1)
    sweep = best_time(lambda scan: sampler.sweep(scan, betas), 5)
    serial = best_time(lambda scan: sampler.locus_layer.update_rate_classes(sampler.step(scan)), 5)
    scan = best_time(lambda scan: sampler.scan(scan, np.ones((1, 3))))
    row = [name]
    for ranks, threads in LAYOUTS:
        chains = max(4, ranks // 8)
        held, threads = math.ceil(chains * RUNGS / ranks), min(threads, sampler.locus_layer.tiles.blocks)
        locus_layer = held * (serial + (sweep - serial) / threads) + 3 * (threads - 1) * THREAD_HANDOVER_SECONDS
        one_scan = locus_layer / scans_a_sweep(panel.n_loci) + held * scan + overhead
        one_scan += MESSAGE_SECONDS * (math.ceil(RUNGS / held) - 1)
        row.append(f"{one_scan * (WARMUP + next_check(0, chains, panel.calls.size)):,.1f}")
    return row


def main():
    print(table(["ranks", "messages a scan", "bytes a scan"], [[ranks, *traffic(ranks)] for ranks in (8, 64)]))
    overhead = python_overhead()
    print(f"\nPython costs a rank {overhead * 1e6:.0f} µs a scan.")
    print("Projected seconds to the first check, by ranks × threads:\n")
    rows = [
        projected_row(f"{individuals:,} × {loci:,}", simulated(individuals, loci), GENOMIC, overhead)
        for individuals, loci in ((60, 3000), (200, 100_000), (1000, 1_000_000))
    ]
    print(table(["SNP panel", *(f"{ranks} × {threads}" for ranks, threads in LAYOUTS)], rows))


if __name__ == "__main__":
    main()
