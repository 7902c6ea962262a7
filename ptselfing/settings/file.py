"""Reading and writing ptselfing.toml."""

import difflib
import json
import os
import textwrap
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptselfing.errors import InputError
from ptselfing.settings import DECLARED, read_setting

DEFAULT_FILE = Path("ptselfing.toml")
FORMAT_VERSION = 1


def read_settings_file(file: Path) -> dict[str, Any]:
    """The settings that the file gives, checked. Its relative paths start from its own folder."""
    try:
        content = file.read_bytes()
        table = tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. 'ptselfing init' writes a settings file.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: this is not UTF-8 text. Save the settings file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file}: {error}. Write each setting as name = value, with text in straight quotes."
        ) from None
    version = table.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(f"{file}: format_version is {version!r}, and this ptselfing reads {FORMAT_VERSION}. Upgrade.")
    found = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name not in DECLARED:
            nearest = difflib.get_close_matches(name.lower(), DECLARED, n=1)
            advice = f"Did you mean '{nearest[0]}'?" if nearest else f"The settings are: {', '.join(DECLARED)}."
            raise InputError(f"{file}: '{key}' is not a setting. {advice}")
        if name in found:
            raise InputError(f"{file}: '{name}' is given twice. Keep one.")
        setting = read_setting(name, value, f"{file}: '{key}'")
        if isinstance(setting, Path):  # joined as text, which keeps the dot of ./~
            setting = read_setting(name, os.path.join(file.parent, os.path.expanduser(value)), key)  # noqa: PTH111, PTH118
        found[name] = setting
    return found


def settings_template(given: Mapping[str, Any]) -> str:
    """A settings file with every setting explained, and commented out unless it is given."""
    lines = [
        "# Settings for 'ptselfing run'. Remove the # before a setting to use it. Flags override this file.",
        "# Relative paths start from this file's folder.",
        "",
        f"format_version = {FORMAT_VERSION}",
    ]
    section = ""
    for name, declared in DECLARED.items():
        about = declared.metadata
        if about["section"] != section:
            section = about["section"]
            lines += ["", f"# ---- {section} ----"]
        shown = given.get(name, declared.default if about["example"] is None else about["example"])
        lines += ["", *textwrap.wrap(about["help"], 100, initial_indent="## ", subsequent_indent="## ")]
        value = json.dumps(shown, default=str, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML, for these types
        lines.append(f"{'' if name in given else '# '}{name} = {value}")
    return "\n".join(lines) + "\n"
