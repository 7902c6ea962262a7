"""Short runs in this process, which can be stopped at will; and ways to spoil their files."""

import time

import pytest

from ptselfing.analysis.events import Progress
from ptselfing.analysis.job import run_job, with_crew
from ptselfing.errors import Notice, StoppedEarly
from ptselfing.parallel.signals import StopRequest
from ptselfing.settings import Settings
from tools.harness.commands import EXAMPLE, ROOT

SHORT = {"data": EXAMPLE, "chains": 2, "rungs": 3, "warmup": 30, "draws": 60, "threads": 1}
POPULATIONS = ROOT / "examples" / "populations.gen"


def run(folder, stop_when=None, **settings):
    """Gives what was said. The run is asked to stop at the first progress for which `stop_when` holds."""
    stop, said = StopRequest(), []

    def observe(event):
        if isinstance(event, Notice | str):
            said.append(f"[{event.code}] {event.message}" if isinstance(event, Notice) else event)
        elif isinstance(event, Progress) and stop_when and stop_when(event):
            stop.reason = "SIGTERM"

    chosen = Settings(**SHORT | {"output": folder} | settings)
    with_crew(lambda crew: run_job(crew, chosen, None, observe, time.monotonic()), stop)
    return "\n".join(said)


def stop_once(folder, **settings):
    with pytest.raises(StoppedEarly, match="same command"):
        run(folder, **{"stop_when": lambda _: True} | settings)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) * 3 // 5] ^= 1
    path.write_bytes(content)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-9])
