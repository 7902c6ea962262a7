import json
from pathlib import Path
from typing import Any

import click

from ptselfing.cli import options


def show_summary(found: dict[str, Any], in_full: bool = False) -> None:
    from ptselfing.report.text import summary_text, warnings_text

    click.echo(summary_text(found, in_full))
    if warnings := warnings_text(found):
        click.echo(f"\n{warnings}", err=True)


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--full", is_flag=True, help="With several populations, print a table for each instead of a row.")
@options.as_json
def summary(folders: tuple[Path, ...], full: bool, as_json: bool) -> None:
    """Print the results of a run, finished or not. An array job's folders can be given together.

    \b
    Example:
      ptselfing summary results
    """
    from ptselfing.posterior.summary import summarise

    found = summarise(*folders)
    if as_json:
        click.echo(json.dumps(found, indent=2, allow_nan=False))
    else:
        show_summary(found, full)
