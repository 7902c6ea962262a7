"""The run loop for one population, on the first rank of its team: warm up, sample, check, save."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile

import numpy as np

from ptselfing._version import __version__
from ptselfing.analysis import recording
from ptselfing.analysis.crew import Crew
from ptselfing.analysis.events import DataWarnings, Observer, Progress
from ptselfing.analysis.preparation import Description, checkpoint_alleles, describe, pack_for
from ptselfing.errors import InputError, StoppedEarly
from ptselfing.genotypes.panel import Panel
from ptselfing.posterior.diagnostics import LEAST_SELFING_ESS, shortfalls
from ptselfing.sampler.packed import sizes_of
from ptselfing.sampler.record import theta_moments
from ptselfing.sampler.streams import run_key
from ptselfing.settings import Settings
from ptselfing.storage.checkpoint import Checkpoint
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.durable import writing
from ptselfing.storage.header import Header
from ptselfing.storage.recovery import recover
from ptselfing.storage.store import Store
from ptselfing.storage.store_writer import StoreWriter, create_store
from ptselfing.tempering import ladder, rungs
from ptselfing.tempering.ensemble import Plan

_SEGMENT_SECONDS = 0.4  # how long a signal may wait
_SEGMENT_BYTES = 8 << 20
_SPOOL_BYTES = 32 << 20  # of replicas that wait for their new ladder; more go to the disk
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
    margin = 3 if genotypes < _CHEAP_GENOTYPES else 2  # steadier digits, where they cost little
    check = max(250, math.ceil(margin * LEAST_SELFING_ESS / chains))
    while check <= draws:
        check = math.ceil(check * _CHECK_GROWTH)
    return check


def has_converged(store: Store) -> bool:
    reasons = shortfalls(store.header.parameters, store.header.notices, lambda name: store.read(f"posterior/{name}"))
    return store.draws > 0 and not any(reasons)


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
        self.crew, self.directory, self.settings, self.observe = crew, directory, settings, observe
        self.header, self.name = assignment.header, assignment.header.population
        self.path, self.checkpoints = directory.store_path(assignment.stem), directory.checkpoints(assignment.stem)
        self.lock, identity, model = directory.lock, self.header.identity, self.header.model
        self.fitting_scans = rungs.fitting_scans(identity.warmup) if identity.fits_rungs else []
        self.waiting_for = ""
        self._description: Description | None = None  # until the store has been made for good

        self.lock.confirm()
        checkpoint, notices = recover(directory, assignment.stem, identity)
        for notice in notices:
            observe(notice)
        self.scans, ladders = 0, ladder.new_ladders(identity.chains, identity.rungs)
        if checkpoint:
            self.scans = checkpoint.header["scans"]
            ladders = ladder.Ladders(*map(checkpoint.read, ladder.Ladders._fields))

        # A large panel's memory is spent on one thing at a time: examining it, packing it, and the replicas.
        panel, has_store = assignment.take_panel(), self.path.exists()
        covariates = self._describe(panel, Store(self.path) if has_store else None, ladders.betas.size)
        packed = pack_for(model, panel)
        self.genotypes, self.sizes = panel.calls.size, sizes_of(packed)
        del panel
        self.no_sums = np.zeros((theta_moments(model.system, self.sizes.loci), self.sizes.loci))
        self._take_ladders(ladders)
        observe(DataWarnings({self.name: self.header.notices}))
        crew.share(model, packed, model.build_inbreeding(covariates))
        alleles = checkpoint_alleles(packed) if checkpoint else np.empty(0, np.int32)
        del packed
        crew.start(self.plan, settings.threads)
        if checkpoint:
            self._resume(checkpoint, alleles)
        if checkpoint or has_store:
            self._publish({}, finished=False)  # takes back the draws past the checkpoint
        elif not self._may_change_rungs:
            self._open_store()

    @property
    def writer(self) -> StoreWriter:
        """A store's shape depends on the rungs. So while they may change, it is not made until it is needed."""
        return self._writer or self._open_store()

    @property
    def _may_change_rungs(self) -> bool:
        return self.scans < max(self.fitting_scans, default=0)

    @property
    def draws(self) -> int:
        return max(self.scans - self.plan.warmup, 0)

    def run(self, deadline: float) -> None:
        """Sample until done. Raises StoppedEarly, after a checkpoint, on a signal or at the deadline."""
        plan, settings = self.plan, self.settings
        round_ends = ladder.round_ends(plan.warmup)
        last = plan.warmup + (settings.draws or settings.max_draws)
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
            length = max(1, int(min(affordable, 4 * length, _SEGMENT_BYTES // self.draw_bytes)))

            if self.scans in self.fitting_scans:
                self._fit_rungs(self.scans - max((end for end in round_ends if end < self.scans), default=0))
            elif self.scans in round_ends:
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
            elif (self.draws and self.writer.is_full) or now >= publish_at:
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
        reasons = shortfalls(self.parameters, self.header.notices, lambda name: self.writer.read(f"posterior/{name}"))
        self.waiting_for = next(reasons, "")
        return not self.waiting_for

    def _take_ladders(self, ladders: ladder.Ladders) -> None:
        """With all that follows from the number of their rungs."""
        self.ladders = ladders
        self.header = replace(self.header, identity=replace(self.header.identity, rungs=ladders.betas.size))
        self.plan = plan_of(self.header)
        self.no_draws = recording.no_draws(self.plan, *self.sizes)
        self.parameters = recording.parameter_names(self.no_draws)
        self.draw_bytes = sum(own.itemsize * len(own) * math.prod(own.shape[2:]) for own in self.no_draws.values())
        self._writer: StoreWriter | None = None

    def _fit_rungs(self, round_length: int) -> None:
        count = rungs.rungs_for(self.ladders, round_length, self.header.loci)
        if count == self.plan.rungs:
            ladder.fit(self.ladders)
        else:
            has_store = self._writer is not None
            ladders, sources = rungs.resize(self.ladders, count)
            self._take_ladders(ladders)
            with writing(), SpooledTemporaryFile(_SPOOL_BYTES, dir=str(self.directory.scratch)) as spool:
                self.crew.restart(self.plan, self.settings.threads, sources.tolist(), spool)
            if has_store:
                self._publish({}, finished=False)
        if not self._may_change_rungs:
            self._writer, self._description = self.writer, None

    def _describe(self, panel: Panel, store: Store | None, rung_count: int) -> dict[str, np.ndarray]:
        """Examine the genotypes, unless the store is there to stay. Completes the header, and gives the covariates."""
        keys = {name: f"constant_data/{name}" for name in self.header.model.covariates}
        if store and store.header.identity.rungs == rung_count and not self._may_change_rungs:
            self.header = replace(self.header, notices=store.header.notices)
            # From the store, so that a run keeps its covariates whatever processor or release resumes it.
            return {name: store.read(key) for name, key in keys.items()}
        with self.crew.stop.at_once():
            self._description = found = describe(self.header, panel)
        self.header = replace(self.header, baselines=found.baselines, notices=[*self.header.notices, *found.notices])
        return {name: found.constants[key][1] for name, key in keys.items()}

    def _open_store(self) -> StoreWriter:
        """If there is a description, the store is made anew from it. No draw has been kept by then."""
        scratch = self.directory.scratch
        if found := self._description:
            header = replace(self.header, parameters=self.parameters)
            summaries = recording.locus_summaries(self.no_sums, 0)
            constants = found.constants | {key: ("locus", values) for key, values in summaries.items()}
            self.lock.confirm()
            with self.directory.replacing_store(self.path) as path:
                create_store(path, scratch, header, self.no_draws, constants, found.coordinates)
            if not self._may_change_rungs:
                self._description = None
        self._writer = StoreWriter(self.path, scratch, self.draws)
        return self._writer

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
        for replica in range(self.ladders.rung.size):
            if problem := self.crew.restore(replica, checkpoint.read_replica(replica, homozygous_alleles)):
                raise InputError(
                    f"{checkpoint.path} does not fit this run ({problem}). Move it away, and the run will go on from "
                    "an earlier point."
                )
        place = f"draw {self.draws:,}" if self.draws else f"warm-up draw {self.scans:,}"
        self.observe(f"Resuming {self.name} from its checkpoint at {place}.")
