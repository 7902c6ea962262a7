"""The run loop for one population, on the first rank of its team: warm up, sample, check, save."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from ptselfing._version import __version__
from ptselfing.analysis import recording
from ptselfing.analysis.crew import Crew
from ptselfing.analysis.events import DataWarnings, Observer, Progress
from ptselfing.analysis.preparation import Description, checkpoint_alleles, describe, pack_for
from ptselfing.errors import InputError, StoppedEarly
from ptselfing.genotypes.panel import Panel
from ptselfing.posterior.diagnostics import LEAST_SELFING_ESS, deciding, shortfall
from ptselfing.sampler.packed import sizes_of
from ptselfing.sampler.record import theta_moments
from ptselfing.sampler.streams import run_key
from ptselfing.settings import Settings
from ptselfing.storage.checkpoint import Checkpoint
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.header import Header
from ptselfing.storage.recovery import recover
from ptselfing.storage.store import Store
from ptselfing.storage.store_writer import StoreWriter, create_store
from ptselfing.tempering import ladder
from ptselfing.tempering.ensemble import Plan

_SEGMENT_SECONDS = 0.4  # how long a signal may wait
_SEGMENT_BYTES = 8 << 20
_PUBLISH_SECONDS = 20.0
_PUBLISH_SHARE = 0.005  # of the time, at most, for showing draws between checkpoints
_CHECK_GROWTH = 1.25
_CHEAP_GENOTYPES = 5000


@dataclass
class Assignment:
    """One population, as it is handed to a team."""

    stem: str  # of its files' names
    header: Header  # for its store, still without what only the genotypes can tell
    panel: Panel | None  # the run takes it, so that it is freed before the replicas take their memory

    def take_panel(self) -> Panel:
        panel, self.panel = self.panel, None
        assert panel
        return panel


def plan_of(header: Header) -> Plan:
    own = header.identity
    return Plan(own.model, run_key(own.seed, header.population), own.chains, own.rungs, own.warmup)


def next_check(draws: int, chains: int, genotypes: int) -> int:
    """The draws at which convergence is next checked. Fixed, so that a resumed run stops where a whole one would."""
    margin = 5 if genotypes < _CHEAP_GENOTYPES else 2  # steadier digits, where they cost under a second
    check = max(250, math.ceil(margin * LEAST_SELFING_ESS / chains))
    while check <= draws:
        check = math.ceil(check * _CHECK_GROWTH)
    return check


def has_converged(store: Store) -> bool:
    names = deciding(store.header.parameters, store.header.notices)
    return store.draws > 0 and not any(shortfall(name, store.read(f"posterior/{name}")) for name in names)


def is_complete(store: Store, settings: Settings) -> bool:
    """Whether a finished store already holds all that these settings ask for."""
    if not store.finished:
        return False
    if settings.draws is not None:
        return store.draws >= settings.draws
    return store.draws >= settings.max_draws or has_converged(store)


class PopulationRun:
    def __init__(
        self, crew: Crew, assignment: Assignment, directory: OutputDirectory, settings: Settings, observe: Observer
    ) -> None:
        self.crew, self.settings, self.observe = crew, settings, observe
        self.header, self.name = assignment.header, assignment.header.population
        self.plan = plan = plan_of(self.header)
        self.checkpoints, self.lock = directory.checkpoints(assignment.stem), directory.lock
        self.ladders = ladder.new_ladders(plan.chains, plan.rungs)
        self.scans, self.waiting_for = 0, ""

        panel = assignment.take_panel()
        packed = pack_for(plan.model, panel)
        self.genotypes = panel.calls.size
        self.no_draws = recording.no_draws(plan, *sizes_of(packed))
        self.parameters = recording.parameter_names(self.no_draws)
        self.no_sums = np.zeros((theta_moments(plan.model.system, panel.n_loci), panel.n_loci))
        path = directory.store_path(assignment.stem)
        self.lock.confirm()
        checkpoint, notices = recover(directory, assignment.stem, self.header.identity)
        for notice in notices:
            observe(notice)
        if is_new := not path.exists():
            with crew.stop.at_once():
                description = describe(self.header, panel, packed)
            header, constants = self._header_and_constants(description)
            create_store(path, directory.scratch, header, self.no_draws, constants, description.coordinates)
            del description
        del panel
        store = Store(path)
        self.deciding = deciding(self.parameters, store.header.notices)
        observe(DataWarnings({self.name: store.header.notices}))
        # From the store, so that a run keeps its covariates whatever processor or release resumes it.
        covariates = {name: store.read(f"constant_data/{name}") for name in plan.model.covariates}
        crew.share(plan.model, packed, plan.model.build_inbreeding(covariates))
        alleles = checkpoint_alleles(packed) if checkpoint else np.empty(0, np.int32)
        del packed
        crew.start(plan, settings.threads)
        if checkpoint:
            self._resume(checkpoint, alleles)
        self.writer = StoreWriter(path, directory.scratch, self.draws)
        if checkpoint or not is_new:
            self._publish({}, finished=False)  # takes back the draws past the checkpoint

    @property
    def draws(self) -> int:
        return max(self.scans - self.plan.warmup, 0)

    def run(self, deadline: float) -> None:
        """Sample until done. Raises StoppedEarly, after a checkpoint, on a signal or at the deadline."""
        plan, settings = self.plan, self.settings
        round_ends = ladder.round_ends(plan.warmup)
        last = plan.warmup + (settings.draws or settings.max_draws)
        draw_bytes = sum(
            values.itemsize * plan.chains * math.prod(values.shape[2:]) for values in self.no_draws.values()
        )
        length, saved_at = 1, time.monotonic()
        publish_at = saved_at + _PUBLISH_SECONDS / 4
        if self._stopped_at_check() and self._check_convergence():
            last = self.scans
        while self.scans < last:
            check = plan.warmup + next_check(self.draws, plan.chains, self.genotypes)
            target = last if settings.draws else min(last, check)
            self.observe(Progress(self.name, self.scans, plan.warmup, target, self.waiting_for))
            milestone = min([target, *(end for end in round_ends if end > self.scans)])
            scans, started = range(self.scans, min(self.scans + length, milestone)), time.monotonic()
            segment = self.crew.advance(scans, self.ladders)
            self.scans, now = scans.stop, time.monotonic()
            affordable = len(scans) * min(_SEGMENT_SECONDS, settings.checkpoint_every) / max(now - started, 1e-6)
            length = max(1, int(min(affordable, 4 * length, _SEGMENT_BYTES // draw_bytes)))

            if self.scans in round_ends:
                ladder.fit(self.ladders)
            if self.draws:
                self.writer.append(recording.name_draws(plan.model, segment))
            if self.scans == last or (self.scans == target and self._check_convergence()):
                break
            reason = self.crew.stop.reason or ("--max-time" if now >= deadline else "")
            if reason or now - saved_at >= settings.checkpoint_every:
                self._checkpoint()
                saved_at = time.monotonic()
                publish_at = max(publish_at, saved_at + _PUBLISH_SECONDS)
            elif self.writer.is_full or now >= publish_at:
                started = time.monotonic()
                self._publish({}, finished=False)
                publish_at = started + max(_PUBLISH_SECONDS, (time.monotonic() - started) / _PUBLISH_SHARE)
            if reason:
                raise StoppedEarly(f"Stopped by {reason}, with a checkpoint. Run the same command again to go on.")
        self.observe(Progress(self.name, self.scans, plan.warmup, self.scans, ""))
        self._checkpoint()
        self._publish({}, finished=True)  # last, so that a finished store always has its checkpoint

    def _stopped_at_check(self) -> bool:
        """A run may have been killed between its last checkpoint and saying that it had finished."""
        return not self.settings.draws and self.draws == next_check(self.draws - 1, self.plan.chains, self.genotypes)

    def _check_convergence(self) -> bool:
        reasons = (shortfall(name, self.writer.read(f"posterior/{name}")) for name in self.deciding)
        self.waiting_for = next(filter(None, reasons), "")
        return not self.waiting_for

    def _header_and_constants(self, description: Description) -> tuple[Header, dict[str, tuple[str, np.ndarray]]]:
        """A new store's header and fixed arrays."""
        header = self.header
        baselines, notices, constants, _ = description
        summaries = {key: ("locus", values) for key, values in recording.locus_summaries(self.no_sums, 0).items()}
        return (
            replace(header, parameters=self.parameters, baselines=baselines, notices=[*header.notices, *notices]),
            constants | summaries,
        )

    def _publish(self, summaries: dict[str, np.ndarray], finished: bool) -> None:
        progress = {
            "finished": finished,
            "scans": self.scans,
            "draws_wanted": self.settings.draws,
            "max_draws": self.settings.max_draws,
            "betas": self.ladders.betas.tolist(),
            "round_trips": int(self.ladders.round_trips.sum()) if self.draws else 0,
        }
        self.lock.confirm()
        self.writer.publish(self.no_draws, progress, summaries)

    def _checkpoint(self) -> None:
        sums = self.no_sums.copy()
        header = {"identity": self.header.identity.as_json(), "version": __version__}
        self.lock.confirm()
        with self.checkpoints.writing(self.scans, header) as checkpoint:
            for name, array in self.ladders._asdict().items():
                checkpoint.add(name, array)
            for replica, state in enumerate(self.crew.export()):
                checkpoint.add_replica(replica, state)
                sums += state["theta_sums"]
            # Inside the block, because the draws that a checkpoint counts must be on disk before it is.
            self._publish(recording.locus_summaries(sums, self.draws * self.plan.chains), finished=False)

    def _resume(self, checkpoint: Checkpoint, homozygous_alleles: np.ndarray) -> None:
        self.scans = checkpoint.header["scans"]
        self.ladders = ladder.Ladders(*map(checkpoint.read, ladder.Ladders._fields))
        for replica in range(self.ladders.rung.size):
            if problem := self.crew.restore(replica, checkpoint.read_replica(replica, homozygous_alleles)):
                raise InputError(
                    f"{checkpoint.path} does not fit this run ({problem}). Move it away, and the run will go on from "
                    "an earlier point."
                )
        place = f"draw {self.draws:,}" if self.draws else f"warm-up draw {self.scans:,}"
        self.observe(f"Resuming {self.name} from its checkpoint at {place}.")
