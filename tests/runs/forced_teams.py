"""A run in teams of given sizes, however small it is: python forced_teams.py SIZES [faults.py's arguments]

Like many users' scripts, it would start the whole run again in any process that imported it.
"""

import runpy
import sys
import time
from pathlib import Path

from ptselfing.analysis import division
from ptselfing.analysis.population_queue import PopulationQueue


def force_teams(sizes, patch=setattr):
    """Rank 0 begins only once every other team has a population, so that all of them take part."""
    take, served = PopulationQueue.take, set()

    def patient_take(queue, team):
        assignment, deadline = take(queue, team), time.monotonic() + 200
        served.add(team)
        while team == 0 and len(served) < len(queue.sizes) and time.monotonic() < deadline:
            time.sleep(0.01)
        return assignment

    patch(division, "choose_teams", lambda *_: sizes)
    patch(PopulationQueue, "take", patient_take)


if __name__ != "tests.runs.forced_teams":
    force_teams([int(size) for size in sys.argv.pop(1).split(",")])
    runpy.run_path(str(Path(__file__).with_name("faults.py")), run_name="__main__")
