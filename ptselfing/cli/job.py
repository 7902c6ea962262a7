import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ptselfing.cli.options import gather_settings, given_flags, settings_options
from ptselfing.cluster.request import DECLARED, JobRequest
from ptselfing.errors import InputError
from ptselfing.settings.file import DEFAULT_FILE
from ptselfing.settings.kinds import SWITCH, flag


def _request_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, declared in reversed(DECLARED.items()):
        kind = declared.metadata["kind"]
        style = {"is_flag": True} if kind is SWITCH else {"metavar": kind.metavar, "multiple": kind.repeats}
        command = click.option(flag(name), name, default=None, help=declared.metadata["help"], **style)(command)
    return command


def _take_request(flags: dict[str, Any]) -> JobRequest:
    asked = {}
    for name, declared in DECLARED.items():
        if (value := flags.pop(name)) not in (None, ()):
            try:
                asked[name] = declared.metadata["kind"].read(value)
            except ValueError as expected:
                raise InputError(f"{flag(name)} is {value!r}, but must be {expected}.") from None
    return JobRequest(**asked)


@click.command()
@click.option("--script", type=click.Path(path_type=Path), metavar="FILE", help="Write to this file, not the screen.")
@_request_options
@settings_options()
def job(script: Path | None, config: Path | None, **flags: Any) -> None:
    """Write a Slurm or PBS script that runs the analysis, and requeues itself until that is done.

    Give it the data and settings that you would give 'ptselfing run', in the folder where you would run that.

    \b
    Examples:
      ptselfing job genotypes.vcf.gz -o results --script job.sh && sbatch job.sh
      ptselfing job --config ptselfing.toml --array --scheduler pbs --time 12h > job.sh
    """
    from ptselfing.cluster.plan import plan_job
    from ptselfing.report.progress import Display

    request, display = _take_request(flags), Display()
    if config is None and flags["data"] is None and DEFAULT_FILE.exists():
        config = DEFAULT_FILE
    planned, notices = plan_job(request, gather_settings(config, flags), config, given_flags(flags))
    content = planned.text().encode(errors="surrogateescape")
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
    display.show(planned.description)
    for notice in notices:
        display.show(notice)
    submit = f"{'sbatch' if request.scheduler == 'slurm' else 'qsub'} {shlex.quote(str(script or 'FILE'))}"
    display.show(f"Wrote {script}. Submit it with: {submit}" if script else f"Save it, and submit it with: {submit}")
