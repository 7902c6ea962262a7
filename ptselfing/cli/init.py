from pathlib import Path

import click

import ptselfing
from ptselfing.settings.file import DEFAULT_FILE


@click.command()
@click.argument("data", required=False, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default=DEFAULT_FILE,
    metavar="FILE",
    show_default=True,
    help="The file to write.",
)
def init(data: Path | None, output: Path) -> None:
    """Write a settings file that explains every setting.

    \b
    Example:
      ptselfing init genotypes.vcf
    """
    ptselfing.write_settings(data, output)
    config = "" if output == DEFAULT_FILE else f" --config {output}"
    click.echo(f"Wrote {output}. Edit it, and then: ptselfing run{config}", err=True)
