"""Write docs/commands.md from the commands and the declarations of their flags.

From the checkout: python -m tools.commands_page
"""

import inspect
import itertools
import re

import click

from ptselfing.cli import commands
from ptselfing.genotypes.wording import listed
from ptselfing.settings import DECLARED
from tools.harness.commands import ROOT
from tools.harness.markdown import table

PAGE = ROOT / "docs" / "commands.md"
_OPENING = """\
<!-- Written by `python -m tools.commands_page`. To change it, edit the commands' help and run that. -->

# Commands and flags

`ptselfing COMMAND --help` prints the same, and `ptselfing --version` the version. A flag of `run` is also a key of the
settings file and a [keyword in Python](python.md), with `_` for `-`: `--min-depth 10` is `min_depth = 10`.

| exit status | meaning |
| --- | --- |
| 0 | It worked. A run that has not converged also gives 0, and says so. |
| 1 | It failed, as on a full disk. |
| 2 | The data or the flags are at fault; the message says where. |
| 75 | A signal or `--max-time` stopped the run. The same command resumes it. |"""


def page():
    index = [[f"[`{name}`](#ptselfing-{name})", _paragraphs(own)[0]] for name, own in commands.commands.items()]
    parts = [_OPENING, table(["command", "does"], index)]
    for name, command in commands.commands.items():
        parts += _describe(name, command)
    return "\n\n".join(parts) + "\n"


def _describe(name, command):
    context = click.Context(command)
    usage = " ".join(["ptselfing", name, *command.collect_usage_pieces(context)])
    examples = re.findall(r"^ +(.*ptselfing .*)", inspect.cleandoc(command.help), re.MULTILINE)
    parts = [f"## ptselfing {name}", *_paragraphs(command), "\n".join(["```text", usage, "", *examples, "```"])]
    options = [own for own in command.params if isinstance(own, click.Option)]
    settings = [own for own in options if _is_setting(own)] if "config" in (own.name for own in options) else []
    if others := [own for own in options if own not in settings]:
        parts.append(_flags(others, context))
    sections = {key: list(own) for key, own in itertools.groupby(settings, _section)}
    if name == "run":
        for section, own in sections.items():
            parts += [f"### {section}", _flags(own, context)]
    elif sections:
        links = [f"[{section}](#{section.lower().replace(' ', '-')})" for section in sections]
        parts.append(f"It also takes the flags of `run` under {listed(links, most=len(links))}.")
    return parts


def _is_setting(option):
    return option.name in DECLARED and option.help.startswith(DECLARED[option.name].metadata["help"])


def _section(option):
    return DECLARED[option.name].metadata["section"]


def _paragraphs(command):
    """Of its help, without the examples."""
    return [_escaped(own) for own in inspect.cleandoc(command.help).split("\n\n") if not own.startswith("\b")]


def _flags(options, context):
    rows = []
    for option in options:
        flag, words = option.get_help_record(context)
        meaning, _, default = words.partition("  [default: ")
        flag = flag.replace("|", r"\|")
        rows.append([f"`{flag}`", _escaped(meaning), f"`{default.removesuffix(']')}`" if default else ""])
    return table(["flag", "meaning", "default"], rows)


def _escaped(words):
    return re.sub(r"([|*<\\])", r"\\\1", " ".join(words.split()))


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
