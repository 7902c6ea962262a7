"""SIGKILL runs at random moments, and check that nothing is lost.

From the checkout: python -m tools.cluster.kill_test [--kills 200] [--seed 1]

Each run is killed about ten times on its way, a rank or the whole job, and resumed on a random number of ranks. After
every kill its stores must open and hold only true draws. At the end they must equal those of an unbroken run.
"""

import argparse
import os
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray

from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf
from tools.cluster.sandbox import freeze_package
from tools.harness.commands import EXAMPLE, assert_same_draws, command_line, ptselfing
from tools.harness.processes import Job, is_running, scans_saved, wait_until

KILLS_A_RUN = 10
RANKS = (None,) * 10 + (2,) * 6 + (3,) * 3 + (5,)
MOMENTS = ("start-up",) * 2 + ("write",) * 4 + ("any",) * 4


def two_populations(folder):
    """With enough loci for running sums."""
    panel = simulate_from_model(40, 1200, 0.6, 0.8, np.random.default_rng(1))[0]
    write_vcf(panel, folder / "two.vcf")
    (folder / "two.txt").write_text("".join(f"{name} {'ab'[k % 2]}\n" for k, name in enumerate(panel.individuals)))
    sampling = ("--chains", 2, "--rungs", 3, "--warmup", 100, "--draws", 250)
    return "run", folder / "two.vcf", "--popmap", folder / "two.txt", "--inbreeding", "selfing", *sampling


def until_converged(folder):
    return "run", EXAMPLE, "--mating", "gynodioecy", "--rungs", 3


def genomic(folder):
    """With several scans a sweep, and a shared window."""
    write_vcf(simulate_from_model(30, 9000, 0.7, 0.8, np.random.default_rng(1))[0], folder / "genomic.vcf")
    return "run", folder / "genomic.vcf", "--chains", 2, "--rungs", 3, "--warmup", 40, "--draws", 80


def populations(folder):
    return sorted(path.stem for path in folder.glob("*.zarr"))


def scans_done(folder):
    return sum(max(scans_saved(folder, name), default=0) for name in populations(folder))


def check_stores(folder, unbroken):
    for name in populations(folder):
        ours, true = (xarray.open_datatree(place / f"{name}.zarr") for place in (folder, unbroken))
        for group in ("posterior", "sample_stats"):
            shown = ours[group].to_dataset()
            xarray.testing.assert_equal(shown, true[group].to_dataset().isel(draw=slice(shown.sizes["draw"])))


def kill_once(arguments, folder, scans, rng, tally):
    """At some moment after the run has saved that many scans, unless it finishes first."""
    ranks, moment, choices = rng.choice(RANKS), rng.choice(MOMENTS), random.Random(rng.random())
    earlier = set(folder.glob("*/*.unfinished")) | set(folder.glob("*/*.writer"))

    def new(pattern):
        return set(folder.glob(f"*/{pattern}")) - earlier

    with Job(command_line(*arguments, "-o", folder, "--checkpoint-every", 0.05, ranks=ranks)) as job:

        def wait_for(condition, pause=0.01):
            wait_until(lambda: condition() or job.process.poll() is not None, pause=pause)

        if moment == "start-up":  # from the first import to the recovery of the last checkpoint
            anywhere = time.monotonic() + choices.uniform(0, 4)
            wait_for(lambda: new("*.writer") or time.monotonic() > anywhere)
            time.sleep(choices.uniform(0, 0.8))
        else:
            wait_for(lambda: new("*.writer") and scans_done(folder) >= scans)
            time.sleep(choices.uniform(0, 0.15))
        victims = job.ranks()
        if moment == "write":
            wait_for(lambda: new("*.unfinished"), pause=0.0005)
        if job.process.poll() is not None:
            assert job.wait() == 0, job.output
            return
        whole_job = len(victims) != ranks or choices.random() < 0.4
        if whole_job:
            job.kill()
        else:
            with suppress(ProcessLookupError):
                os.kill(victims[0 if moment == "write" else choices.randrange(ranks)], signal.SIGKILL)
        if job.wait() == 0:
            return
        wait_until(lambda: not any(map(is_running, victims.values())))
        assert "Error:" not in job.output and "[checkpoint]" not in job.output, job.output
    tally.update(["kills", "of the whole job" if whole_job else "of one rank", f"on {ranks or 1} ranks"])
    tally["inside a write"] += bool(new("*.unfinished"))


def kill_along_a_run(arguments, folder, unbroken, kills, rng, tally):
    total = scans_done(unbroken)
    for scans in sorted(rng.randrange(total) for _ in range(kills)):
        kill_once(arguments, folder, scans, rng, tally)
        check_stores(folder, unbroken)
    done = ptselfing(*arguments, "-o", folder, ranks=rng.choice(RANKS))
    assert "[checkpoint]" not in done.stderr, done.stderr
    assert populations(folder) == populations(unbroken)
    for name in populations(folder):
        assert_same_draws(folder, unbroken, name)
    tally["runs with identical draws"] += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, tally = random.Random(options.seed), Counter()
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        freeze_package(home)
        cases = {case.__name__: case(home) for case in (two_populations, until_converged, genomic)}
        for case, arguments in cases.items():
            ptselfing(*arguments, "-o", home / case)
        while (left := options.kills - tally["kills"]) > 0:
            run = tally["runs with identical draws"]
            case = list(cases)[run % len(cases)]
            kill_along_a_run(cases[case], home / f"killed-{run}", home / case, min(KILLS_A_RUN, left), rng, tally)
            print(", ".join(f"{what}: {count}" for what, count in sorted(tally.items())), flush=True)


if __name__ == "__main__":
    main()
