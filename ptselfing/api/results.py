"""The results in an output folder."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.wording import examples
from ptselfing.posterior.summary import open_stores, summarise
from ptselfing.report.text import summary_text, warnings_text
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.store import Store, is_store

Table = Literal["populations", "parameters", "individuals", "loci", "draws"]


class Results:
    """What `run` and `open_results` give. Print it for the summary and the warnings."""

    def __init__(self, folders: list[Path], wanted: list[str]) -> None:
        self._folders = [folder.absolute() for folder in folders]  # a notebook may change its directory
        self._summary = summarise(*folders)
        self._opened = {name: store for folder in self._folders for name, store in open_stores(folder).items()}
        self._writes = True  # under MPI, only rank 0's copy does
        if wanted:
            chosen = {self._name(name): self._summary["populations"][self._name(name)] for name in wanted}
            self._summary |= {"populations": chosen, "skipped": {}, "not_started": []}

    @property
    def populations(self) -> list[str]:
        return list(self._summary["populations"])

    def summary(self) -> dict[str, Any]:
        """What `ptselfing summary --json` prints."""
        return copy.deepcopy(self._summary)

    def draws(self, variable: str = "selfing_rate", population: str | None = None) -> np.ndarray:
        """(chains, draws), and a third axis for a variable of individuals or of loci."""
        store = self._store(self._name(population))
        extra = [name for name in ("selfing_generations", "theta_star", "theta") if f"posterior/{name}" in store]
        if variable not in (known := [*store.header["parameters"], *extra]):
            summarised = f"locus_summary/{variable}_mean" in store
            advice = "Its means are in table('loci')." if summarised else f"There are: {', '.join(known)}."
            raise InputError(f"{store.path} has no draws of {variable!r}. {advice}")
        return store.read(f"posterior/{variable}")

    def table(self, name: Table) -> dict[str, np.ndarray]:
        """One of the tables that `export` writes, as columns, which `pandas.DataFrame` accepts."""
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
        """The methods paragraph, with its references."""
        from ptselfing.report.methods import describe_methods

        return str(describe_methods(self._stores(), self._summary["populations"]))

    def write_report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the HTML report, by default to report.html in the run's folder."""
        from ptselfing.report.page import write_report

        target = self._beside(OutputDirectory(Path()).report.name) if path is None else Path(path).expanduser()
        if self._writes:
            write_report(self._stores(), self._summary, target)
        return target

    def export(
        self,
        folder: str | os.PathLike[str] | None = None,
        *,
        figures: Literal["pdf", "svg", "none"] = "pdf",
        overwrite: bool = False,
    ) -> Path:
        """Write tables, logs for Tracer, the methods and the figures, by default to export/ in the run's folder."""
        from ptselfing.report.export import export

        target = self._beside("export") if folder is None else Path(folder).expanduser()
        if self._writes:
            export(self._stores(), self._summary, target, figures, overwrite)
        return target

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, [summary_text(self._summary), warnings_text(self._summary)]))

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
        folder, here = self._folders[0], Path.cwd()
        folder = folder.relative_to(here) if here in folder.parents else folder
        if len(self._folders) > 1 or len(self.populations) < len(self._opened):
            raise InputError("Say where to write, with -o: the default is for all the populations of one folder.")
        return folder.with_name(f"{folder.stem}.{name}") if is_store(folder) else folder / name


def open_results(
    folder: str | os.PathLike[str], *more: str | os.PathLike[str], population: str | Iterable[str] = ()
) -> Results:
    """Open a run, finished or not; or several folders that hold different populations. `population` picks some."""
    wanted = list(population) if isinstance(population, Iterable) and not isinstance(population, str) else [population]
    return Results([Path(path).expanduser() for path in (folder, *more)], wanted)
