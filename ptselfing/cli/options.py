"""Flags, made from the declarations in Settings."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from ptselfing.settings import DECLARED, Settings, read_setting
from ptselfing.settings.file import DEFAULT_FILE, read_settings_file
from ptselfing.settings.kinds import SWITCH, flag

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


def settings_options(*sections: str) -> Decorator:
    """DATA, --config, and a flag for each setting of these sections, or of all."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name, declared in reversed(DECLARED.items()):
            about, kind = declared.metadata, declared.metadata["kind"]
            if name == "data" or (sections and about["section"] not in sections):
                continue
            default = "" if declared.default in (None, ()) or kind is SWITCH else f"  [default: {declared.default}]"
            style = {"is_flag": True} if kind is SWITCH else {"metavar": kind.metavar, "multiple": kind.repeats}
            flags = ["-o", flag(name)] if name == "output" else [flag(name)]
            command = click.option(*flags, name, default=None, help=about["help"] + default, **style)(command)
        config = click.option(
            "--config",
            type=click.Path(path_type=Path),
            metavar="FILE",
            help=f"A settings file; flags override it. Without DATA, ./{DEFAULT_FILE} is read.",
        )
        return click.argument("data", required=False)(config(command))

    return decorate


def given_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: read_setting(name, value, flag(name)) for name, value in flags.items() if value not in (None, ())}


def gather_settings(config: Path | None, flags: Mapping[str, Any]) -> Settings:
    if config is None and flags.get("data") is None and DEFAULT_FILE.exists():
        config = DEFAULT_FILE
    return Settings(**(read_settings_file(config) if config else {}) | given_flags(flags))
