from typing import Any

import click

import ptselfing
from ptselfing.cli import options


@click.command()
@options.settings_options("Input", "Populations", "Filters", "Model")
@options.as_json
def check(as_json: bool, **flags: Any) -> None:
    """Show what a genotype file holds, without sampling.

    Prints how the file was read, what the filters leave out, each population's missing calls, heterozygosity, F_IS
    and g2, warnings about the data, and the memory that a run needs.

    \b
    Examples:
      ptselfing check genotypes.gen
      ptselfing check genotypes.vcf.gz --popmap popmap.txt --min-depth 10
    """
    from ptselfing.report.terminal.survey import survey_text, survey_warnings

    options.show(ptselfing.check(**options.as_keywords(flags)), as_json, survey_text, survey_warnings)
