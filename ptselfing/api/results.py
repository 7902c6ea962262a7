"""The results in an output folder."""

from __future__ import annotations

import copy
import functools
import os
import pickle
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.wording import examples

if TYPE_CHECKING:  # every rank of a job gets Results, and only those that use them should load Zarr
    from ptselfing.posterior.folders import Summary
    from ptselfing.report.section import Section
    from ptselfing.storage.store import Store

Table = Literal["populations", "parameters", "individuals", "loci", "draws", "differences", "families", "seeds"]


class Results:
    """What `run` and `open_results` give. Print it for the summary and the warnings."""

    def __init__(
        self,
        folders: list[Path],
        wanted: list[str],
        with_other_tasks: bool = True,
        sections: Mapping[str, Section] | None = None,
    ) -> None:
        from ptselfing.posterior.folders import open_folders
        from ptselfing.report.section import current_sections

        self._folders = [folder.absolute() for folder in folders]  # a notebook may change its directory
        every = open_folders(folders, with_other_tasks)
        self._sections = current_sections(sections or {}, every.stores)
        chosen = every.only(list(map(str, wanted))) if wanted else every.whole(self._sections)
        self._summary = chosen.summary({name: section.summary for name, section in self._sections.items()})
        self._opened = chosen.stores
        self._is_part = len(chosen.stores) < len(every.stores)
        self._writes = True  # under MPI, only rank 0's copy does
        self._pickled_stores = b""  # in the other ranks' copies, instead of `_opened`

    @property
    def populations(self) -> list[str]:
        return list(self._summary["populations"])

    def summary(self) -> Summary:
        """The estimates, diagnostics and warnings.

        Returns
        -------
        What `ptselfing summary --json` prints, as a dictionary.

        Examples
        --------
        >>> results.summary()["populations"]["all"]["parameters"]["selfing_rate"]["median"]
        """
        return copy.deepcopy(self._summary)

    def text(self, full: bool = False) -> str:
        """The results in words, as `ptselfing summary` prints them.

        Parameters
        ----------
        full
            Add the other parameters and the checks, as `--full` does.

        Returns
        -------
        The answer, whether to trust it, the estimates and the warnings.

        Examples
        --------
        >>> print(results.text(full=True))
        """
        from ptselfing.report.terminal.summary import summary_text, warnings_text

        parts = summary_text(self._summary, full), warnings_text(self._summary, in_full=full)
        return "\n\n".join(filter(None, parts))

    def draws(self, variable: str = "selfing_rate", population: str | None = None) -> np.ndarray:
        """The posterior draws of one variable.

        Parameters
        ----------
        variable
            Its name in the store, such as "selfing_rate" or "selfing_generations".
        population
            Needed if there are several.

        Returns
        -------
        An array of (chains, draws), with a third axis for a variable of individuals, loci, families or seeds.

        Examples
        --------
        >>> (results.draws("selfing_rate") > 0.5).mean()
        """
        store = self._store(self._name(population))
        wide = ("selfing_generations", "theta_star", "theta", "heterozygote_loss", "heterozygote_gain")
        of_families = ("selfed", "family_selfing", "locus_wrong_calls", "locus_dropout")
        extra = [name for name in (*wide, *of_families) if f"posterior/{name}" in store]
        if variable not in (known := [*store.header.parameters, *extra]):
            summarised = f"locus_summary/{variable}_mean" in store
            advice = "Its means are in table('loci')." if summarised else f"There are: {', '.join(known)}."
            raise InputError(f"{store.path} has no draws of {variable!r}. {advice}")
        return store.read(f"posterior/{variable}")

    def table(self, name: Table) -> dict[str, np.ndarray]:
        """One of the tables that `export` writes.

        Parameters
        ----------
        name
            "populations", "parameters", "individuals", "loci", "draws", "differences", "families" or "seeds".

        Returns
        -------
        Its columns by name, which `pandas.DataFrame` accepts.

        Examples
        --------
        >>> results.table("individuals")["outcrossed_probability"]
        """
        from ptselfing.report.tables import COLUMNS, table_parts

        if name not in COLUMNS:
            raise InputError(f"There is no table {name!r}. There are: {', '.join(COLUMNS)}.")
        parts = list(table_parts(name, self._stores(), self._summary["populations"]))
        return {
            column: np.concatenate(
                [part.get(column, np.full(len(part["population"]), np.nan)) for part in parts] or [[]]
            )
            for column in COLUMNS[name]
        }

    def methods(self) -> str:
        """Describe the analysis for a paper.

        Returns
        -------
        The methods paragraph, with its references.

        Examples
        --------
        >>> print(results.methods())
        """
        from ptselfing.report.methods import describe_methods

        return str(describe_methods(self._stores(), self._summary["populations"]))

    def write_report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the HTML report.

        Parameters
        ----------
        path
            By default, report.html in the run's folder.

        Returns
        -------
        The path of the report.

        Examples
        --------
        >>> results.write_report("selfing.html")
        """
        from ptselfing.report.page import write_report
        from ptselfing.storage.directory import OutputDirectory

        target = self._beside(OutputDirectory(Path()).report.name) if path is None else Path(path).expanduser()
        if self._writes:
            write_report(self._stores(), self._summary, target, self._sections)
        return target

    def export(
        self,
        folder: str | os.PathLike[str] | None = None,
        *,
        figures: Literal["pdf", "svg", "none"] = "pdf",
        overwrite: bool = False,
    ) -> Path:
        """Write tables, logs for Tracer, the methods and the figures.

        Parameters
        ----------
        folder
            By default, export/ in the run's folder.
        figures
            Their format.
        overwrite
            Replace files of the same names.

        Returns
        -------
        The path of the folder.

        Examples
        --------
        >>> results.export("for-the-paper", figures="svg")
        """
        from ptselfing.report.export import export

        target = self._beside("export") if folder is None else Path(folder).expanduser()
        if self._writes:
            export(self._stores(), self._summary, target, figures, overwrite)
        return target

    def __repr__(self) -> str:
        return self.text()

    def _for_other_ranks(self) -> Results:
        other = copy.copy(self)
        other._sections = {}
        other._writes, other._pickled_stores = False, pickle.dumps(vars(other).pop("_opened"))
        return other

    @functools.cached_property
    def _opened(self) -> dict[str, Store]:
        return pickle.loads(self._pickled_stores)

    def _name(self, population: object) -> str:
        names = self.populations
        if population is None and len(names) == 1:
            return names[0]
        if population is None or str(population) not in names:
            problem = "Name a population" if population is None else f"There are no results for '{population}'"
            raise InputError(f"{problem}. The populations are: {examples(names, 20)}.")
        return str(population)

    def _store(self, name: str) -> Store:
        self._opened[name].require_same_run()
        return self._opened[name]

    def _stores(self) -> dict[str, Store]:
        return {name: self._store(name) for name in self.populations}

    def _beside(self, name: str) -> Path:
        """The default place for output, which is meant for a whole run."""
        from ptselfing.storage.store import is_store

        folder, here = self._folders[0], Path.cwd()
        folder = folder.relative_to(here) if here in folder.parents else folder
        if len(self._folders) > 1 or self._is_part:
            raise InputError("Say where to write, with -o: the default is for all the populations of one folder.")
        return folder.with_name(f"{folder.stem}.{name}") if is_store(folder) else folder / name


def open_results(
    folder: str | os.PathLike[str], *more: str | os.PathLike[str], population: str | Iterable[str] = ()
) -> Results:
    """Open a run, finished or not.

    Parameters
    ----------
    folder, *more
        Output folders of `run`, which must hold different populations; or the folder of an array job.
    population
        The name of one to open, or several names. By default, all.

    Returns
    -------
    Results

    Examples
    --------
    >>> print(ptselfing.open_results("results", population="north"))
    """
    wanted = list(population) if isinstance(population, Iterable) and not isinstance(population, str) else [population]
    return Results([Path(path).expanduser() for path in (folder, *more)], wanted)
