"""For the benchmark: print the seconds that this job's ranks take over 96 scans of the large panel."""

import sys
import time

from ptselfing.analysis.job import with_crew
from ptselfing.parallel.signals import StopRequest
from ptselfing.sampler.tiles import pack
from ptselfing.tempering.ensemble import Plan
from ptselfing.tempering.ladder import new_ladders
from tools.benchmarks.panels import LARGE, simulated
from tools.harness.sampling import GENOMIC, inbreeding_of


def lead(crew):
    plan, ladders = Plan(GENOMIC, key=1, chains=4, rungs=8, warmup=16), new_ladders(4, 8)
    panel = simulated(*LARGE)
    crew.compile(has_families=False)
    crew.share(GENOMIC, pack(panel), inbreeding_of(panel, GENOMIC))
    crew.start(plan, threads=int(sys.argv[1]))
    crew.advance(range(16), ladders)
    started = time.perf_counter()
    for first in range(16, 112, 16):
        crew.advance(range(first, first + 16), ladders)
    print(time.perf_counter() - started)


if __name__ == "__main__":
    with_crew(lead, StopRequest())
