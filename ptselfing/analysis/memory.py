"""How much memory a run needs, worked out from its sizes. tools/benchmarks/memory_use.py checks it on real runs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptselfing.genotypes.panel import SECOND_ALLELE, Panel
from ptselfing.settings import DEFAULT_CHAINS
from ptselfing.tempering.rungs import most_rungs

_MB = 2**20
_INTERPRETER = 210 * _MB  # with NumPy, Numba, MPI and the kernels
_COMPILER = 450 * _MB  # more, on one rank of each node, the first time
_LEADER = 350 * _MB  # more on rank 0: the readers, the draws that wait to be written, the summary and the report
_CAPTAIN = 120 * _MB  # more on the first rank of any other team
_RUNGS_BESIDE_OTHERS = 12  # fitted ladders can be longer, but hardly those of all the teams at once
_NAME_BYTES = 200  # of a locus on rank 0: its name and place, and their copies on the way to the store
_REPLICA_INDIVIDUAL_BYTES = 2048  # the table, at its widest
_REPLICA_BYTES = 40_000  # the rate classes
_REPLICA_LOCUS_BYTES = 6 + 32  # its class and ancestors, and the most running sums
_SLOT_BYTES = 8
_FAMILY_GENOTYPE_BYTES = 3.0  # packed


class Memory(NamedTuple):
    """In bytes, erring on the high side."""

    first_rank: int  # it also reads and writes; with one rank, this is the whole run
    other_rank: int  # each of the others
    node: int  # all on the node of the first rank, which needs the most


class Needs(NamedTuple):
    """What one population takes, in bytes."""

    replica: float
    packed: float
    panel: float


def population_needs(panel: Panel, populations: Sequence[tuple[int, int]]) -> list[Needs]:
    """For parts of the panel with those (individuals, loci)."""
    # Homozygotes can be of no more alleles than a locus lists, or than there are individuals.
    slots = np.clip(SECOND_ALLELE[panel.calls.max(axis=1)] + 1, 2, max(2, *(size for size, _ in populations)))
    locus_slots, packed_genotype = float(slots.mean()) + 1, float(np.where(slots == 2, 0.25, 1.0).mean())
    if panel.mothers is not None:
        packed_genotype = _FAMILY_GENOTYPE_BYTES
    return [
        Needs(
            loci * (_SLOT_BYTES * locus_slots + _REPLICA_LOCUS_BYTES)
            + individuals * _REPLICA_INDIVIDUAL_BYTES
            + _REPLICA_BYTES,
            loci * (individuals * packed_genotype + 4 * locus_slots + 16),
            loci * (individuals * _genotype_bytes(panel) + _NAME_BYTES),
        )
        for individuals, loci in populations
    ]


def _genotype_bytes(panel: Panel) -> int:
    return panel.calls.itemsize + (panel.depths is not None)


def panel_memory(panel: Panel) -> int:
    return panel.calls.size * _genotype_bytes(panel) + panel.n_loci * _NAME_BYTES


def process_memory(processes: int) -> int:
    """Before they hold any population."""
    return processes * _INTERPRETER


def team_memory(needs: Needs, chains: int, rungs: int | None) -> float:
    """What a team that runs one population beside others adds to `process_memory`. None is for fitted rungs."""
    return _CAPTAIN + (chains * (rungs or _RUNGS_BESIDE_OTHERS) + 3) * needs.replica + 2 * needs.packed + needs.panel


def side_by_side_memory(
    panel: Panel, chains: int | None, rungs: int | None, ranks: int, populations: Sequence[tuple[int, int]]
) -> int:
    """For a node of that many ranks, were its teams to run the largest populations."""
    teams = sorted(team_memory(own, chains or DEFAULT_CHAINS, rungs) for own in population_needs(panel, populations))
    return int(process_memory(ranks) + _COMPILER + panel_memory(panel) + sum(teams[-ranks:]))


def estimate_memory(
    panel: Panel,
    chains: int | None = None,
    rungs: int | None = None,
    ranks: int = 1,
    ranks_per_node: int | None = None,
    populations: Sequence[tuple[int, int]] = (),
) -> Memory:
    """For the panel as read, and one population at a time.

    `populations` are the (individuals, loci) of the parts that run, if not the whole.
    """
    whole = panel.n_individuals, panel.n_loci
    largest = max(populations or [whole], key=math.prod)
    [needs] = population_needs(panel, [largest])
    held = math.ceil((chains or DEFAULT_CHAINS) * (rungs or most_rungs(largest[1])) / ranks)
    replicas = (held + 3) * needs.replica  # three more copies while one is saved
    as_read = panel_memory(panel)
    packed = needs.packed * (2 if ranks > 1 else 1)
    preparing = as_read + (0 if largest == whole else 2 * needs.panel) + packed
    sampling = replicas + packed + (as_read if len(populations) > 1 else 0)  # the panel goes with the last population

    first = _INTERPRETER + max(_LEADER, _COMPILER) + max(preparing, sampling)
    other = _INTERPRETER + replicas if ranks > 1 else 0
    return Memory(int(first), int(other), int(first + (min(ranks_per_node or ranks, ranks) - 1) * other))


def in_words(size: float) -> str:
    """Rounded up, as in "1.3 GB"."""
    megabytes = math.ceil(size / _MB / 10) * 10
    return f"{megabytes} MB" if megabytes < 1000 else f"{math.ceil(megabytes / 102.4) / 10:,.1f} GB"
