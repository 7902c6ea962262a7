"""Count a scan's messages, and project the time of whole jobs to more cores than this machine has.

From the checkout: python -m tools.benchmarks.projection
"""

import math
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from ptselfing.analysis.population_run import next_check
from ptselfing.analysis.teams import Work, choose_teams, seconds_to_finish
from ptselfing.model.specification import Model
from ptselfing.sampler.collapsed import scans_a_sweep
from ptselfing.sampler.tiles import pack
from ptselfing.simulate.write import write_genepop, write_vcf
from ptselfing.tempering.ensemble import Ensemble, Plan
from ptselfing.tempering.ladder import new_ladders
from tools.benchmarks.panels import LARGE, POPULATIONS, SMALL, populations_of, simulated
from tools.benchmarks.timing import best_time
from tools.harness.markdown import table
from tools.harness.measure import measure_command
from tools.harness.sampling import ALONE, GENOMIC, ROBUST, inbreeding_of

CHAINS, RUNGS, WARMUP = 4, 8, 400
MESSAGE_SECONDS = 20e-6  # assumed, Python's share included
RANKS = (2, 8, 16, 32, 64, 128)


class Costs(NamedTuple):
    """Of one kind of population, in CPU seconds."""

    fixed: float  # all but sampling: reading, checks, the store, the summary and the figures
    scan: float  # for a rank, however few replicas it holds
    replica: float  # more for each that it holds, with its share of the sweeps
    rungs: int
    scans: int

    def sampling(self, ranks):
        held = math.ceil(CHAINS * self.rungs / ranks)
        return self.scans * (self.scan + held * self.replica + MESSAGE_SECONDS * (math.ceil(self.rungs / held) - 1))


def traffic(ranks):
    """The messages and bytes of one scan, counted as the ranks' own code sends them."""
    sent, model = [], Model()
    plan, tiles = Plan(model, 1, CHAINS, RUNGS, WARMUP), pack(simulated(4, 4, theta=1.0))
    for rank in range(min(ranks, CHAINS * RUNGS)):
        world = SimpleNamespace(rank=rank, size=ranks, exchange=lambda outgoing, _: sent.extend(outgoing.values()))
        ensemble = Ensemble(world, plan, tiles, model.build_inbreeding(), threads=1)
        ensemble.sampler.scatter()
        ensemble.advance(range(1), new_ladders(plan.chains, RUNGS))
    return len(sent), sum(rows.nbytes for rows in sent)


def short_job(panel):
    """The CPU seconds of a whole job with next to no sampling."""
    with tempfile.TemporaryDirectory() as folder:
        (write_genepop if panel.populations else write_vcf)(panel, data := Path(folder, "genotypes"))
        short = ("--threads", 1, "--warmup", 0, "--draws", 16, "--rungs", 1)
        return measure_command("run", data, "-o", Path(folder, "out"), *short).cpu


def measure_costs(panel, model, rungs, fixed):
    def scan_seconds(chains):
        ensemble = Ensemble(ALONE, Plan(model, 1, chains, rungs, 0), pack(panel), inbreeding_of(panel, model), 1)
        ensemble.sampler.scatter()
        ladders, length = new_ladders(chains, rungs), scans_a_sweep(panel.n_loci) * max(1, 1000 // panel.n_loci)
        return best_time(lambda run: ensemble.advance(range(run * length, (run + 1) * length), ladders), 6) / length

    one, two = scan_seconds(1), scan_seconds(2)
    scan = float(np.clip(2 * one - two, 0.0, 200e-6))  # on a large panel it is lost in the noise
    return Costs(fixed, scan, (two - scan) / (2 * rungs), rungs, WARMUP + next_check(0, CHAINS, panel.calls.size))


def projected_row(name, costs, populations, start_up):
    """The ranks are divided into teams as in a run."""
    replicas, row = CHAINS * costs.rungs, [name, costs.rungs]
    shared = costs.scans * replicas * costs.replica
    for ranks in RANKS:
        sizes = choose_teams([Work(costs.fixed + costs.scans * costs.scan, shared, replicas)] * populations, ranks, 0.0)
        work = SimpleNamespace(seconds=lambda size: costs.fixed + costs.sampling(size))
        seconds = start_up + seconds_to_finish([work] * populations, sizes, start_up)
        row.append(f"{seconds:,.{int(seconds < 10)}f}")
    return row


def main():
    print(table(["ranks", "messages a scan", "bytes a scan"], [[ranks, *traffic(ranks)] for ranks in (8, 32)]), "\n")
    rows, middling = [], (60, 3000)
    # The rungs are those that such panels are fitted with.
    for shape, theta, model, rungs, counts in (
        (SMALL, 1.6, ROBUST, 4, (1, POPULATIONS, 500)),
        (middling, None, GENOMIC, 8, (1, 20)),
    ):
        panel = simulated(*shape, theta=theta)
        one, several = (short_job(populations_of([panel] * count)) for count in (1, 7))
        costs = measure_costs(panel, model, rungs, (several - one) / 6)
        start_up, markers = one - costs.fixed, "microsatellites" if theta else "SNPs"
        rows += [
            projected_row(f"{count} of {shape[0]} × {shape[1]:,} {markers}", costs, count, start_up) for count in counts
        ]
    for individuals, loci in (LARGE, (1000, 1_000_000)):
        panel, times = simulated(individuals, LARGE[1]), loci // LARGE[1]  # costs go with the loci
        costs = measure_costs(panel, GENOMIC, 8, times * (short_job(panel) - start_up))
        costs = costs._replace(replica=times * costs.replica)
        rows.append(projected_row(f"1 of {individuals:,} × {loci:,} SNPs", costs, 1, start_up))
    print(table(["populations", "rungs", *(f"{ranks} ranks" for ranks in RANKS)], rows))


if __name__ == "__main__":
    main()
