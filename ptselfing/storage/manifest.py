"""ptselfing-run.json: what was asked of an output folder, and so which files in it are ptselfing's own."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

MANIFEST_VERSION = 1
_STEM = re.compile(r"[A-Za-z0-9_+-]+")


def file_stem(population: str, others: Sequence[str] = ()) -> str:
    """The name itself if that is safe on every file system, else a safe part of it and a digest of the whole."""
    clashes = any(other != population and other.casefold() == population.casefold() for other in others)
    is_device = re.fullmatch(r"con|prn|aux|nul|com[0-9]|lpt[0-9]", population.lower())  # on Windows
    if population and _safe_part(population) == population and not clashes and not is_device:
        return population
    return _digest_stem(population)


def possible_stems(population: str) -> tuple[str, str]:
    """Whichever other populations there are."""
    return file_stem(population), _digest_stem(population)


def _safe_part(population: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "_", population).strip("_-")[:60]


def _digest_stem(population: str) -> str:
    digest = hashlib.sha256(population.encode(errors="replace")).hexdigest()[:10]
    return f"{_safe_part(population) or 'population'}+{digest}"


@dataclass(frozen=True)
class Manifest:
    populations: dict[str, str] = field(default_factory=dict)  # those asked for, with their file stems
    skipped: dict[str, str] = field(default_factory=dict)  # with the reasons
    array: list[str] = field(default_factory=list)  # in the folder of an array's task, every task's population

    @staticmethod
    def read(path: Path) -> Manifest:
        """An empty one if the file is absent or damaged."""
        try:
            stored = json.loads(path.read_bytes())
            found = Manifest(
                dict(stored["populations"]), dict(stored["skipped"]), list(map(str, stored.get("array", ())))
            )
            # A stem says what --overwrite deletes, so it must not lead out of the folder.
            is_sound = all(map(_STEM.fullmatch, found.populations.values()))
        except (OSError, ValueError, KeyError, TypeError):
            return Manifest()
        return found if is_sound else Manifest()

    def as_bytes(self) -> bytes:
        return json.dumps({"format_version": MANIFEST_VERSION, **asdict(self)}, indent=2).encode()
