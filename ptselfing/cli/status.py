import json
from pathlib import Path

import click

from ptselfing.cli import options


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@options.as_json
def status(folders: tuple[Path, ...], as_json: bool) -> None:
    """Show whether a job is running, how far it has come, and the age of its last checkpoint.

    \b
    Example:
      ptselfing status results
    """
    from ptselfing.analysis.status import run_status, status_text

    found = run_status(*folders)
    click.echo(json.dumps(found, indent=2, allow_nan=False) if as_json else status_text(found))
