"""What the sampler asks of a model of loci. Only each individual's node goes down, and only the table comes up."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from ptselfing.sampler.record import Draws
from ptselfing.sampler.state import Step, Table
from ptselfing.sampler.table import Cells

State = Mapping[str, np.ndarray]  # of one replica, by name, in the panel's order and with no padding


class LocusLayer(Protocol):
    """It holds the state of the loci for some replicas, which `index` counts from 0."""

    def usual_cells(self) -> Cells:
        """The nodes on which each individual's table is usually filled. Any choice is exact, but a bad one is slow."""

    def scatter(self, index: int, rng: np.random.Generator) -> None:
        """Give a replica a random start."""

    def update(self, node: np.ndarray, step: Step) -> None:
        """Draw every replica's state, given the individuals' nodes (replicas, individuals)."""

    def fill_table(self, table: Table) -> None:
        """Overwrite the table's likelihoods, within its windows. They must follow from the exported state alone."""

    def record(self, node: np.ndarray, rows: np.ndarray, draws: Draws) -> None:
        """Add the loci's part to each replica's row of draws, unless that row is negative."""

    def export(self, index: int) -> State:
        """All of a replica's state that a checkpoint must hold."""

    def restore(self, index: int, state: State) -> None:
        """The inverse of `export`. Raises ValueError or KeyError if the state does not fit."""
