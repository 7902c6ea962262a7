"""Writing files so that a kill or a power cut leaves either the old one or the new."""

import errno
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

UNFINISHED = ".unfinished"
NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """An OSError that is known to have come from writing."""


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(error.errno, error.strerror or str(error)) from error


def unfinished_path(scratch: Path) -> Path:
    return scratch / f"{uuid.uuid4().hex}{UNFINISHED}"


@contextmanager
def replacing(target: Path, scratch: Path) -> Iterator[BinaryIO]:
    """A file that becomes `target` once it is whole and on disk. `scratch` is a folder on the same file system."""
    with _renamed_when_whole(target, scratch) as file:
        yield file
    sync_folder(target.parent)


def replace_files(contents: Mapping[Path, bytes], scratch: Path) -> None:
    """As `replacing` each in turn, but with one sync of each folder, after the last."""
    for target, content in contents.items():
        target.parent.mkdir(exist_ok=True)
        with _renamed_when_whole(target, scratch) as file:
            file.write(content)
    for folder in dict.fromkeys(target.parent for target in contents):
        sync_folder(folder)


def write_new_folder(contents: Mapping[Path, bytes]) -> None:
    """Files in a tree that nobody reads yet. Each folder of it must have a file, and come after its parent."""
    for target, content in contents.items():
        target.parent.mkdir(exist_ok=True)
        with _synced(target) as file:
            file.write(content)
    for folder in dict.fromkeys(target.parent for target in contents):
        sync_folder(folder)


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    with path.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _renamed_when_whole(target: Path, scratch: Path) -> Iterator[BinaryIO]:
    temporary = unfinished_path(scratch)
    try:
        with _synced(temporary) as file:
            yield file
        temporary.replace(target)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def sync_folder(folder: Path) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno in (
            errno.EIO,
            *NO_SPACE,
        ):  # some network file systems just refuse; their renames are synchronous
            raise
