"""The locus layer of families, and the sampler that links its seeds to the population."""

import functools
import math

import numpy as np

from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.parameters import SLOTS
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.families.call_rates import BY_LOCUS, rate_at
from ptselfing.sampler.families.genes import draw_frequencies
from ptselfing.sampler.families.state import CALL_RATES, DROPOUT, WRONG, Broods, CallPriors
from ptselfing.sampler.families.sweep import (
    fill_links,
    fill_node_weights,
    record_families,
    tally_seeds,
    update_families,
)
from ptselfing.sampler.families.table import sum_families
from ptselfing.sampler.families.tiles import FamilyTiles, allele_places
from ptselfing.sampler.locus_layer import State
from ptselfing.sampler.mutation_rates import MutationRates, atom_moves
from ptselfing.sampler.rate_classes import Census
from ptselfing.sampler.record import Draws
from ptselfing.sampler.simd.lanes import WIDTH
from ptselfing.sampler.state import Step, Table, require_within
from ptselfing.sampler.table import Cells, finish_table
from ptselfing.sampler.threads import Threads

_NO_WEIGHTS, _NO_STEP = np.zeros((0, 0, 0), np.float32), Step(0, 0, 0)


def call_priors(model: Model) -> CallPriors:
    """Under the robust model, each locus has its own rates of wrong calls and dropout."""
    priors = [model.priors.get(name, Prior.fixed(0)) for name in CALL_RATES]
    numbers = [
        (own.first, own.second, 0, 1, own.cutoff or 1) if own.family == "beta" else (1, 1, own.first, own.second, 1)
        for own in priors
    ]
    is_free = np.array([not own.is_fixed for own in priors])
    by_locus = np.isin(range(len(priors)), (WRONG, DROPOUT)) & (model.inbreeding == "robust")
    return CallPriors(np.array(numbers, float), np.array([is_free & ~by_locus, is_free & by_locus]))


class FamilyLoci(MutationRates):
    """A LocusLayer, whose individuals are the adults. `links` must be up to date for each update."""

    def __init__(self, tiles: FamilyTiles, model: Model, nodes: np.ndarray, replicas: int, threads: Threads) -> None:
        loci, members = tiles.locus.size, int(tiles.first_member[-1])
        alleles, genes, type_offset = np.ones((3, replicas, loci), np.int32)
        census = Census(alleles, genes, type_offset, np.ones(replicas, np.int64))
        rate_class = np.zeros((replicas, (tiles.first_row.size - 1) * WIDTH), np.uint16)
        super().__init__(model, tiles.locus, census, rate_class, atom_moves(members, loci, members), threads)
        self.tiles, self.nodes, self.priors = tiles, nodes, call_priors(model)
        self.broods = Broods(
            np.tile(_sample_frequencies(tiles), (replicas, 1)),
            np.zeros((replicas, tiles.copies.size), np.float32),
            np.zeros((replicas, members), np.int8),
            np.zeros((replicas, 1 + loci * self.priors.is_free[BY_LOCUS].any(), len(CALL_RATES))),
        )
        self.links = np.zeros((replicas, 3))
        self._never_selfs = model.priors["zygote_selfing"] == Prior.fixed(0)

    def usual_cells(self) -> Cells:
        """All nodes: an untyped mother has no heterozygosity to go by."""
        adults = self.tiles.individuals
        return Cells(np.zeros(adults, np.int64), np.full(adults, self.nodes.size), self.nodes.size)

    def scatter(self, index: int, rng: np.random.Generator) -> None:
        super().scatter(index, rng)
        seeds = self.tiles.seed_member
        self.broods.selfed[index, seeds] = (rng.random(seeds.size) < rng.random()) & (not self._never_selfs)
        self.broods.angles[index] = rng.uniform(0.05, 0.4, self.broods.angles.shape[1:])

    def update(self, node: np.ndarray, step: Step) -> None:
        self.update_families(node, step)
        self.update_rate_classes(step)
        self.draw_frequencies(step)

    def update_families(self, node: np.ndarray, step: Step) -> None:
        given = self.tiles, self.priors, self.nodes[node], self.links
        self.threads.run(
            self.replicas, update_families, *given, self.broods, self.rates, self.rate_class, self.census, step
        )

    def draw_frequencies(self, step: Step) -> None:
        self.threads.run(self.replicas, draw_frequencies, self.tiles, self.broods, self.rates, self.rate_class, step)

    def fill_table(self, table: Table, node_weights: np.ndarray = _NO_WEIGHTS, step: Step = _NO_STEP) -> None:
        """With node_weights, some seeds are redrawn on the way, and the nodes are stale until they are drawn again."""
        sums = np.zeros((1, *table.likelihood.shape), np.int64)
        given = self.tiles, self.priors, self.nodes, self.broods, table
        self.threads.run(self.replicas, sum_families, *given, sums[0], self.links, node_weights, step)
        self.threads.run(self.replicas, finish_table, np.zeros(self.tiles.individuals), np.log(self.nodes), sums, table)

    def record(self, node: np.ndarray, rows: np.ndarray, draws: Draws) -> None:
        super().record(node, rows, draws)
        by_locus = {WRONG: draws.locus_wrong_calls, DROPOUT: draws.locus_dropout}
        for replica in np.flatnonzero(rows >= 0).tolist():  # one by one, or a mean's rounding would depend on the ranks
            draws.selfed[rows[replica]] = self.broods.selfed[replica, self.tiles.seed_member]
            for which, name in enumerate(CALL_RATES):
                rates = rate_at(self.priors.numbers[which], self.broods.angles[replica, self._groups(which), which])
                draws.scalars[rows[replica], SLOTS[name]] = rates.sum() / rates.size
                if which in by_locus and by_locus[which].size:
                    by_locus[which][rows[replica]] = rates

    def export(self, index: int) -> State:
        """Genotypes and genes are left out, since they are drawn afresh before every use."""
        angles = self.broods.angles[index]
        return {
            **super().export(index),
            "frequency": self.broods.frequency[index, self._allele_places],
            "selfed": self.broods.selfed[index, self.tiles.seed_member],
            **{f"angle.{name}": angles[self._groups(which), which] for which, name in self._free_rates},
        }

    def restore(self, index: int, state: State) -> None:
        super().restore(index, state)
        require_within("selfed", state["selfed"], 0, 1)
        require_within("frequency", state["frequency"], 0, 1)
        self.broods.frequency[index, self._allele_places] = state["frequency"]
        self.broods.selfed[index, self.tiles.seed_member] = state["selfed"]
        for which, name in self._free_rates:
            require_within(f"angle.{name}", state[f"angle.{name}"] / math.pi, -1, 1)
            self.broods.angles[index, self._groups(which), which] = state[f"angle.{name}"]

    def _groups(self, which: int) -> np.ndarray:
        """The rows of broods.angles that hold a rate: one, or one a locus in the panel's order."""
        return 1 + self._locus_places if self.priors.is_free[BY_LOCUS, which] else np.zeros(1, int)

    @property
    def _free_rates(self) -> list[tuple[int, str]]:
        return [(which, name) for which, name in enumerate(CALL_RATES) if self.priors.is_free[:, which].any()]

    @functools.cached_property
    def _allele_places(self) -> np.ndarray:
        return allele_places(self.tiles)


