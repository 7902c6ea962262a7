from functools import partial
from pathlib import Path

import click

import ptselfing
from ptselfing.cli import options


@click.command()
@options.folders
@click.option("--full", is_flag=True, help="Add the other parameters and the checks, for each population.")
@options.as_json
def summary(folders: tuple[Path, ...], full: bool, as_json: bool) -> None:
    """Print the results of a run, finished or not. DIR may be an array job's folder.

    \b
    Example:
      ptselfing summary results
    """
    from ptselfing.report.terminal.summary import summary_text, warnings_text

    found = ptselfing.open_results(*folders).summary()
    options.show(found, as_json, partial(summary_text, in_full=full), partial(warnings_text, in_full=full))
