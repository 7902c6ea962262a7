"""A run from start to report. Imports wait until they are needed, since most ranks need few of them."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptselfing.api.keywords import FilePath, lists_keywords
from ptselfing.errors import Notice, PtselfingError, StoppedEarly
from ptselfing.parallel.signals import StopRequest
from ptselfing.settings import DECLARED

if TYPE_CHECKING:
    from ptselfing.analysis.crew import Crew
    from ptselfing.api.genotypes import Genotypes
    from ptselfing.api.results import Results
    from ptselfing.report.terminal.progress import Display


@lists_keywords(DECLARED.values())
def run(
    data: FilePath | Genotypes | None = None,
    output: FilePath | None = None,
    *,
    config: FilePath | None = None,
    quiet: bool = False,
    print_summary: bool = False,
    **settings: Any,
) -> Results:
    """Estimate the selfing rate, as `ptselfing run` does. If it is stopped, the same call resumes it.

    Under mpirun, every rank must make the call, and every rank gets the results.

    Parameters
    ----------
    data
        A genotype file, or Genotypes. By default, the file that `config` names.
    output
        The folder for results and checkpoints. By default, ptselfing-results.
    config
        A settings file, which keywords override.
    quiet
        Hide the progress, but not the warnings.
    print_summary
        Print the summary as soon as it is known, before the report is drawn.
    **settings
        The command's flags, with _ for -; see below.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        If the data or the settings are at fault.
    StoppedEarly
        After a checkpoint, on a signal or at `max_time`.

    Examples
    --------
    >>> results = ptselfing.run("genotypes.vcf", "results", mating="hermaphrodite", prior={"tau": "beta(8,2)"})
    >>> print(results)
    """
    started, stop = time.monotonic(), StopRequest()

    def lead(crew: Crew) -> Results:
        """Rank 0's part. The others sleep through all of it, whereas leaving MPI spins."""
        from ptselfing.analysis.captain import Sections
        from ptselfing.api.genotypes import gather_settings
        from ptselfing.api.results import Results
        from ptselfing.report.section import MOST_DRAWN, make_section
        from ptselfing.report.terminal.progress import Display

        chosen, panel = gather_settings("run", data, config, settings | ({} if output is None else {"output": output}))
        wanted = Sections(make_section, 0 if chosen.no_report else MOST_DRAWN)
        with Display(quiet) as display:
            sections = run_job(crew, chosen, panel, display.show, started, wanted)
        # Without an array's other tasks: what they lack now would stay in the report.
        results = Results([chosen.output], [], with_other_tasks=False, sections=sections)
        _show(results, print_summary, display)
        if not chosen.no_report:
            display.show(_try_report(results, chosen.output, stop))
        return results

    with stop.listening():
        from ptselfing.analysis.job import run_job, with_crew

        return with_crew(lead, stop, for_others=lambda results: results._for_other_ranks())


def _show(results: Results, with_summary: bool, display: Display) -> None:
    from ptselfing.report.terminal.summary import summary_text

    summary = results.summary()
    if with_summary:
        print(summary_text(summary), flush=True)
    if warnings := display.remaining_warnings(summary):
        print("\n" * with_summary + warnings, file=sys.stderr, flush=True)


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
