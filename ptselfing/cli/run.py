import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ptselfing.cli.options import gather_settings, settings_options
from ptselfing.cli.summary import show_summary
from ptselfing.parallel.signals import StopRequest

if TYPE_CHECKING:
    from ptselfing.analysis.crew import Crew


@click.command()
@settings_options()
def run(config: Path | None, **flags: Any) -> None:
    """Estimate the selfing rate. If the run is stopped, the same command resumes it.

    \b
    Examples:
      ptselfing run genotypes.vcf -o results
      mpirun -n 64 ptselfing run --config ptselfing.toml
    """
    started, stop = time.monotonic(), StopRequest()
    with stop.listening():
        from ptselfing.analysis.job import with_crew

        def lead(crew: "Crew") -> None:
            from ptselfing.api.running import lead_run  # the other ranks are spared its imports

            lead_run(crew, gather_settings(config, flags), None, started, show_summary)

        with_crew(lead, stop)
