from pathlib import Path

import click

import ptselfing
from ptselfing.cli import options

population_option = click.option(
    "--population", metavar="NAME", multiple=True, help="Only this population; needs -o. May be repeated."
)


@click.command()
@options.folders
@click.option("-o", "--output", metavar="FILE.html", help="Where to write it.  [default: DIR/report.html]")
@population_option
def report(folders: tuple[Path, ...], output: str | None, population: tuple[str, ...]) -> None:
    """Write a run's results, figures and methods as one HTML file. DIR may be an array job's folder.

    \b
    Examples:
      ptselfing report results
      ptselfing report results --population north -o north.html
    """
    results = ptselfing.open_results(*folders, population=population)
    click.echo(results.write_report(output))
    options.warn_of_omissions(results.summary())
