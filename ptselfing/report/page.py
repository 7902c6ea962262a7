"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ptselfing._version import __version__
from ptselfing.errors import InputError, group_notices
from ptselfing.posterior.faults import disagreement
from ptselfing.posterior.folders import Summary
from ptselfing.posterior.records import PopulationSummary
from ptselfing.report import rows, text, verdict
from ptselfing.report.figures import overview_plots
from ptselfing.report.methods import describe_methods
from ptselfing.report.section import MOST_DRAWN, Drawing, Section, draw, draw_population
from ptselfing.storage.directory import REPORT_MARK, OutputDirectory
from ptselfing.storage.durable import replacing
from ptselfing.storage.store import Store

_FIGURE_BYTES = 4_000_000  # after which no further population is drawn


def write_report(
    stores: Mapping[str, Store], summary: Summary, target: Path, sections: Mapping[str, Section] | None = None
) -> None:
    """Replaces an earlier report, and no other file. Figures that `sections` lack are drawn here."""
    try:
        _check_target(target)
        page = render_page(stores, summary, sections or {}).encode()
        with replacing(target, target.parent) as file:
            file.write(page)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror}. Choose another place, with 'ptselfing report -o'."
        ) from None


def _check_target(target: Path) -> None:
    place = OutputDirectory(target.parent)
    place.report = target
    if (target.exists() or target.is_symlink()) and not (target.is_file() and place.has_own_report()):
        raise InputError(
            f"{target} exists and is not a report of ptselfing, so it was left alone. Choose another name, with "
            "'ptselfing report -o'."
        )
    if not target.parent.is_dir():
        raise InputError(f"{target.parent} is not a folder. Make it, or choose another with -o.")


def render_page(stores: Mapping[str, Store], summary: Summary, sections: Mapping[str, Section]) -> str:
    populations = summary["populations"]

    def embed(drawings: Iterable[Drawing]) -> list[Drawing]:
        return [drawing._replace(figure=Markup(drawing.figure)) for drawing in drawings]

    template = _template()
    plots: dict[str, list[Drawing]] = {}
    overview, size = embed(draw(overview_plots(stores, populations))), 0
    for name in list(populations)[:MOST_DRAWN]:
        if size < _FIGURE_BYTES:
            drawn = sections[name].drawings if name in sections else None
            plots[name] = embed(draw_population(stores[name], populations[name]) if drawn is None else drawn)
            size += sum(len(plot.figure) for plot in plots[name])
    return template.render(
        summary=summary,
        populations=populations,
        headers={name: stores[name].header for name in populations},
        overview=overview,
        plots=plots,
        warnings=_distinct_notices(populations, notes=False),
        notes=_distinct_notices(populations, notes=True),
        methods=describe_methods(stores, populations),
        mark=Markup(REPORT_MARK),
        version=__version__,
        text=text,
        disagreement=disagreement,
        rows=rows,
        verdict=verdict,
    )


def _template() -> jinja2.Template:
    def as_text(value: Any) -> Any:
        return text.printable(value) if type(value) is str else value

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=as_text, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"grouped": "{:,}".format, "file_name": lambda path: Path(path).name}
    environment.filters["sentence"] = lambda words: words[:1].upper() + words[1:]
    return environment.from_string((resources.files(__package__) / "page.html").read_text("utf-8"))


def _distinct_notices(populations: Mapping[str, PopulationSummary], notes: bool) -> dict[str, dict[str, list[str]]]:
    """The notes or the warnings: by code and then by message, the populations concerned."""
    found: dict[str, dict[str, list[str]]] = {}
    for notice, names in group_notices(populations).items():
        if notice.is_note == notes:
            found.setdefault(notice.code, {})[notice.message] = names
    return found
