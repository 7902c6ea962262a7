from pathlib import Path

import click

import ptselfing
from ptselfing.cli import options


@click.command()
@click.argument("first", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("others", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@options.as_json
def compare(first: Path, others: tuple[Path, ...], as_json: bool) -> None:
    """Give Bayes factors between runs of different models on the same genotypes.

    \b
    Example:
      ptselfing compare results-generic results-gynodioecy
    """
    from ptselfing.report.terminal.comparison import comparison_text

    options.show(ptselfing.compare(first, *others), as_json, comparison_text)
