"""A text file as numbered lines, with a record of all that was assumed in reading it."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes import limits
from ptselfing.genotypes.files import COPY_AGAIN, open_content
from ptselfing.settings import InputSettings

HEAD_LINES, HEAD_CHARACTERS, FEWEST_HEAD_LINES = 60, 1 << 17, 12
MOST_TITLE_LINES = 5  # above the counts with which a format should start
MAKE_AGREE = "Correct the header, or copy the file again if it is cut short."
PADDING = ' \t,;"'
HAS_CONTENT = re.compile(r'[^\s,;"]')
# Spaces and marks that word processors and web pages leave behind.
LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " ", "\u200b": "", "\ufeff": "", "\u2212": "-"}
STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)}


class Line(NamedTuple):
    number: int
    text: str


class Source:
    """An input file. Readers take lines from it, and leave their warnings and remarks with it."""

    separator: str | None = None  # between cells, where it is known beforehand
    omits_empty_ends = False  # whether a row may stop at its last value

    def __init__(self, path: Path, options: InputSettings) -> None:
        self.path, self.options = path, options
        self.notices: dict[str, Notice] = {}
        self.remarks: list[str] = []
        self.unfinished_line: int | None = None  # the number of a last line that has no line break

    def lines(self) -> Iterator[Line]:
        """The lines that hold something, from the start of the file."""
        with open_content(self.path) as content, io.TextIOWrapper(content, "latin-1") as stored:
            number = empty_lines = empty_bytes = 0
            while raw := stored.readline(limits.MAX_LINE_BYTES + 1):
                number += 1
                if len(raw) > limits.MAX_LINE_BYTES:
                    raise self.error(number, f"a line may hold at most {limits.MAX_LINE_BYTES:,} bytes. {COPY_AGAIN}")
                if "\0" in raw:
                    raise self.error(number, f"this is not text, as it holds a zero byte. {COPY_AGAIN}")
                text = (raw if raw.isascii() else self._decode(raw.encode("latin-1"), number)).rstrip(
                    "\n\x1a"
                )  # DOS's end
                if HAS_CONTENT.search(text):
                    if not raw.endswith("\n"):
                        self.unfinished_line = number
                    empty_lines, empty_bytes = empty_lines - 10, empty_bytes - 10 * len(raw)
                    yield Line(number, text)
                    continue
                empty_lines, empty_bytes = empty_lines + 1, empty_bytes + len(raw)
                if empty_lines > limits.MAX_EMPTY_LINES or empty_bytes > limits.MAX_EMPTY_BYTES:
                    raise self.error(number, "nearly all lines up to here are empty. Remove the empty lines.")

    @cached_property
    def head(self) -> list[Line]:
        """Enough lines to recognise a format by."""
        head: list[Line] = []
        characters = 0
        for line in self.lines():
            head.append(line)
            characters += len(line.text)
            if len(head) >= (HEAD_LINES if characters < HEAD_CHARACTERS else FEWEST_HEAD_LINES):
                break
        return head

    def place(self, line: int | None) -> str:
        return f"{self.path}, line {line}" if line else str(self.path)

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.place(line)}: {message}")

    def warn(self, code: str, message: str) -> None:
        self.notices.setdefault(code, Notice(code, message))

    def _decode(self, raw: bytes, number: int) -> str:
        encoding = self.options.encoding
        try:
            is_wide = encoding and codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
            text = raw.decode("utf-8" if is_wide or not encoding else encoding)  # open_content recodes wide text
        except (LookupError, ValueError) as error:
            if encoding:
                advice = "Give --encoding a name such as cp1252, cp1250, mac-roman or shift-jis."
                raise self.error(number, f"this cannot be read as {encoding}. {advice}") from error
            text = raw.decode("utf-8", "surrogateescape").translate(STRAY_BYTES)
            self.warn(
                "encoding-assumed",
                f"Line {number} is not in Unicode, and was read as Western European (cp1252). Genotypes are not "
                "affected. If names look wrong, give --encoding, such as cp1250 or shift-jis.",
            )
        return plain(text)


def plain(text: str) -> str:
    for lookalike, meant in LOOKALIKES.items():
        text = text.replace(lookalike, meant)
    return text


def quoted(text: str) -> str:
    """A piece of the file, short and printable enough for a message."""
    return repr(text if len(text) <= 30 else text[:27] + "...")
