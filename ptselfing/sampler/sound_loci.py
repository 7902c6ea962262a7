"""The paper's locus layer, in which every locus is sound: genes, rate classes and allele frequencies."""

import functools

import numpy as np

from ptselfing.model.specification import Model
from ptselfing.sampler.genes import draw_frequencies, draw_genes
from ptselfing.sampler.locus_layer import State
from ptselfing.sampler.mutation_rates import MutationRates, atom_moves
from ptselfing.sampler.products import sum_homozygotes
from ptselfing.sampler.rate_classes import Census
from ptselfing.sampler.state import Faults, Loci, Step, Table, allocate_loci
from ptselfing.sampler.table import Cells, finish_table, usual_cells
from ptselfing.sampler.threads import Threads
from ptselfing.sampler.tiles import Tiles, allele_places


class SoundLoci(MutationRates):
    """A LocusLayer."""

    faults: Faults | None = None

    def __init__(self, tiles: Tiles, model: Model, nodes: np.ndarray, replicas: int, threads: Threads) -> None:
        self.tiles, self.nodes, self.log_nodes = tiles, nodes, np.log(nodes)
        self.loci = allocate_loci(replicas, tiles)
        self.loci.genes[:] = tiles.fewest_genes
        census = Census(
            tiles.alleles[None].copy(), self.loci.ancestors, tiles.type_offset[None].copy(), tiles.type_count.copy()
        )
        moves = atom_moves(tiles.individuals, tiles.locus.size, int(tiles.type_count[0]))
        super().__init__(model, tiles.locus, census, self.loci.rate_class, moves, threads)
        self._tasks = replicas * tiles.blocks
        self._sums = np.zeros((0, 0, 0, 0), np.int64)

    def usual_cells(self) -> Cells:
        return usual_cells(self.tiles, self.nodes)

    def update(self, node: np.ndarray, step: Step) -> None:
        self.draw_genes(node, step)
        self.update_rate_classes(step)
        self.draw_frequencies(step)

    def draw_genes(self, node: np.ndarray, step: Step) -> None:
        self.threads.run(self._tasks, draw_genes, self.tiles, self.nodes, node, self.loci, self.faults, step)

    def draw_frequencies(self, step: Step) -> None:
        self.threads.run(self._tasks, draw_frequencies, self.tiles, self.loci, self.rates, step)

    def fill_table(self, table: Table) -> None:
        self._sum_homozygotes(table, self.loci)
        self._finish_table(table)

    def export(self, index: int) -> State:
        """The counts of genes are left out, since they are drawn afresh before every use."""
        return {"other_frequency": self.loci.other_frequency[index, self._allele_places], **super().export(index)}

    def restore(self, index: int, state: State) -> None:
        super().restore(index, state)
        self.loci.other_frequency[index, self._allele_places] = state["other_frequency"]

    def _sum_homozygotes(self, table: Table, loci: Loci) -> None:
        if self._sums.shape[1:] != table.likelihood.shape:
            self._sums = np.zeros((self.threads.count, *table.likelihood.shape), np.int64)

        def add_up(thread: int, start: int, stop: int) -> None:
            self.threads.call(sum_homozygotes, self.tiles, self.nodes, table, loci, self._sums[thread], start, stop)

        self.threads.divide(self._tasks, add_up)

    def _finish_table(self, table: Table) -> None:
        self.threads.run(self.replicas, finish_table, self.tiles.heterozygous, self.log_nodes, self._sums, table)

    @functools.cached_property
    def _allele_places(self) -> np.ndarray:
        return allele_places(self.tiles)
