"""Rank 0's part of a job: find what the output folder still lacks, and run it."""

from __future__ import annotations

import math
import os
import time
from contextlib import ExitStack

from ptselfing.analysis.choose_model import check_model_settings
from ptselfing.analysis.crew import Crew, needs_compiling
from ptselfing.analysis.inputs import load_panel
from ptselfing.analysis.population_run import Observer, PopulationRun, is_complete
from ptselfing.analysis.populations import POOLED
from ptselfing.analysis.tasks import Task, choose_chains, choose_defaults, make_tasks, refuse_other_runs
from ptselfing.errors import InputError, Notice, PtselfingError, ResumableError, StoppedEarly
from ptselfing.genotypes.panel import Panel
from ptselfing.model.defaults import DEFAULTS
from ptselfing.settings import Settings
from ptselfing.storage.directory import Contents, OutputDirectory
from ptselfing.storage.durable import NO_SPACE, WriteError
from ptselfing.storage.recovery import sparing_finished_draws

_EARLIER_DEFAULTS = (
    "This folder was begun by another release of ptselfing, and keeps that release's defaults, such as its model. "
    "For the present ones, which may give another answer, run in a new folder with -o."
)


class Schedule:
    def __init__(self, crew: Crew, settings: Settings, observe: Observer, started: float) -> None:
        self.crew, self.settings, self.observe = crew, settings, observe
        self.directory = OutputDirectory(settings.output)
        self.deadline = started + (settings.max_time or math.inf)
        self.overwrite = settings.overwrite and os.environ.get("SLURM_RESTART_COUNT", "0") == "0"
        self.has_overwritten = False
        self.tasks: list[Task] = []
        self.skipped: dict[str, str] = {}

    def run(self, panel: Panel | None) -> None:
        try:
            self._run_explaining_failures(panel)
        except ResumableError as error:
            if self.has_overwritten:
                raise type(error)(f"{error} Leave out --overwrite, or it will start afresh.") from None
            raise

    def _run_explaining_failures(self, panel: Panel | None) -> None:
        try:
            self._run(panel)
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

    def _run(self, panel: Panel | None) -> None:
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
                    return
                claim.enter_context(self.directory.claimed(self.observe))
                waiting = self._waiting(panel)  # another job may have ended meanwhile
            if self.overwrite:
                self._remove_results()
            stems = {task.name: task.stem for task in self.tasks}
            self.directory.write_manifest(stems, self.skipped, self.settings.array_population)
            if waiting:
                self._run_tasks(waiting)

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
        chains = choose_chains(settings, self.crew.world.size, earlier.stores)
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

    def _run_tasks(self, tasks: list[Task]) -> None:
        crew, observe = self.crew, self.observe
        if (ranks := crew.world.size) > (replicas := tasks[0].plan.chains * tasks[0].plan.rungs):
            observe(Notice("idle-ranks", f"Only {replicas} of the {ranks} ranks have a replica to run. Ask for fewer."))
        if needs_compiling():
            observe("Compiling the sampler for this processor. This takes half a minute, and is done once.")
        crew.compile(any(task.plan.model.has_families for task in tasks))
        has_told_of_memory = False
        for task in tasks:
            reason = crew.stop.reason or ("--max-time" if time.monotonic() >= self.deadline else "")
            if reason and task is not tasks[0]:  # the first runs however late, so that every job gets something done
                raise StoppedEarly(f"Stopped by {reason}, between populations. Run the same command again to go on.")
            header = task.header
            observe(
                f"Population {task.name}: {header.individuals:,} individuals, {header.loci:,} loci. "
                f"Model: {header.model_description}"
            )
            with sparing_finished_draws(self.directory, task.stem, header.identity, observe) as directory:
                run = PopulationRun(crew, task, directory, self.settings, observe)
                if crew.world.memory_notice and not has_told_of_memory:
                    has_told_of_memory = True
                    observe(crew.world.memory_notice)
                run.run(self.deadline)
