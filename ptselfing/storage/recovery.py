"""Finding the point from which a population's run can go on, whatever state its files were left in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ptselfing.errors import Notice
from ptselfing.storage.checkpoint import Checkpoint, open_whole, scans_in
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.durable import sync_folder, writing
from ptselfing.storage.identity import Identity
from ptselfing.storage.store import DamagedStore, Store


def recover(directory: OutputDirectory, stem: str, identity: Identity) -> tuple[Checkpoint | None, list[Notice]]:
    """The newest whole checkpoint whose draws are all in the store. Removes newer ones, and a store past mending."""
    path = directory.store_path(stem)
    exists, store = path.exists(), _open(path)
    draws = store.resumable_draws() if store else None
    is_whole = store is not None and draws == store.draws
    store_problem = f"{path} is {'damaged' if exists else 'missing'}"
    problems = [store_problem] if exists and not is_whole else []

    found, useless = None, []
    for candidate in directory.checkpoints(stem).paths():
        if scans_in(candidate) - identity.warmup > (draws or 0):
            problems.append(store_problem)
        elif (checkpoint := open_whole(candidate)) is None:
            problems.append(f"{candidate} is damaged")
        elif checkpoint.header["identity"] != identity.as_json():
            problems.append("The checkpoints are of another run")
        else:
            found = checkpoint
            break
        useless.append(candidate)

    with writing():
        for candidate in useless:
            candidate.unlink()
    if exists and (draws is None or not (found or is_whole)):
        directory.discard(path)
    if not problems:
        return found, []
    start = "the beginning" if not found else "the checkpoint before" if useless else "the last checkpoint"
    message = f"{'. '.join(dict.fromkeys(problems))}. Going on from {start}; the draws will be the same."
    return found, [Notice("checkpoint", message)]


def saved_identities(directory: OutputDirectory, stem: str) -> Iterator[dict[str, object]]:
    """Of a population's whole checkpoints, newest first."""
    return (found.header["identity"] for found in map(open_whole, directory.checkpoints(stem).paths()) if found)


class _Aside(OutputDirectory):
    """The same folder, with stores written among the checkpoints."""

    def __init__(self, directory: OutputDirectory) -> None:
        super().__init__(directory.path)
        self.lock = directory.lock

    def store_path(self, stem: str) -> Path:
        return self.replacement_path(stem)


@contextmanager
def sparing_finished_draws(
    directory: OutputDirectory, stem: str, identity: Identity, tell: Callable[[Notice], None]
) -> Iterator[OutputDirectory]:
    """Where to run a population: aside, if its finished store has no checkpoint to go on from.

    The new store then takes the old one's place only if the block ends well.
    """
    path, replacement = directory.store_path(stem), directory.replacement_path(stem)
    store, begun = _open(path), _open(replacement)
    is_begun = begun is not None and not begun.header.identity.differences(identity)
    if replacement.exists() and not is_begun:
        directory.checkpoints(stem).remove()  # they are its own, and would cut the finished store back
        directory.discard(replacement)
    starts_anew = store and store.finished and (is_begun or identity.as_json() not in saved_identities(directory, stem))
    if not (store and starts_anew and _is_whole(store)):
        if is_begun:  # the old store was lost since, or a kill came between the two renames
            _put_in_place(directory, stem)
        yield directory
        return
    if not is_begun:
        message = (
            f"The checkpoints of {path} are gone or damaged, so more draws mean sampling from the beginning. "
            f"Its {store.draws:,} draws stay as they are until the new run has finished."
        )
        tell(Notice("checkpoint", message))
    yield _Aside(directory)
    _put_in_place(directory, stem)


def _put_in_place(directory: OutputDirectory, stem: str) -> None:
    path = directory.store_path(stem)
    directory.lock.confirm()
    if path.exists():
        directory.discard(path)
    with writing():
        directory.replacement_path(stem).rename(path)
        sync_folder(directory.path)


def _open(path: Path) -> Store | None:
    """None if it is absent, or its description is damaged."""
    with suppress(DamagedStore):
        return Store(path) if path.exists() else None
    return None


def _is_whole(store: Store) -> bool:
    with suppress(DamagedStore):
        store.require_whole()
        return True
    return False
