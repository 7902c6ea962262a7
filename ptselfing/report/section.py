"""One population's part of the results, which the process that sampled it can work out and send on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ptselfing.posterior.records import PopulationSummary
from ptselfing.posterior.summary import summarise_population
from ptselfing.storage.store import Store

if TYPE_CHECKING:
    from ptselfing.report.figures import Plot

MOST_DRAWN = 30  # the report has figures for this many populations, the first of the run


class Drawing(NamedTuple):
    """A `Plot`, rendered."""

    name: str
    title: str
    caption: str
    figure: str  # SVG


class Section(NamedTuple):
    stamp: tuple[Any, ...]  # of the store as it was then
    summary: PopulationSummary
    drawings: list[Drawing] | None  # None leaves them to the report, if it wants them


def make_section(path: Path, with_figures: bool) -> Section:
    """Read a store through, summarise it and perhaps draw it. Raises DamagedStore."""
    store = Store(path)
    store.require_whole()
    summary, drawings = summarise_population(store), None
    if with_figures:
        with suppress(Exception):  # no figure may fail a run; the report tries again, and says what went wrong
            drawings = draw_population(store, summary)
    return Section(_stamp(store), summary, drawings)


def current_sections(sections: Mapping[str, Section], stores: Mapping[str, Store]) -> dict[str, Section]:
    """Those whose stores have not changed since."""
    return {name: own for name, own in sections.items() if name in stores and own.stamp == _stamp(stores[name])}


def draw_population(store: Store, summary: PopulationSummary) -> list[Drawing]:
    from ptselfing.report.figures import population_plots  # matplotlib is slow to load

    return draw(population_plots(store, summary))


def draw(plots: Iterable[Plot]) -> list[Drawing]:
    from ptselfing.report import canvas

    return [Drawing(*plot[:3], canvas.render(plot.figure, "svg").decode()) for plot in plots]


def _stamp(store: Store) -> tuple[Any, ...]:
    return store.header.created, store.header.identity.seed, store.draws, store.progress
