from typing import Any

import click

import ptselfing
from ptselfing.cli import options


@click.command()
@options.settings_options()
def run(**flags: Any) -> None:
    """Estimate the selfing rate. If the run is stopped, the same command resumes it.

    \b
    Examples:
      ptselfing run genotypes.vcf -o results
      mpirun -n 64 ptselfing run --config ptselfing.toml
    """
    ptselfing.run(print_summary=True, **options.as_keywords(flags))
