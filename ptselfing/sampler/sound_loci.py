"""The paper's locus layer, in which every locus is sound: genes, rate classes and allele frequencies."""

import functools

import numpy as np

from ptselfing.model.priors import PRIOR_RECORD
from ptselfing.model.specification import Model
from ptselfing.sampler.genes import draw_frequencies, draw_genes
from ptselfing.sampler.locus_layer import State
from ptselfing.sampler.products import sum_homozygotes
from ptselfing.sampler.rate_classes import RatePrior, update_rate_classes
from ptselfing.sampler.record import Draws, record_rates, theta_moments
from ptselfing.sampler.state import (
    MAX_CLASSES,
    Faults,
    Loci,
    Step,
    Table,
    allocate_loci,
    allocate_rates,
    require_within,
)
from ptselfing.sampler.table import Cells, finish_table, usual_cells
from ptselfing.sampler.threads import Threads
from ptselfing.sampler.tiles import Tiles, allele_places


def _atom_moves(tiles: Tiles) -> int:
    """About a tenth of a sweep's work. Few loci change class readily one at a time, and need none."""
    loci, types = tiles.locus.size, min(tiles.locus.size, int(tiles.type_count[0]))
    return int(np.clip(loci * tiles.heterozygous.size // (300 * types), 0 if loci < 100 else 2, 24))


class SoundLoci:
    """A LocusLayer."""

    faults: Faults | None = None

    def __init__(self, tiles: Tiles, model: Model, nodes: np.ndarray, replicas: int, threads: Threads) -> None:
        self.tiles, self.system, self.replicas, self.threads = tiles, model.system, replicas, threads
        self.nodes, self.log_nodes = nodes, np.log(nodes)
        self.rate_prior = RatePrior(
            float(model.theta_base.first),
            float(model.theta_base.second),
            np.array([model.concentration.record()], PRIOR_RECORD),
            _atom_moves(tiles),
        )
        self.loci, self.rates = allocate_loci(replicas, tiles), allocate_rates(replicas)
        self.loci.genes[:] = tiles.fewest_genes
        self.theta_sums = np.zeros((replicas, theta_moments(model.system, tiles.locus.size), tiles.locus.size))
        self._tasks = replicas * tiles.blocks
        self._sums = np.zeros((0, 0, 0, 0), np.int64)

    def usual_cells(self) -> Cells:
        return usual_cells(self.tiles, self.nodes)

    def scatter(self, index: int, rng: np.random.Generator) -> None:
        self.rates.concentration[index] = rng.uniform(0.05, 0.5)
        self.rates.classes[index] = classes = rng.integers(1, 4)
        self.rates.log_theta[index, :classes] = rng.normal(-0.5, 1.0, classes)
        self.loci.rate_class[index, : self.tiles.locus.size] = rng.integers(classes, size=self.tiles.locus.size)

    def update(self, node: np.ndarray, step: Step) -> None:
        self.draw_genes(node, step)
        self.update_rate_classes(step)
        self.draw_frequencies(step)

    def draw_genes(self, node: np.ndarray, step: Step) -> None:
        self.threads.run(self._tasks, draw_genes, self.tiles, self.nodes, node, self.loci, self.faults, step)

    def update_rate_classes(self, step: Step) -> None:
        self.threads.run(self.replicas, update_rate_classes, self.tiles, self.rate_prior, self.loci, self.rates, step)

    def draw_frequencies(self, step: Step) -> None:
        self.threads.run(self._tasks, draw_frequencies, self.tiles, self.loci, self.rates, step)

    def fill_table(self, table: Table) -> None:
        self._sum_homozygotes(table, self.loci)
        self._finish_table(table)

    def record(self, node: np.ndarray, rows: np.ndarray, draws: Draws) -> None:
        rate_class, locus = self.loci.rate_class, self.tiles.locus
        record_rates(self.system, self.rate_prior, self.rates, rate_class, locus, rows, draws, self.theta_sums)

    def export(self, index: int) -> State:
        """The counts of genes are left out, since they are drawn afresh before every use."""
        return {
            "other_frequency": self.loci.other_frequency[index, self._allele_places],
            "rate_class": self.loci.rate_class[index, self._locus_places],
            "log_theta": self.rates.log_theta[index, : self.rates.classes[index]],
            "position.concentration": self.rates.concentration[index],
            "theta_sums": self.theta_sums[index][:, self._locus_places],
        }

    def restore(self, index: int, state: State) -> None:
        classes = state["log_theta"].size
        require_within("the number of rate classes", np.array(classes), 1, MAX_CLASSES)
        require_within("rate_class", state["rate_class"], 0, classes - 1)
        self.loci.other_frequency[index, self._allele_places] = state["other_frequency"]
        self.loci.rate_class[index, self._locus_places] = state["rate_class"]
        self.rates.classes[index], self.rates.log_theta[index, :classes] = classes, state["log_theta"]
        self.rates.members[index] = np.bincount(state["rate_class"], minlength=MAX_CLASSES)
        self.rates.concentration[index] = state["position.concentration"]
        self.theta_sums[index][:, self._locus_places] = state["theta_sums"]

    def _sum_homozygotes(self, table: Table, loci: Loci) -> None:
        if self._sums.shape[1:] != table.likelihood.shape:
            self._sums = np.zeros((self.threads.count, *table.likelihood.shape), np.int64)

        def add_up(thread: int, start: int, stop: int) -> None:
            sum_homozygotes(self.tiles, self.nodes, table, loci, self._sums[thread], start, stop)

        self.threads.divide(self._tasks, add_up)

    def _finish_table(self, table: Table) -> None:
        self.threads.run(self.replicas, finish_table, self.tiles.heterozygous, self.log_nodes, self._sums, table)

    @functools.cached_property
    def _locus_places(self) -> np.ndarray:
        return np.argsort(self.tiles.locus).astype(np.int32)

    @functools.cached_property
    def _allele_places(self) -> np.ndarray:
        return allele_places(self.tiles)
