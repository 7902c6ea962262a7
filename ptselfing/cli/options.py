"""Flags, made from the declarations of settings; and what several commands share."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field
from pathlib import Path
from typing import Any

import click

from ptselfing.errors import Notice
from ptselfing.settings import DECLARED
from ptselfing.settings.file import DEFAULT_FILE
from ptselfing.settings.kinds import SWITCH, flag, read_value

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
folders = click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))


def help_with_default(declared: Field[Any]) -> str:
    return declared.metadata["help"] + (f"  [default: {declared.default}]" if declared.default else "")


def declared_options(
    declared: Iterable[Field[Any]], help: Callable[[Field[Any]], str] = help_with_default
) -> Decorator:
    """A flag for each. Those that are not given come as None or (), so that a settings file can supply them."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for own in reversed(list(declared)):
            kind = own.metadata["kind"]
            style = {"is_flag": True} if kind is SWITCH else {"metavar": kind.metavar, "multiple": kind.repeats}
            flags = ["-o", flag(own.name)] if own.name == "output" else [flag(own.name)]
            command = click.option(*flags, own.name, default=None, help=help(own), **style)(command)
        return command

    return decorate


def settings_options(*sections: str) -> Decorator:
    """DATA, --config, and a flag for each setting of these sections, or of all."""
    chosen = [own for own in DECLARED.values() if not sections or own.metadata["section"] in sections]
    flags = declared_options(own for own in chosen if own.name != "data")
    config = click.option(
        "--config",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help=f"A settings file; flags override it. Without DATA, ./{DEFAULT_FILE} is read.",
    )
    return lambda command: click.argument("data", required=False)(config(flags(command)))


def as_keywords(flags: Mapping[str, Any], declared: Mapping[str, Field[Any]] = DECLARED) -> dict[str, Any]:
    """The flags that were given, for a function of the API. They are checked here, so that errors name the flag."""
    given = {name: value for name, value in flags.items() if value not in (None, ())}
    config = given.pop("config", DEFAULT_FILE if "data" not in given and DEFAULT_FILE.exists() else None)
    return {name: read_value(declared[name], value, flag(name)) for name, value in given.items()} | {"config": config}


def show(found: Any, as_json: bool, text: Callable[[Any], str], warnings: Callable[[Any], str] | None = None) -> None:
    click.echo(json.dumps(found, indent=2, allow_nan=False) if as_json else text(found))
    if warnings and not as_json and (words := warnings(found)):
        click.echo(f"\n{words}", err=True)


def warn_of_omissions(summary: Mapping[str, Any]) -> None:
    """For commands that write files, from which a population could otherwise be absent unnoticed."""
    from ptselfing.report.terminal.layout import warning_line

    notices = [Notice("damaged", summary["skipped"][name]) for name in summary["damaged"]]
    if names := summary["not_started"]:
        notices.append(Notice("unfinished", f"Left out, as they have not started: {', '.join(names)}."))
    for notice in notices:
        click.echo(warning_line(notice), err=True)