def _sample_frequencies(tiles: FamilyTiles) -> np.ndarray:
    """Those among all calls. Lanes without a call have only unseen alleles."""
    copies = tiles.copies.reshape(-1, WIDTH).copy()
    copies[tiles.first_row[1:] - 1] = copies[tiles.first_row[:-1]] == 0
    return (copies / np.repeat(np.add.reduceat(copies, tiles.first_row[:-1]), np.diff(tiles.first_row), axis=0)).ravel()


class FamilySampler(Sampler):
    """Beside q and the table, the seeds' rate passes down, and the counts of selfed seeds pass up."""

    locus_layer: FamilyLoci

    def __init__(
        self, tiles: FamilyTiles, model: Model, inbreeding: Inbreeding, key: int, replicas: range, threads: int = 1
    ) -> None:
        super().__init__(tiles, model, inbreeding, key, replicas, threads, FamilyLoci)
        largest_family = int(np.diff(tiles.first_member).max()) - 1
        self.population = self.population._replace(seed_counts=np.zeros((len(replicas), 3, largest_family), np.int64))

    @property
    def scans_a_sweep(self) -> int:
        """A sweep costs ten times as much a genotype as without families, and many loci leave few seeds in doubt."""
        return int(np.clip(self._loci // 400, 1, 20))

    def scatter(self) -> None:
        super().scatter()
        self._tally_seeds()

    def sweep(self, scan: int, betas: np.ndarray) -> None:
        layer, model, step = self.locus_layer, self.population_model, self.step(scan)
        self.draw_nodes(scan, betas)
        node_weights = np.empty((*self.table.node.shape, self.nodes.size), np.float32)
        fill_node_weights(model.inbreeding, self.table, self.population.log_weight, betas, node_weights)
        fill_links(model.priors, self.population.position, betas, layer.links)
        layer.update(self.table.node, step)
        layer.fill_table(self.table, node_weights, step)
        self._tally_seeds()

    def record(self, scan: int, rows: np.ndarray, draws: Draws) -> None:
        super().record(scan, rows, draws)
        layer = self.locus_layer
        record_families(
            layer.tiles.first_member, layer.broods.selfed, rows, draws.scalars, draws.family_selfing, self.step(scan)
        )

    def refresh(self) -> None:
        super().refresh()
        self._tally_seeds()

    def _tally_seeds(self) -> None:
        tally_seeds(self.locus_layer.tiles.first_member, self.locus_layer.broods.selfed, self.population.seed_counts)
