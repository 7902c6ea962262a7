"""Writing files so that a kill or a power cut leaves either the old one or the new."""

import errno
import os
import uuid
from collections.abc import Iterator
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
    temporary = unfinished_path(scratch)
    try:
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
        sync_folder(target.parent)
    finally:
        with suppress(OSError):
            temporary.unlink()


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
