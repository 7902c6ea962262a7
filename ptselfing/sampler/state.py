"""The records that kernels take. The first axis of every array of state is the replica."""

from typing import NamedTuple

import numpy as np

from ptselfing.model.mating import PARAMETER_SLOTS
from ptselfing.sampler.simd.lanes import WIDTH
from ptselfing.sampler.tiles import Tiles

MAX_CLASSES = 2048  # enough for the largest concentration that settings allow


class Step(NamedTuple):
    """What names the random streams of one call."""

    key: int
    first_replica: int  # the number, in the whole run, of the first replica in the arrays
    scan: int


class Individuals(NamedTuple):
    """The table that passes between the two layers, held for a window of nodes for each individual."""

    node: np.ndarray  # (individuals,) j, such that q = nodes[j]
    window_start: np.ndarray  # (individuals,)
    window_size: np.ndarray  # (individuals,)
    log_likelihood: np.ndarray  # (individuals, widest window) less the window's largest; −inf past its end
    likelihood: np.ndarray  # its exponential


class Loci(NamedTuple):
    """The locus layer, in the order and rows of Tiles."""

    mismatch: np.ndarray  # (rows * 16,) 1 − p, the chance that a random gene is of another allele
    genes: np.ndarray  # (rows * 16,) m_la
    ancestors: np.ndarray  # (tiles * 16,) m_l
    rate_class: np.ndarray  # (tiles * 16,)


class Rates(NamedTuple):
    """The Dirichlet process. Some of its first `classes` classes may be empty."""

    classes: np.ndarray
    log_theta: np.ndarray  # (MAX_CLASSES,)
    members: np.ndarray  # (MAX_CLASSES,)
    concentration: np.ndarray  # α, as its position under its prior


class Population(NamedTuple):
    """The population layer."""

    position: np.ndarray  # (PARAMETER_SLOTS,) of each parameter of h, under its prior
    log_weight: np.ndarray  # (nodes, padded) log w(h)


class Replicas(NamedTuple):
    individuals: Individuals
    loci: Loci
    rates: Rates
    population: Population

    def arrays(self) -> dict[str, np.ndarray]:
        """Every array, under a name that checkpoints rely on."""
        return {name: array for part in self for name, array in part._asdict().items()}


def _whole_vectors(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def allocate(replicas: int, tiles: Tiles, nodes: int, widest_window: int) -> Replicas:
    def zeros(dtype: type, *shape: int) -> np.ndarray:
        return np.zeros((replicas, *shape), dtype)

    individuals, rows, lanes = tiles.heterozygous.size, tiles.fewest_genes.size, _whole_vectors(tiles.locus.size)
    return Replicas(
        Individuals(
            *(zeros(np.int64, individuals) for _ in range(3)),
            *(zeros(np.float32, individuals, _whole_vectors(widest_window)) for _ in range(2)),
        ),
        Loci(zeros(np.float32, rows), zeros(np.float32, rows), zeros(np.int32, lanes), zeros(np.uint16, lanes)),
        Rates(zeros(np.int64), zeros(np.float64, MAX_CLASSES), zeros(np.int64, MAX_CLASSES), zeros(np.float64)),
        Population(zeros(np.float64, PARAMETER_SLOTS), zeros(np.float32, _whole_vectors(nodes))),
    )
