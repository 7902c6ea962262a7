"""The files that prepare a run: its settings, and a script for a cluster."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ptselfing.api.keywords import FilePath, given_settings, lists_keywords, require_settings
from ptselfing.cluster import request
from ptselfing.errors import InputError
from ptselfing.settings import DECLARED, Settings, read_setting
from ptselfing.settings.file import DEFAULT_FILE, settings_template
from ptselfing.settings.kinds import read_value


def write_settings(data: FilePath | None = None, output: FilePath = DEFAULT_FILE) -> Path:
    """Write a settings file that explains every setting, as `ptselfing init` does.

    Parameters
    ----------
    data
        The genotype file to name in it.
    output
        The file to write, which must not exist.

    Returns
    -------
    The path of that file.

    Examples
    --------
    >>> ptselfing.write_settings("genotypes.vcf", "study.toml")
    """
    output, data = Path(output), data and read_setting("data", data, "DATA")
    given = {"data": Path(data) if Path(data).is_absolute() else _relative(data, output.parent)} if data else {}
    try:
        content = settings_template(given).encode()
        with output.open("xb") as file:
            file.write(content)
    except UnicodeEncodeError:
        raise InputError(f"The name {str(data)!r} is not UTF-8, as a settings file must be. Rename the file.") from None
    except FileExistsError:
        raise InputError(f"{output} already exists. Edit it, or name another file with -o.") from None
    except OSError as error:
        raise InputError(f"{output} cannot be written: {error.strerror}. Name another file with -o.") from None
    return output


def _relative(path: FilePath, folder: Path) -> str:
    relative = os.path.relpath(path, folder)
    return f"./{relative}" if relative.startswith("~") else relative


@lists_keywords(request.DECLARED.values())
def job_script(data: FilePath | None = None, *, config: FilePath | None = None, **settings: Any) -> dict[str, Any]:
    """Make a Slurm or PBS script that runs an analysis from the current folder, as `ptselfing job` does.

    Parameters
    ----------
    data
        The genotype file. By default, the one that `config` names.
    config
        A settings file, which the job will read.
    **settings
        Those of `run`, and the job's own, listed below.

    Returns
    -------
    The "script" as text, a "description" of the job's size, and "warnings", each with a code and a message.

    Examples
    --------
    >>> script = ptselfing.job_script("genotypes.vcf.gz", output="results", time="12h")["script"]
    """
    from ptselfing.cluster.plan import plan_job

    require_settings(settings, DECLARED | request.DECLARED, "job_script")
    given = {name: value for name, value in ({"data": data} | settings).items() if value is not None}
    asked = {name: read_value(own, given.pop(name), name) for name, own in request.DECLARED.items() if name in given}
    given = {name: read_setting(name, value, name) for name, value in given.items()}
    chosen = Settings(**given_settings(config, given))
    job, notices = plan_job(request.JobRequest(**asked), chosen, Path(config) if config else None, given)
    return {"script": job.text(), "description": job.description, "warnings": [own._asdict() for own in notices]}
