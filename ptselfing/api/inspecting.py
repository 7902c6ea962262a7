"""Looking at a genotype file, at a job's progress, and at runs side by side. Nothing here samples or writes."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptselfing.api.keywords import FilePath, lists_keywords
from ptselfing.errors import InputError, PtselfingError
from ptselfing.settings import DECLARED

if TYPE_CHECKING:
    from ptselfing.api.genotypes import Genotypes


_CHECKED = ("Input", "Populations", "Filters", "Model")


@lists_keywords(own for own in DECLARED.values() if own.metadata["section"] in _CHECKED)
def check(
    data: FilePath | Genotypes | None = None, *, config: FilePath | None = None, **settings: Any
) -> dict[str, Any]:
    """Find what genotypes hold and what a run would make of them, as `ptselfing check` does.

    Parameters
    ----------
    data
        A genotype file, or Genotypes. By default, the file that `config` names.
    config
        A settings file, which keywords override.
    **settings
        Those of `run`. The ones that matter here are listed below.

    Returns
    -------
    What `ptselfing check --json` prints: the counts as read, each population's statistics, and the warnings.

    Examples
    --------
    >>> found = ptselfing.check("genotypes.vcf.gz", popmap="popmap.txt")
    >>> found["populations"]["north"]["f_is"], found["warnings"]
    """
    from ptselfing.analysis.inputs import load_panel
    from ptselfing.analysis.survey import survey
    from ptselfing.api.genotypes import gather_settings

    chosen, panel = gather_settings("check", data, config, settings)
    if panel is None and chosen.data is None:
        raise InputError("No genotype file was given. Name one, as in: ptselfing check genotypes.vcf")
    try:
        return survey(panel or load_panel(chosen), chosen)
    except MemoryError:
        source = chosen.data or "A panel"
        raise PtselfingError(f"Out of memory. {source} needs about two bytes for each genotype.") from None


def status(folder: FilePath, *more: FilePath) -> dict[str, Any]:
    """Find whether a job is running and how far it has come, as `ptselfing status` does.

    Parameters
    ----------
    folder, *more
        Output folders of `run`.

    Returns
    -------
    What `ptselfing status --json` prints: the "state" of all, and an entry for each of the "folders".

    Examples
    --------
    >>> ptselfing.status("results")["state"]
    'finished'
    """
    from ptselfing.analysis.status import run_status

    return run_status(*(Path(path).expanduser() for path in (folder, *more)))


def compare(first: FilePath, second: FilePath, *more: FilePath) -> dict[str, Any]:
    """Find the Bayes factors between runs of different models on the same genotypes, as `ptselfing compare` does.

    Parameters
    ----------
    first, second, *more
        Output folders of `run`. Each is weighed against the first.

    Returns
    -------
    What `ptselfing compare --json` prints: under "populations", a list for each, with an entry for each run.

    Examples
    --------
    >>> ptselfing.compare("generic", "gynodioecy")["populations"]["all"][1]["log10_bayes_factor"]
    """
    from ptselfing.posterior import comparison

    return comparison.compare([Path(path).expanduser() for path in (first, second, *more)])
