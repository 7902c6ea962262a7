import json
from pathlib import Path
from typing import Any

import click

from ptselfing.cli import options
from ptselfing.errors import InputError, PtselfingError


@click.command()
@options.settings_options("Input", "Populations", "Filters")
@options.as_json
def check(config: Path | None, as_json: bool, **flags: Any) -> None:
    """Show what a genotype file holds, without sampling.

    Prints how the file was read, what the filters leave out, each population's missing calls, heterozygosity, F_IS
    and g2, warnings about the data, and the memory that a run needs.

    \b
    Examples:
      ptselfing check genotypes.gen
      ptselfing check genotypes.vcf.gz --popmap popmap.txt --min-depth 10
    """
    settings = options.gather_settings(config, flags)
    if settings.data is None:
        raise InputError("No genotype file was given. Name one, as in: ptselfing check genotypes.vcf")

    from ptselfing.analysis.inputs import load_panel
    from ptselfing.analysis.survey import survey
    from ptselfing.report.survey_text import survey_text, survey_warnings

    try:
        found = survey(load_panel(settings), settings)
    except MemoryError:
        raise PtselfingError(f"Out of memory. {settings.data} needs about two bytes for each genotype.") from None
    click.echo(json.dumps(found, indent=2, allow_nan=False) if as_json else survey_text(found))
    if not as_json and (warnings := survey_warnings(found)):
        click.echo(f"\n{warnings}", err=True)
