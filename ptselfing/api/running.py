"""A run from start to report, for the command and for Python alike."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ptselfing.analysis.crew import Crew
from ptselfing.analysis.job import run_job, with_crew
from ptselfing.api.genotypes import Genotypes
from ptselfing.api.keywords import READING, require_settings
from ptselfing.api.results import Results, open_results
from ptselfing.errors import InputError, Notice, PtselfingError, StoppedEarly
from ptselfing.genotypes.panel import Panel
from ptselfing.parallel.signals import StopRequest
from ptselfing.parallel.world import World
from ptselfing.report.progress import Display
from ptselfing.report.text import warnings_text
from ptselfing.settings import DECLARED, Settings
from ptselfing.settings.file import read_settings_file


def run(
    data: str | os.PathLike[str] | Genotypes | None = None,
    output: str | os.PathLike[str] | None = None,
    *,
    config: str | os.PathLike[str] | None = None,
    quiet: bool = False,
    **settings: Any,
) -> Results:
    """Estimate the selfing rate, as `ptselfing run` does. If it is stopped, the same call resumes it.

    `settings` are that command's flags, with _ for -, and override the file `config`. `quiet` hides progress but not
    warnings. Under mpirun, every rank must make the call, and every rank gets the results.
    """
    started, stop = time.monotonic(), StopRequest()

    def show_warnings(summary: dict[str, Any]) -> None:
        if warnings := warnings_text(summary):
            print(warnings, file=sys.stderr, flush=True)

    def lead(crew: Crew) -> Results:
        panel = data._panel if isinstance(data, Genotypes) else None
        return lead_run(crew, _gather(data, output, config, settings), panel, started, show_warnings, quiet)

    with stop.listening():
        return _on_every_rank(with_crew(lead, stop))


def lead_run(
    crew: Crew,
    settings: Settings,
    panel: Panel | None,
    started: float,
    show_summary: Callable[[dict[str, Any]], None],
    quiet: bool = False,
) -> Results:
    """Rank 0's part. The others sleep through all of it, whereas leaving MPI spins."""
    with Display() as display:

        def observe(event: Any) -> None:
            if not quiet or isinstance(event, Notice):
                display.show(event)

        run_job(crew, settings, panel, observe, started)
    results = open_results(settings.output)
    show_summary(results.summary())
    if not settings.no_report:
        observe(_try_report(results, settings.output, crew.stop))
    return results


def _try_report(results: Results, folder: Path, stop: StopRequest) -> Notice | str:
    """The results are safe by now, so nothing that goes wrong here fails the run."""
    try:
        with stop.at_once():
            return f"Report: {results.write_report()}"
    except StoppedEarly:
        problem = f"Stopped by {stop.reason}. Write it with 'ptselfing report'."
    except PtselfingError as error:
        problem = str(error)
    except Exception as error:
        problem = f"Drawing it failed with {error!r}. Try 'ptselfing report'."
    return Notice("report", f"The results in {folder} are complete, but the report was not written. {problem}")


def _gather(data: Any, output: Any, config: Any, keywords: dict[str, Any]) -> Settings:
    require_settings(keywords, DECLARED, "run")
    given = (read_settings_file(Path(config).expanduser()) if config else {}) | keywords
    given |= {} if output is None else {"output": output}
    if isinstance(data, Genotypes):
        if late := [name for name in READING if name in given and given[name] != data._reading.get(name)]:
            raise InputError(f"'{late[0]}' acts as a file is read. Give it to read_genotypes, or give run the file.")
        given["data"] = None
        given |= data._reading
    elif isinstance(data, str | os.PathLike):
        given["data"] = data
    elif data is not None:
        raise InputError(f"data is of type {type(data).__name__}. Give a file's name, or ptselfing.Genotypes(array).")
    return Settings(**given)


def _on_every_rank(results: Results | None) -> Results:
    world = World()
    if results is None:
        results = world.receive(0)
        results._writes = False
    else:
        for rank in range(1, world.size):
            world.send(results, rank)
    world.close()
    return results
