"""Rank 0's part of a job: find what the output folder still lacks, and run it."""

from __future__ import annotations

import math
import os
from contextlib import ExitStack
from typing import Any

from threadpoolctl import threadpool_limits

from ptselfing.analysis.captain import Brief, Sections
from ptselfing.analysis.choose_model import check_model_settings
from ptselfing.analysis.crew import Crew, needs_compiling
from ptselfing.analysis.division import divide_job
from ptselfing.analysis.events import DataWarnings, Observer
from ptselfing.analysis.inputs import load_panel
from ptselfing.analysis.population_queue import PopulationQueue
from ptselfing.analysis.population_run import is_complete
from ptselfing.analysis.populations import POOLED
from ptselfing.analysis.side_by_side import run_queue
from ptselfing.analysis.tasks import Task, choose_chains, choose_defaults, make_tasks, refuse_other_runs
from ptselfing.errors import InputError, Notice, PtselfingError, ResumableError
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.wording import counted
from ptselfing.model.defaults import DEFAULTS
from ptselfing.settings import Settings
from ptselfing.storage.directory import Contents, OutputDirectory
from ptselfing.storage.durable import NO_SPACE, WriteError
from ptselfing.storage.lock import Lock

_EARLIER_DEFAULTS = (
    "This folder was begun by another release of ptselfing, and keeps that release's defaults, such as its model. "
    "For the present ones, which may give another answer, run in a new folder with -o."
)
_UNSHARED_FOLDER = (
    "Not every rank can write to {}, so the populations run one after another. To run them side by side, give -o a "
    "folder that all the nodes share."
)
_IDLE_RANKS = "Only {} of the {} ranks begin with a replica. Ask for fewer, or for more --chains in a new folder."


