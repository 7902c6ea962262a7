from pathlib import Path

import click

import ptselfing
from ptselfing.cli import options


@click.command()
@options.folders
@options.as_json
def status(folders: tuple[Path, ...], as_json: bool) -> None:
    """Show whether a job is running, how far it has come, and the age of its last checkpoint.

    \b
    Example:
      ptselfing status results
    """
    from ptselfing.report.terminal.status import status_text

    options.show(ptselfing.status(*folders), as_json, status_text)
