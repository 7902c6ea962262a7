from pathlib import Path
from typing import Literal

import click

import ptselfing
from ptselfing.cli import options
from ptselfing.cli.report import population_option


@click.command()
@options.folders
@click.option("-o", "--output", metavar="FOLDER", help="Where to write the files.  [default: DIR/export]")
@click.option(
    "--figures",
    type=click.Choice(["pdf", "svg", "none"], case_sensitive=False),
    default="pdf",
    show_default=True,
    help="The figures' format.",
)
@population_option
@click.option("--overwrite", is_flag=True, help="Replace files of the same names in that folder.")
def export(
    folders: tuple[Path, ...],
    output: str | None,
    figures: Literal["pdf", "svg", "none"],
    population: tuple[str, ...],
    overwrite: bool,
) -> None:
    """Write tables for a spreadsheet or R, logs for Tracer, figures, and the methods paragraph.

    \b
    Examples:
      ptselfing export results
      ptselfing export results -o for-the-paper --figures svg
    """
    from ptselfing.report.terminal.summary import warnings_text

    results = ptselfing.open_results(*folders, population=population)
    if figures != "none" and len(results.populations) > 1:
        click.echo(f"Drawing the figures of {len(results.populations):,} populations, a few seconds each.", err=True)
    click.echo(results.export(output, figures=figures, overwrite=overwrite))
    options.warn_of_omissions(results.summary())
    if warnings := warnings_text(results.summary()):
        click.echo(warnings, err=True)