class Schedule:
    def __init__(
        self, crew: Crew, settings: Settings, observe: Observer, started: float, sections: Sections | None
    ) -> None:
        self.crew, self.settings, self.observe, self.sections = crew, settings, observe, sections
        self.directory = OutputDirectory(settings.output)
        self.deadline = started + (settings.max_time or math.inf)
        self.overwrite = settings.overwrite and os.environ.get("SLURM_RESTART_COUNT", "0") == "0"
        self.has_overwritten = False
        self.tasks: list[Task] = []
        self.skipped: dict[str, str] = {}

    def run(self, panel: Panel | None) -> dict[str, Any]:
        """Gives the sections that were made."""
        try:
            # As in the command, and in the processes that it starts: BLAS rounds otherwise when it has more threads.
            with threadpool_limits(1, "blas"):
                return self._run_explaining_failures(panel)
        except ResumableError as error:
            if self.has_overwritten:
                raise type(error)(f"{error} Leave out --overwrite, or it will start afresh.") from None
            raise

    def _run_explaining_failures(self, panel: Panel | None) -> dict[str, Any]:
        try:
            return self._run(panel)
        except MemoryError:
            raise PtselfingError("Out of memory. Ask for more, or use fewer --chains or --rungs.") from None
        except WriteError as error:
            raise ResumableError(
                f"Cannot write to {self.directory.path}: {error.strerror}. Any earlier checkpoint is still good. "
                f"{'Free some space' if error.errno in NO_SPACE else 'Mend that'}, and run the same command again."
            ) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise ResumableError(
                f"{error.filename}: {error.strerror}. Mend that, and run the same command again."
            ) from None

    def _run(self, panel: Panel | None) -> dict[str, Any]:
        if self.settings.overwrite and not self.overwrite:
            self.observe(Notice("requeued", "Slurm has requeued this job, so it resumes in spite of --overwrite."))
        with ExitStack() as claim:
            with self.crew.stop.at_once():
                check_model_settings(self.settings)
                panel = panel or load_panel(
                    self.settings, choose_defaults(self.directory.contents(self._overwritten()).stores)
                )
                # First without the lock, so that a run that is refused or finished writes nothing at all.
                is_finished = not self._waiting(panel)
                if self.tasks[0].header.defaults != DEFAULTS:
                    self.observe(Notice("earlier-defaults", _EARLIER_DEFAULTS))
                if is_finished:
                    return {}
                claim.enter_context(self.directory.claimed(self.observe))
                waiting = self._waiting(panel)  # another job may have ended meanwhile
            if self.overwrite:
                self._remove_results()
            stems = {task.name: task.stem for task in self.tasks}
            self.directory.write_manifest(stems, self.skipped, self.settings.array_population)
            if not waiting:
                return {}
            brief, queue = self._prepare(waiting)
            del panel, waiting  # the queue alone holds the genotypes, and lets them go with its last population
            self.tasks.clear()
            run_queue(self.crew, brief, queue)
            self.directory.look_afresh()
            return queue.sections

    def _overwritten(self) -> dict[str, str]:
        """The populations that --overwrite removes, with their stems: those listed that the command selects."""
        listed = self.directory.manifest().populations if self.overwrite else {}
        selected = [POOLED] if self.settings.pool else self.settings.population
        return {name: stem for name, stem in listed.items() if name in selected or not self.settings.population}

    def _remove_results(self) -> None:
        overwritten = self._overwritten()
        if stores := self.directory.removable(overwritten):
            names = [path.name for path in stores] + [self.directory.report.name] * self.directory.has_own_report()
            message = f"Removing from {self.directory.path}, with their checkpoints: {', '.join(names)}."
            self.observe(Notice("overwrite", message))
        self.directory.remove_results(overwritten.values(), stores)
        self.has_overwritten = True

    def _waiting(self, panel: Panel) -> list[Task]:
        """The tasks that have work left. Raises if the folder holds another run; changes nothing."""
        directory, settings, overwritten = self.directory, self.settings, self._overwritten()
        if directory.is_one_store():
            raise InputError(f"{directory.path} is one population's store. Give -o the folder that holds it.")
        earlier = directory.contents(without=overwritten)
        chains = choose_chains(settings, earlier.stores)
        defaults = choose_defaults(earlier.stores)
        if not self.tasks or (self.tasks[0].plan.chains, self.tasks[0].header.defaults) != (chains, defaults):
            self.tasks, self.skipped = make_tasks(panel, settings, chains, defaults)
        refuse_other_runs(directory, earlier, self.tasks, directory.removable(overwritten))
        if self.overwrite and (unlisted := [task.name for task in self.tasks if task.name in earlier.stores]):
            raise InputError(
                f"{earlier.stores[unlisted[0]].path} is not listed in that folder's ptselfing-run.json, so "
                "--overwrite does not delete it. Move it away, or change -o."
            )
        return [task for task in self.tasks if not self._is_done(task.name, earlier)]

    def _is_done(self, name: str, earlier: Contents) -> bool:
        with earlier.noting_damage(name):
            if name in earlier.stores and is_complete(earlier.stores[name], self.settings):
                earlier.stores[name].require_whole()
                return True
        return False

    def _prepare(self, tasks: list[Task]) -> tuple[Brief, PopulationQueue]:
        """Say what will be run, compile the sampler, and divide the work."""
        crew, observe, world = self.crew, self.observe, self.crew.world
        observe(DataWarnings({task.name: task.header.notices for task in tasks}))
        brief = Brief(self.settings, self.directory, any(task.plan.model.has_families for task in tasks))
        shared = brief
        if self.sections:
            drawn = list(self.directory.manifest().populations)[: self.sections.most_drawn]
            shared = brief._replace(make_section=self.sections.make, drawn=frozenset(drawn))
        order, sizes = divide_job(tasks, self.settings, world, shared.drawn)
        if len(sizes) > 1 and not all(crew.ask_others(Lock.is_in_sight, self.directory.lock)):
            observe(Notice("unshared-folder", _UNSHARED_FOLDER.format(self.directory.path)))
            order, sizes = tasks, [world.size]
        observe(_announcement(tasks, len(self.tasks), len(sizes)))
        busy = sum(min(size, task.plan.chains * task.plan.rungs) for size, task in zip(sizes, order, strict=False))
        if busy < world.size:
            observe(Notice("idle-ranks", _IDLE_RANKS.format(busy, world.size)))
        if needs_compiling(brief.has_families):
            observe("Compiling the sampler for this processor. This takes about a minute, and is done once.")
        crew.compile(brief.has_families)
        queue = PopulationQueue(order, sizes, len(self.tasks) - len(tasks), crew.stop, self.deadline, observe)
        return shared if len(sizes) > 1 else brief, queue


def _announcement(tasks: list[Task], populations: int, teams: int) -> str:
    if len(tasks) == 1:
        header = tasks[0].header
        return (
            f"Population {header.population}: {header.individuals:,} individuals, {header.loci:,} loci. "
            f"Model: {header.model_description}"
        )
    left = f"the {len(tasks):,} that are left of " * (len(tasks) < populations)
    return f"Sampling {left}{counted(populations, 'population')}, {teams if teams > 1 else 'one'} at a time."
