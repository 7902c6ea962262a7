"""What checkpoints cost in time, and a long run in files: python -m tools.benchmarks.storage_cost"""

import tempfile
import time
from pathlib import Path

import numpy as np

from ptselfing.analysis.job import with_crew
from ptselfing.analysis.population_run import Assignment, PopulationRun
from ptselfing.analysis.tasks import make_tasks
from ptselfing.parallel.signals import StopRequest
from ptselfing.settings import Settings
from ptselfing.simulate.model import simulate_from_model
from ptselfing.storage.directory import OutputDirectory


def append_made_up(run, draws, rng):
    """To the real writer, which publishes as it does in a run. Sampling this many would take a day."""
    for _ in range(draws // 1000):
        shapes = {key: (empty.shape[0], 1000, *empty.shape[2:]) for key, empty in run.no_draws.items()}
        run.writer.append(
            {key: (4 * rng.random(shape, np.float32)).astype(run.no_draws[key].dtype) for key, shape in shapes.items()}
        )
        run.scans += 1000
        if run.writer.is_full:
            run._publish({}, finished=False)


def measure(crew, folder, panel, chains):
    settings, directory, rng = (
        Settings(output=folder, warmup=0, rungs=8),
        OutputDirectory(folder),
        np.random.default_rng(1),
    )
    [task], _ = make_tasks(panel, settings, chains)
    with directory.claimed(print):
        run = PopulationRun(
            crew, Assignment(task.stem, task.header, task.panel()), directory, settings, lambda event: None
        )
        append_made_up(run, 98_000, rng)  # first, so that the checkpoints have part-filled chunks to rewrite
        run._checkpoint()
        times = []
        for _ in range(2):
            append_made_up(run, 1000, rng)
            started, processor = time.perf_counter(), time.process_time()
            run._checkpoint()
            times.append((time.perf_counter() - started, time.process_time() - processor))
    seconds, processor = max(times)
    size = directory.checkpoints(task.stem).paths()[0].stat().st_size
    paths = list(folder.rglob("*"))
    print(
        f"{chains} chains of 8 rungs, on {crew.world.size} ranks: a checkpoint is {size / 1e6:.0f} MB and takes "
        f"{seconds:.2f} s ({processor:.2f} s of processor time), {seconds / settings.checkpoint_every:.2%} of the "
        f"default interval. {run.draws:,} draws a chain leave {sum(path.is_file() for path in paths)} files "
        f"in {sum(path.is_dir() for path in paths)} folders."
    )


def main():
    def lead(crew):
        panel = simulate_from_model(200, 100_000, 0.5, 1.0, np.random.default_rng(1), snps=True)[0]
        for chains in (4, 8):
            with tempfile.TemporaryDirectory(dir=".") as folder:  # not /tmp, which may be in memory
                measure(crew, Path(folder), panel, chains)

    with_crew(lead, StopRequest())


if __name__ == "__main__":
    main()
