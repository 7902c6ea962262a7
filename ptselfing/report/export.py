"""Writing the tables, Tracer's logs, the methods paragraph and the figures to a folder."""

from __future__ import annotations

import itertools
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ptselfing._version import __version__
from ptselfing.errors import InputError
from ptselfing.posterior.folders import Summary
from ptselfing.posterior.records import PopulationSummary
from ptselfing.report.methods import describe_methods
from ptselfing.report.tables import COLUMNS, OPTIONAL, table_parts, tsv
from ptselfing.storage.manifest import file_stem
from ptselfing.storage.store import Store

FIGURE_FORMATS = ("pdf", "svg", "none")


def export(stores: Mapping[str, Store], summary: Summary, folder: Path, figures: str, overwrite: bool) -> list[Path]:
    """The files written. They are made aside and moved in last, so that a failure leaves the folder as it was."""
    if figures not in FIGURE_FORMATS:
        raise InputError(f"figures is {figures!r}, but must be one of {', '.join(FIGURE_FORMATS)}.")
    try:
        always = [folder / f"{table}.tsv" for table in COLUMNS if table not in OPTIONAL]
        _refuse_to_replace(always, overwrite)  # before the slow part
        folder.mkdir(parents=True, exist_ok=True)
        aside = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        try:
            names = [_write(aside, name, content) for name, content in _files(stores, summary["populations"], figures)]
            _refuse_to_replace([folder / name for name in names], overwrite)
            for name in names:
                (folder / name).parent.mkdir(exist_ok=True)
            return [(aside / name).replace(folder / name) for name in names]
        finally:
            shutil.rmtree(aside, ignore_errors=True)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another folder with -o.") from None


def tracer_log(draws: Mapping[str, np.ndarray]) -> Iterator[str]:
    """One chain. Tracer skips lines that start with #, and wants evenly spaced states in the first column."""
    yield f"# ptselfing {__version__}. The warm-up is already left out, so set the burn-in to 0.\n"
    yield from tsv(["state", *draws], [{"state": np.arange(len(draws["selfing_rate"])), **draws}])


def _files(
    stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary], figures: str
) -> Iterator[tuple[str, Iterable[str] | bytes]]:
    stems = {name: file_stem(name, tuple(summaries)) for name in summaries}
    for table, columns in COLUMNS.items():
        parts = table_parts(table, stores, summaries)
        if (first := list(itertools.islice(parts, 1))) or table not in OPTIONAL:
            yield f"{table}.tsv", tsv(columns, itertools.chain(first, parts))
    yield "methods.txt", [str(describe_methods(stores, summaries))]
    for name, stem in stems.items():
        if stores[name].draws:
            draws = stores[name].parameters()
            for chain in range(stores[name].chains):
                yield f"tracer/{stem}.chain{chain + 1}.log", tracer_log({key: own[chain] for key, own in draws.items()})
    if figures != "none":
        yield from _figure_files(stores, summaries, stems, figures).items()


def _figure_files(
    stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary], stems: Mapping[str, str], format: str
) -> dict[str, bytes]:
    from ptselfing.report.canvas import render  # matplotlib is slow to load
    from ptselfing.report.figures import overview_plots, population_plots

    plots = {"": overview_plots(stores, summaries)}
    plots |= {f"{stem}.": population_plots(stores[name], summaries[name]) for name, stem in stems.items()}
    return {
        f"figures/{prefix}{plot.name}.{format}": render(plot.figure, format)
        for prefix, own in plots.items()
        for plot in own
    }


def _write(folder: Path, name: str, content: Iterable[str] | bytes) -> str:
    (folder / name).parent.mkdir(exist_ok=True)
    with (folder / name).open("xb") as file:
        file.writelines([content] if isinstance(content, bytes) else map(str.encode, content))
    return name


def _refuse_to_replace(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if os.path.lexists(path) and not (overwrite and path.is_file()):
            advice = ", or add --overwrite to replace it" if path.is_file() else ""
            raise InputError(f"{path} already exists. Choose another folder with -o{advice}.")
