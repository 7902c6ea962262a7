"""SIGKILL runs at random moments, and check that nothing is lost.

From the checkout: python -m tools.cluster.kill_test [--kills 200] [--seed 1]

Each run is killed about twenty times on its way, a rank or the whole job, and resumed on a random number of ranks.
After every kill its stores must open and hold only true draws, and none that was finished may have lost any. At the end
they must equal those of an unbroken run. Nearly all the cost is in starting processes, so the runs are small.
"""

import argparse
import functools
import os
import random
import shutil
import signal
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray

from ptselfing.analysis.status import run_status
from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf
from ptselfing.storage.store import Store
from tools.cluster.sandbox import freeze_package
from tools.harness.commands import EXAMPLE, ROOT, assert_same_draws, command_line, ptselfing
from tools.harness.processes import Job, is_running, scans_saved, snapshot, wait_until

KILLS_A_RUN = 20
RANKS = (None,) * 12 + (2,) * 6 + (3, 5)
MOMENTS = ("start-up",) * 2 + ("write",) * 4 + ("any",) * 4


def two_populations(folder):
    """With enough loci for running sums."""
    panel = simulate_from_model(40, 1200, 0.6, 0.8, np.random.default_rng(1))[0]
    write_vcf(panel, folder / "two.vcf")
    (folder / "two.txt").write_text("".join(f"{name} {'ab'[k % 2]}\n" for k, name in enumerate(panel.individuals)))
    sampling = ("--chains", 2, "--rungs", 3, "--warmup", 100, "--draws", 250)
    return "run", folder / "two.vcf", "--popmap", folder / "two.txt", "--inbreeding", "selfing", *sampling


def many_populations(folder):
    """Side by side, with their rungs fitted. One has a single individual, and is skipped."""
    panel = simulate_from_model(121, 12, 0.6, 2.0, np.random.default_rng(1))[0]
    write_vcf(panel, folder / "many.vcf")
    (folder / "many.txt").write_text("".join(f"{name} p{k // 10}\n" for k, name in enumerate(panel.individuals)))
    sampling = ("--chains", 2, "--warmup", 256, "--draws", 250)
    return "run", folder / "many.vcf", "--popmap", folder / "many.txt", *sampling


def without_checkpoints(folder):
    """Each of its runs begins from a finished one of fewer draws, whose checkpoints have been deleted."""
    return "run", ROOT / "examples" / "populations.gen", "--chains", 2, "--rungs", 3, "--warmup", 100, "--draws", 1000


def until_converged(folder):
    return "run", EXAMPLE, "--mating", "gynodioecy", "--rungs", 3


def genomic(folder):
    """With several scans a sweep, and a shared window."""
    write_vcf(simulate_from_model(30, 9000, 0.7, 0.8, np.random.default_rng(1))[0], folder / "genomic.vcf")
    return "run", folder / "genomic.vcf", "--chains", 2, "--rungs", 3, "--warmup", 40, "--draws", 80


CASES = (many_populations, two_populations, without_checkpoints, until_converged, genomic)


def populations(folder):
    return sorted(path.stem for path in folder.glob("*.zarr"))


def scans_done(folder):
    return sum(max(scans_saved(folder, name), default=0) for name in populations(folder))


@functools.cache
def true_draws(store):
    return xarray.load_datatree(store)


class Onlooker:
    """Checks a folder after each kill, with a reader that is not ours and with ours."""

    def __init__(self, folder, unbroken):
        self.folder, self.unbroken = folder, unbroken
        self.checked, self.draws, self.finished_draws = {}, {}, {}

    def check(self):
        stores = sorted(self.folder.glob("*/*.zarr")) + sorted(self.folder.glob("*.zarr"))
        for path in stores:
            if self.checked.get(path) != (files := snapshot(path)):
                self.checked[path] = files
                self.check_store(path)
        # A kill between two renames leaves the finished store among the checkpoints, where the next run finds it.
        shown = {path.stem: self.draws[path] for path in stores}
        assert all(shown[name] >= draws for name, draws in self.finished_draws.items()), shown

    def check_store(self, path):
        ours, true, store = xarray.open_datatree(path), true_draws(self.unbroken / path.name), Store(path)
        for group in true.children:
            if "draw" in true[group].dims and ours[group].sizes["draw"]:  # in warm-up, the rungs may yet change
                shown = ours[group].to_dataset()
                xarray.testing.assert_equal(shown, true[group].to_dataset().isel(draw=slice(shown.sizes["draw"])))
        store.require_whole()
        self.draws[path] = store.draws
        if store.finished and path.parent == self.folder:
            self.finished_draws[path.stem] = max(store.draws, self.finished_draws.get(path.stem, 0))


def kill_once(arguments, folder, scans, rng, tally, starts_anew):
    """At some moment after the run has saved that many scans, unless it finishes first. Gives whether it did."""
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
            return True
        whole_job = len(victims) != ranks or choices.random() < 0.4
        if whole_job:
            job.kill()
        else:
            with suppress(ProcessLookupError):
                os.kill(victims[0 if moment == "write" else choices.randrange(ranks)], signal.SIGKILL)
        if job.wait() == 0:
            return True
        wait_until(lambda: not any(map(is_running, victims.values())))
        assert "Error:" not in job.output and (starts_anew or "[checkpoint]" not in job.output), job.output
    tally.update(["kills", "of the whole job" if whole_job else "of one rank", f"on {ranks or 1} ranks"])
    tally["inside a write"] += bool(new("*.unfinished"))
    return False


def kill_along_a_run(arguments, folder, unbroken, kills, rng, tally):
    """If the folder exists, it holds a finished run without checkpoints, which will be warned of."""
    total, onlooker, starts_anew = scans_done(unbroken), Onlooker(folder, unbroken), folder.exists()
    onlooker.check()
    for scans in sorted(rng.randrange(total) for _ in range(kills)):
        is_over = kill_once(arguments, folder, scans, rng, tally, starts_anew)
        onlooker.check()
        if is_over:
            break
    else:
        done = ptselfing(*arguments, "-o", folder, ranks=rng.choice(RANKS))
        assert starts_anew or "[checkpoint]" not in done.stderr, done.stderr
    assert run_status(folder)["state"] == "finished"
    assert populations(folder) == populations(unbroken)
    for name in populations(folder):
        assert_same_draws(folder, unbroken, name)
    tally["runs with identical draws"] += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kills-a-run", type=int, default=KILLS_A_RUN)
    options = parser.parse_args()
    rng, tally = random.Random(options.seed), Counter()
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        freeze_package(home)
        cases = {}
        while (left := options.kills - tally["kills"]) > 0:
            run = tally["runs with identical draws"]
            case, folder, before = CASES[run % len(CASES)], home / f"killed-{run}", tally["kills"]
            if case not in cases:
                cases[case] = case(home)
                ptselfing(*cases[case], "-o", home / case.__name__)
            if case is without_checkpoints:
                ptselfing(*cases[case], "--draws", 50, "-o", folder)
                shutil.rmtree(folder / "ptselfing-checkpoints")
            kill_along_a_run(cases[case], folder, home / case.__name__, min(options.kills_a_run, left), rng, tally)
            tally[case.__name__] += tally["kills"] - before
            print(", ".join(f"{what}: {count}" for what, count in sorted(tally.items())), flush=True)


if __name__ == "__main__":
    main()
