"""A run's settings. Each is declared once; flags, the settings file and its template all follow from this."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ptselfing.settings.kinds import SWITCH, Kind, path, read_duration, read_value, setting, texts, whole_number
from ptselfing.settings.model import ModelSettings
from ptselfing.settings.reading import ReadingSettings
from ptselfing.settings.selection import SelectionSettings

DEFAULT_CHAINS = 4  # on any number of ranks, since the draws depend on it


@dataclass(frozen=True, kw_only=True)
class InputSettings(SelectionSettings, ReadingSettings):
    """All that decides which genotypes are analysed."""


@dataclass(frozen=True, kw_only=True)
class Settings(ModelSettings, InputSettings):
    """Values are checked, and brought to their proper types, on construction."""

    output: Path = setting(Path("ptselfing-results"), path("DIR"), "Output", "The folder for results and checkpoints.")
    overwrite: bool = setting(
        False, SWITCH, "Output", "Delete the earlier run in that folder, or of each --population, instead of resuming."
    )
    no_report: bool = setting(False, SWITCH, "Output", "Do not write report.html at the end.")

    seed: int = setting(1, whole_number(0, 2**63 - 1), "Sampling", "The same seed gives the same draws.")
    chains: int | None = setting(
        None,
        whole_number(1, 1024),
        "Sampling",
        f"Independent chains, each a ladder of rungs. By default {DEFAULT_CHAINS}, or what the folder began with.",
        DEFAULT_CHAINS,
    )
    rungs: int | None = setting(
        None,
        whole_number(1, 256),
        "Sampling",
        "Tempered replicas in a chain; 1 turns tempering off. By default from 3 to 32, as the warm-up finds need.",
        8,
    )
    warmup: int = setting(400, whole_number(0, 10**9), "Sampling", "Draws discarded at the start of each chain.")
    draws: int | None = setting(
        None, whole_number(1, 10**9), "Sampling", "Draws kept from each chain. By default, until converged.", 2000
    )
    max_draws: int = setting(
        50_000, whole_number(1, 10**9), "Sampling", "Draws from each chain after which a run gives up converging."
    )

    threads: int | None = setting(
        None,
        whole_number(1, 1024),
        "Job",
        "Cores for each rank. By default, a large panel or several populations use the idle ones.",
        1,
    )
    checkpoint_every: float = setting(300, Kind("SECONDS", read_duration), "Job", "Seconds between checkpoints.")
    max_time: float | None = setting(
        None, Kind("DURATION", read_duration), "Job", "Checkpoint and stop after this long, such as 45m or 12h.", "12h"
    )
    array_population: tuple[str, ...] = setting(
        (),
        texts("NAME"),
        "Job",
        "Each population of the array job that this run is a task of, so that status and summary can name any that "
        "has not started. 'ptselfing job --array' sets it.",
        ["north", "south"],
    )

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if value is not None or declared.default is not None:
                object.__setattr__(self, declared.name, read_setting(declared.name, value, declared.name))

    def as_json(self) -> dict[str, Any]:
        return {name: str(value) if isinstance(value, Path) else value for name, value in vars(self).items()}


DECLARED = {declared.name: declared for declared in fields(Settings)}


def read_setting(name: str, value: Any, place: str) -> Any:
    return read_value(DECLARED[name], value, place)
