"""The robust model's locus layer: the paper's, with a fault for each locus."""

import numpy as np

from ptselfing.model import faults as prior
from ptselfing.model.specification import Model
from ptselfing.sampler.faults import absorb_faults, add_gains, draw_faults, log_fault_ratio
from ptselfing.sampler.locus_layer import State
from ptselfing.sampler.products import NODES_A_PASS
from ptselfing.sampler.record import LOG_FAULT_RATIO, Draws
from ptselfing.sampler.sound_loci import SoundLoci
from ptselfing.sampler.state import Faults, Step, Table, allocate_faults, require_within
from ptselfing.sampler.table import Cells, usual_cells
from ptselfing.sampler.threads import Threads
from ptselfing.sampler.tiles import Tiles

MAX_BRIDGED_LOCI = 200  # the sum over all faults costs the cube of the loci


class FaultyLoci(SoundLoci):
    """A LocusLayer."""

    faults: Faults

    def __init__(self, tiles: Tiles, model: Model, nodes: np.ndarray, replicas: int, threads: Threads) -> None:
        if not tiles.heterozygotes.size:
            raise ValueError(f"the robust model takes at most {prior.MAX_ROBUST_LOCI} loci")
        super().__init__(tiles, model, nodes, replicas, threads)
        self.faults, self.most_gaining = allocate_faults(replicas, tiles), prior.most_gaining(tiles.locus.size)
        self._effective = self.loci._replace(other_frequency=np.zeros_like(self.loci.other_frequency))

    def usual_cells(self) -> Cells:
        """From q = 1, as losses may hide any heterozygote, to what is likely if the gaining loci are all false."""
        surely_true = np.maximum(self.tiles.heterozygous - self.most_gaining, 0)
        cells = usual_cells(self.tiles._replace(heterozygous=surely_true), self.nodes)
        return Cells(
            np.zeros_like(cells.start), -(-(cells.start + cells.size) // NODES_A_PASS) * NODES_A_PASS, cells.nodes
        )

    def update(self, node: np.ndarray, step: Step) -> None:
        super().update(node, step)
        self.draw_faults(node, step)

    def draw_faults(self, node: np.ndarray, step: Step) -> None:
        """The genes are summed out, so they must be drawn afresh before their next use, as they are."""
        arguments = self.tiles, self.nodes, node, self.loci, self.faults, self.most_gaining, step
        self.threads.run(self.replicas, draw_faults, *arguments)

    def fill_table(self, table: Table) -> None:
        self.threads.call(absorb_faults, self.tiles, self.loci, self.faults, self._effective.other_frequency)
        self._sum_homozygotes(table, self._effective)
        self.threads.call(add_gains, self.tiles, self.nodes, self.faults, table, self._sums[0])
        self._finish_table(table)

    def record(self, node: np.ndarray, rows: np.ndarray, draws: Draws) -> None:
        super().record(node, rows, draws)
        loci, replicas = self.tiles.locus.size, np.flatnonzero(rows >= 0)
        draws.fault[rows[replicas]] = self.faults.fault[replicas[:, None], self._locus_places]
        if loci <= MAX_BRIDGED_LOCI:
            # Not `node`: swaps sum q out, so since the last sweep it may have been a hotter rung's.
            fresh = np.minimum(draws.generations[rows[replicas]], self.nodes.size - 1, dtype=np.int64)
            for replica, own in zip(replicas.tolist(), fresh, strict=True):
                arguments = self.tiles, self.nodes, own, self.loci.other_frequency[replica], prior.kinds_prior(loci)
                draws.scalars[rows[replica], LOG_FAULT_RATIO] = self.threads.call(log_fault_ratio, *arguments)

    def export(self, index: int) -> State:
        return {**super().export(index), "fault": self.faults.fault[index, self._locus_places].astype(np.uint8)}

    def restore(self, index: int, state: State) -> None:
        super().restore(index, state)
        require_within("fault", state["fault"], 0, prior.FAULTS - 1)
        self.faults.fault[index, self._locus_places] = state["fault"]
        self.faults.offset[index] = prior.OFFSET[self.faults.fault[index]]
        self.faults.scale[index] = prior.SCALE[self.faults.fault[index]]


class FaultsHeldOff(FaultyLoci):
    """The paper's model, but recording the ratio that weighs it against the robust one."""

    def draw_faults(self, node: np.ndarray, step: Step) -> None:
        pass
