"""From a job's tasks and the machines that it has to its teams, and the order of its queue."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from ptselfing.analysis.memory import panel_memory, population_needs, process_memory, team_memory
from ptselfing.analysis.tasks import Task
from ptselfing.analysis.teams import Work, choose_teams, estimate_work
from ptselfing.parallel.machine import usable_memory
from ptselfing.parallel.world import World
from ptselfing.settings import Settings
from ptselfing.tempering.ensemble import GENOTYPES_WORTH_THREADS

_START_UP_SECONDS = 1.5  # of a captain: its imports, and loading the kernels
_FIGURES_SECONDS = 0.05
_USUAL_DRAWS = 750
_MOST_PROCESSES = 16  # unless --threads asks for more: the machine may be a cluster's login node


def divide_job(
    tasks: Sequence[Task], settings: Settings, world: World, drawn: Collection[str]
) -> tuple[Sequence[Task], list[int]]:
    """The tasks in the order to run them, and the teams' sizes: in ranks or, without MPI, in cores."""
    has_ranks = world.size > 1
    units = world.size if has_ranks else settings.threads or world.cores
    if min(units, len(tasks)) == 1 or not world.allows_threads:
        return tasks, [units]

    def work_of(task: Task) -> Work:
        header, plan = task.header, task.plan
        scans = plan.warmup + (settings.draws or min(_USUAL_DRAWS, settings.max_draws))
        work = estimate_work(header.individuals, header.loci, plan.chains * plan.rungs, scans, plan.model.has_families)
        is_shared = has_ranks or header.individuals * header.loci * work.replicas >= GENOTYPES_WORTH_THREADS
        drawing = _FIGURES_SECONDS * (task.name in drawn)
        return Work(work.alone + drawing, work.shared, work.replicas if is_shared else 1)

    order = sorted(tasks, key=lambda task: -work_of(task).seconds(1))
    has_room = _memory_check(order, world)

    def is_affordable(sizes: Sequence[int]) -> bool:
        return has_room(len(sizes)) and (has_ranks or bool(settings.threads) or len(sizes) <= _MOST_PROCESSES)

    sizes = choose_teams(list(map(work_of, order)), units, _START_UP_SECONDS, is_affordable)
    return order if len(sizes) > 1 else tasks, sizes


def _memory_check(tasks: Sequence[Task], world: World) -> Callable[[int], bool]:
    """Whether so many teams fit in memory, if they run the largest populations and all nodes are like this one."""
    panel, headers = tasks[0].population.source, [task.header for task in tasks]
    needs = population_needs(panel, [(header.individuals, header.loci) for header in headers])
    chains, rungs = headers[0].identity.chains, None if headers[0].identity.fits_rungs else headers[0].identity.rungs
    largest = sorted((team_memory(own, chains, rungs) for own in needs), reverse=True)
    held = panel_memory(panel)
    room = usable_memory(held + process_memory(world.node_size)) * world.size / world.node_size - held
    return lambda teams: process_memory(max(teams, world.size)) + sum(largest[:teams]) <= room
