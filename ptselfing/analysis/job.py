"""A whole job, as every rank enters and leaves it. Only rank 0 imports the readers, and only captains the stores."""

from __future__ import annotations

import gc
import sys
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from ptselfing.errors import PtselfingError
from ptselfing.parallel.signals import StopRequest
from ptselfing.parallel.start_watch import watched
from ptselfing.parallel.world import World

if TYPE_CHECKING:
    from ptselfing.analysis.captain import Sections
    from ptselfing.analysis.crew import Crew
    from ptselfing.analysis.events import Observer
    from ptselfing.genotypes.panel import Panel
    from ptselfing.settings import Settings

Outcome = TypeVar("Outcome")

_WORKER_ALLOCATIONS_A_COLLECTION = 500_000  # at Python's usual rate, a quarter of start-up goes on collecting


def with_crew(
    lead: Callable[[Crew], Outcome], stop: StopRequest, for_others: Callable[[Outcome], Outcome] = lambda own: own
) -> Outcome:
    """For all ranks to call. Rank 0 runs `lead`; the rest serve it, and get `for_others(outcome)` or its error."""
    with stop.held_back(), watched(stop):
        world = World()
    if world.rank:
        return _work(world, stop)
    crew = None
    try:
        from ptselfing.analysis.crew import Crew

        crew = Crew(world, stop)
        outcome = lead(crew)
    except BaseException as error:
        known = error if isinstance(error, PtselfingError) else None
        if world.size > 1 and not (crew and crew.awaiting_orders):
            print(f"Error: {known}" if known else traceback.format_exc(), file=sys.stderr)
            world.abort(known.exit_status if known else 1)
        if crew:
            crew.dismiss(known or PtselfingError(f"Rank 0 failed: {error!r}"))
        raise
    crew.dismiss(for_others(outcome) if world.size > 1 else None)
    return outcome


def _work(world: World, stop: StopRequest) -> Any:
    thresholds = gc.get_threshold()
    gc.set_threshold(_WORKER_ALLOCATIONS_A_COLLECTION)
    try:
        from ptselfing.analysis.crew import serve

        ending = serve(world, stop)
    except BaseException as error:
        world.report_failure("".join(traceback.format_exception_only(error)).strip())
        raise
    finally:
        gc.set_threshold(*thresholds)
    world.close()
    if isinstance(ending, PtselfingError):
        raise ending
    return ending


def run_job(
    crew: Crew,
    settings: Settings,
    panel: Panel | None,
    observe: Observer,
    started: float,
    sections: Sections | None = None,
) -> dict[str, Any]:
    """Run every population that is not yet complete. `started` is when the time limit began, by time.monotonic.

    Gives, by population, those of the `sections` that were made. None is made unless several teams share the work.
    """
    from ptselfing.analysis.schedule import Schedule

    return Schedule(crew, settings, observe, started, sections).run(panel)
