"""Finding the point from which a population's run can go on, whatever state its files were left in."""

from __future__ import annotations

from ptselfing.errors import Notice
from ptselfing.storage.checkpoint import Checkpoint, open_whole, scans_in
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.durable import writing
from ptselfing.storage.identity import Identity
from ptselfing.storage.store import Store
from ptselfing.storage.store_writer import whole_draws


def recover(directory: OutputDirectory, stem: str, identity: Identity) -> tuple[Checkpoint | None, list[Notice]]:
    """The newest whole checkpoint whose draws are all in the store. Removes newer ones, and a store past mending."""
    path = directory.store_path(stem)
    store = Store(path) if path.exists() else None
    draws = whole_draws(path) if store else 0
    store_problem = f"{path} is {'damaged' if store else 'missing'}"
    problems = [store_problem] if store and draws != store.draws else []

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
    if store and store.finished and not found and not problems:
        problems.append(f"The checkpoints of {path} are gone")

    with writing():
        for candidate in useless:
            candidate.unlink()
    if store and (draws is None or (not found and draws != store.draws)):
        directory.discard(path)
    if not problems:
        return found, []
    start = "the beginning" if not found else "the checkpoint before" if useless else "the last checkpoint"
    message = f"{'. '.join(dict.fromkeys(problems))}. Going on from {start}; the draws will be the same."
    return found, [Notice("checkpoint", message)]
