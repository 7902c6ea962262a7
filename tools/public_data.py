"""Download the public genotype files that tests and studies read: python -m tools.public_data

Each is fetched at the commit that public_data.tsv gives, and kept only if it has the checksum given there. They go to
$PTSELFING_PUBLIC_DATA, or else to ptselfing-public-data in the user's cache. Files that are there already are kept.
"""

import argparse
import csv
import hashlib
import http.client
import os
import sys
import urllib.error
import urllib.request
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

FOLDER_VARIABLE = "PTSELFING_PUBLIC_DATA"
SOURCES = Path(__file__).with_suffix(".tsv")
_SERVER = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 60
_MOST_BYTES = 64 << 20  # the largest file has 4 MB


class Source(NamedTuple):
    file: str
    repository: str
    commit: str
    path: str
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


class DownloadError(Exception):
    """Of one file; the others may still come."""


def public_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")
    return Path(os.environ.get(FOLDER_VARIABLE) or cache / "ptselfing-public-data").expanduser().absolute()


def read_sources(table: Path = SOURCES) -> list[Source]:
    with table.open(encoding="utf-8", newline="") as file:
        return [Source(**row) for row in csv.DictReader(file, delimiter="\t")]


def fetch(source: Source, folder: Path, server: str) -> bool:
    """Make sure that the folder has the file. Gives whether it had to be downloaded."""
    target = folder / source.file
    if target.exists():
        if not source.matches(target.read_bytes()):
            raise DownloadError(f"{target} has the wrong checksum. Remove it, and run this again.")
        return False
    address = f"{server.rstrip('/')}/{source.repository}/{source.commit}/{quote(source.path)}"
    try:
        with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
            content = response.read(_MOST_BYTES)
    except (urllib.error.HTTPError, http.client.HTTPException) as error:
        raise DownloadError(f"{source.file}: {address} gave {error}. Try again later.") from None
    if not source.matches(content):
        raise DownloadError(f"{source.file}: what came from {address} has the wrong checksum, so it was not kept.")
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f".{source.file}.{os.getpid()}"
    try:
        unfinished.write_bytes(content)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)
    return True


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", default=_SERVER, help="a mirror, with files at REPOSITORY/COMMIT/PATH")
    parser.add_argument("--sources", type=Path, default=SOURCES, help="another list of files")
    options = parser.parse_args(arguments)
    folder, whole = public_folder(), 0
    try:
        sources = read_sources(options.sources)
        for source in sources:
            try:
                if fetch(source, folder, options.server):
                    print(source.file, flush=True)
                whole += 1
            except DownloadError as error:
                print(f"Error: {error}", file=sys.stderr)
    except (OSError, ValueError) as error:  # the network or the disk, which would fail every other file too
        print(
            f"Error: {error}. Check the way to {options.server} and to {folder}, and run this again.", file=sys.stderr
        )
        return 1
    print(f"{whole} of {len(sources)} files are in {folder}.")
    return int(whole < len(sources))


if __name__ == "__main__":
    sys.exit(main())
