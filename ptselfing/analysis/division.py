"""From a job's tasks and the machines that it has to its teams, and the order of its queue."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ptselfing.analysis.memory import population_needs, team_memory
from ptselfing.analysis.tasks import Task
from ptselfing.analysis.teams import Work, choose_teams, estimate_work
from ptselfing.parallel.machine import usable_memory
from ptselfing.parallel.world import World
from ptselfing.settings import Settings
from ptselfing.tempering.ensemble import GENOTYPES_WORTH_THREADS
from ptselfing.tempering.rungs import most_rungs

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
    needs = population_needs(order[0].population.source, [(own.header.individuals, own.header.loci) for own in order])
    room = usable_memory() * world.size / world.node_size  # taking the other nodes to be like this one

    def is_affordable(sizes: Sequence[int]) -> bool:
        if not has_ranks and not settings.threads and len(sizes) > _MOST_PROCESSES:
            return False
        teams = zip(needs, map(_most_replicas, order), sizes, strict=False)
        return room >= sum(team_memory(own, replicas, size if has_ranks else 1) for own, replicas, size in teams)

    sizes = choose_teams(list(map(work_of, order)), units, _START_UP_SECONDS, is_affordable)
    return order if len(sizes) > 1 else tasks, sizes


def _most_replicas(task: Task) -> int:
    identity = task.header.identity
    return identity.chains * (most_rungs(task.header.loci) if identity.fits_rungs else identity.rungs)
