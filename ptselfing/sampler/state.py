"""The records that kernels take. The first axis of every array of state is the replica."""

from typing import NamedTuple

import numpy as np

from ptselfing.model.inbreeding import LEVELS
from ptselfing.model.parameters import PARAMETER_SLOTS
from ptselfing.sampler.simd.lanes import WIDTH
from ptselfing.sampler.tiles import Tiles

MAX_CLASSES = 2048  # enough for the largest concentration that settings allow
_MOST_WEIGHT_ROWS = 3 + LEVELS


class Step(NamedTuple):
    """What names the random streams of one call."""

    key: int
    first_replica: int  # the number, in the whole run, of the first replica in the arrays
    scan: int


class Sizes(NamedTuple):
    individuals: int  # with families, the adults, typed or not
    loci: int
    seeds: int = 0
    families: int = 0

    @property
    def genotypes(self) -> int:
        return (self.individuals + self.seeds) * self.loci


class Table(NamedTuple):
    """The table that passes between the two layers, held for a window of nodes for each individual."""

    node: np.ndarray  # (individuals,) j, such that q = nodes[j]
    window_start: np.ndarray  # (individuals,)
    window_size: np.ndarray  # (individuals,)
    weight_row: np.ndarray  # (individuals,) its row of the tempered weights, by its baseline
    scatter: np.ndarray  # (1,) the index in SCATTERS of the baselines' scatter
    wanted_blocks: np.ndarray  # (rows of tempered weights,) for `lower_to_baselines` to work in
    filled_blocks: np.ndarray  # the same: a bit for each block of a row that holds the present weights
    log_likelihood: np.ndarray  # (individuals, widest window) less the window's largest; −inf past its end
    likelihood: np.ndarray  # its exponential


class Loci(NamedTuple):
    """The locus layer, in the order and rows of Tiles."""

    other_frequency: np.ndarray  # (rows * 16,) 1 − p, the probability that a random gene is of another allele
    genes: np.ndarray  # (rows * 16,) m_la
    ancestors: np.ndarray  # (tiles * 16,) m_l
    rate_class: np.ndarray  # (tiles * 16,)


class Faults(NamedTuple):
    """Under the robust model, each locus's fault, in the order of Tiles."""

    fault: np.ndarray  # (tiles * 16,) its index in model.faults
    offset: np.ndarray  # (tiles * 16,) float32, which follows from that
    scale: np.ndarray


class Rates(NamedTuple):
    """The Dirichlet process. Some of its first `classes` classes may be empty."""

    classes: np.ndarray
    log_theta: np.ndarray  # (MAX_CLASSES,)
    members: np.ndarray  # (MAX_CLASSES,)
    concentration: np.ndarray  # α, as its position under its prior


class PopulationState(NamedTuple):
    """The population layer."""

    position: np.ndarray  # (PARAMETER_SLOTS,) of each parameter of h, under its prior
    log_weight: np.ndarray  # (nodes, padded) log w(h)
    seed_counts: np.ndarray  # (3, largest family) as `seeds.count_seeds` leaves them; empty without families


def _whole_vectors(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def allocate_table(replicas: int, individuals: int, widest_window: int) -> Table:
    return Table(
        *(np.zeros((replicas, size), np.int64) for size in (*[individuals] * 4, 1, *[_MOST_WEIGHT_ROWS] * 2)),
        *(np.zeros((replicas, individuals, _whole_vectors(widest_window)), np.float32) for _ in range(2)),
    )


def allocate_loci(replicas: int, tiles: Tiles) -> Loci:
    rows, lanes = (replicas, tiles.fewest_genes.size), (replicas, _whole_vectors(tiles.locus.size))
    return Loci(
        np.zeros(rows, np.float32), np.zeros(rows, np.float32), np.zeros(lanes, np.int32), np.zeros(lanes, np.uint16)
    )


def allocate_faults(replicas: int, tiles: Tiles) -> Faults:
    """All sound."""
    lanes = replicas, _whole_vectors(tiles.locus.size)
    return Faults(np.zeros(lanes, np.int64), np.zeros(lanes, np.float32), np.ones(lanes, np.float32))


def allocate_rates(replicas: int) -> Rates:
    shape = replicas, MAX_CLASSES
    return Rates(np.zeros(replicas, np.int64), np.zeros(shape), np.zeros(shape, np.int64), np.zeros(replicas))


def allocate_population(replicas: int, nodes: int) -> PopulationState:
    return PopulationState(
        np.zeros((replicas, PARAMETER_SLOTS)),
        np.zeros((replicas, _whole_vectors(nodes)), np.float32),
        np.zeros((replicas, 3, 0), np.int64),
    )


def require_within(name: str, indices: np.ndarray, least: int, most: int) -> None:
    """For indices that come from a file, since kernels check no bounds."""
    if not least <= indices.min() <= indices.max() <= most:
        raise ValueError(f"{name} must lie between {least} and {most}")
