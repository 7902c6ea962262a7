import shlex
from pathlib import Path
from typing import Any

import click

import ptselfing
from ptselfing.cli import options
from ptselfing.cluster import request
from ptselfing.errors import InputError, Notice
from ptselfing.settings import DECLARED


@click.command()
@click.option("--script", type=click.Path(path_type=Path), metavar="FILE", help="Write to this file, not the screen.")
@options.declared_options(request.DECLARED.values(), lambda declared: declared.metadata["help"])
@options.settings_options()
def job(script: Path | None, **flags: Any) -> None:
    """Write a Slurm or PBS script that runs the analysis, and requeues itself until that is done.

    Give it the data and settings that you would give 'ptselfing run', in the folder where you would run that.

    \b
    Examples:
      ptselfing job genotypes.vcf.gz -o results --script job.sh && sbatch job.sh
      ptselfing job --config ptselfing.toml --array --scheduler pbs --time 12h > job.sh
    """
    from ptselfing.report.terminal.progress import Display

    keywords, display = options.as_keywords(flags, DECLARED | request.DECLARED), Display()
    job = ptselfing.job_script(**keywords)
    content = job["script"].encode(errors="surrogateescape")
    if script is None:
        click.echo(content, nl=False)
    else:
        try:
            with script.open("xb") as file:
                file.write(content)
        except FileExistsError:
            raise InputError(f"{script} already exists. Remove it, or name another file with --script.") from None
        except OSError as error:
            raise InputError(f"{script} cannot be written: {error.strerror}. Name another with --script.") from None
    display.show(job["description"])
    for warning in job["warnings"]:
        display.show(Notice(**warning))
    submit = f"{'qsub' if keywords.get('scheduler') == 'pbs' else 'sbatch'} {shlex.quote(str(script or 'FILE'))}"
    display.show(f"Wrote {script}. Submit it with: {submit}" if script else f"Save it, and submit it with: {submit}")
