"""The collapsed sampler, for some of a run's replicas. It knows nothing of ladders, ranks or files."""

from collections.abc import Callable

import numpy as np

from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.parameters import PARAMETER_SLOTS, SLOTS
from ptselfing.model.prior_draws import selfing_quadrature
from ptselfing.model.specification import Model
from ptselfing.sampler import streams
from ptselfing.sampler.families.tiles import FamilyTiles
from ptselfing.sampler.faulty_loci import FaultyLoci
from ptselfing.sampler.locus_layer import LocusLayer, State
from ptselfing.sampler.population_layer import PopulationModel, refresh_weights, update_population
from ptselfing.sampler.record import Draws, record_population
from ptselfing.sampler.sound_loci import SoundLoci
from ptselfing.sampler.state import Step, allocate_population, allocate_table, require_within
from ptselfing.sampler.table import draw_nodes
from ptselfing.sampler.threads import Threads
from ptselfing.sampler.tiles import Tiles

_LOCUS_LAYERS: dict[str, Callable[..., LocusLayer]] = {"selfing": SoundLoci, "genomic": SoundLoci, "robust": FaultyLoci}
_FIRST_SLOTS = 8  # later slots draw their starts last, so that a new parameter changes no other model's draws


def scans_a_sweep(loci: int) -> int:
    """The more loci, the dearer a sweep and the less it moves h. Never set by the clock, which would change draws."""
    return int(np.clip(loci**0.5 // 12, 2, 16))


class Sampler:
    def __init__(
        self,
        tiles: Tiles | FamilyTiles,
        model: Model,
        inbreeding: Inbreeding,
        key: int,
        replicas: range,
        threads: int = 1,
        layer: Callable[..., LocusLayer] | None = None,
    ) -> None:
        """`layer` makes the locus layer, if that is not to be the model's own."""
        self.key, self.replicas, self.threads = key, replicas, Threads(threads)
        self.model, self.nodes, self._loci = model, inbreeding.nodes, tiles.locus.size
        count, individuals = len(replicas), tiles.individuals
        quadrature = selfing_quadrature(model, individuals)
        self.population_model = PopulationModel(model.system, model.prior_records(), inbreeding, quadrature)
        self.population = allocate_population(count, self.nodes.size)
        self.locus_layer = (layer or _LOCUS_LAYERS[model.inbreeding])(tiles, model, self.nodes, count, self.threads)
        self.cells = self.locus_layer.usual_cells()
        self.table = allocate_table(count, individuals, int(self.cells.size.max()))
        self.log_ratios = np.zeros((count, 2))
        self._free_slots = {name: SLOTS[name] for name, prior in model.population_priors.items() if not prior.is_fixed}

    @property
    def scans_a_sweep(self) -> int:
        return scans_a_sweep(self._loci)

    def scatter(self) -> None:
        """Start the replicas far apart, so that R-hat means something."""
        table, population = self.table, self.population
        for index, replica in enumerate(self.replicas):
            rng = np.random.default_rng([self.key, replica, streams.START])
            population.position[index, :_FIRST_SLOTS] = rng.uniform(0.05, 0.95, _FIRST_SLOTS)
            self.locus_layer.scatter(index, rng)
            table.window_start[index] = np.minimum(
                self.cells.start + rng.integers(self.cells.size), self.nodes.size - 1
            )
            population.position[index, _FIRST_SLOTS:] = rng.uniform(0.05, 0.95, PARAMETER_SLOTS - _FIRST_SLOTS)
        table.window_size[:] = table.likelihood[:, :, 0] = 1
        table.log_likelihood[:, :, 1:] = -np.inf
        self.scan(-1, np.zeros((len(self.replicas), 3)))  # for the weights
        impossible = np.take_along_axis(population.log_weight, table.window_start, axis=1) == -np.inf
        table.window_start[impossible] = 0  # s is fixed at 0

    def sweep(self, scan: int, betas: np.ndarray) -> None:
        """Update the locus layer, and leave a fresh table. betas is (replicas,)."""
        self.draw_nodes(scan, betas)
        self.locus_layer.update(self.table.node, self.step(scan))
        self.locus_layer.fill_table(self.table)

    def draw_nodes(self, scan: int, betas: np.ndarray) -> None:
        inbreeding = self.population_model.inbreeding
        self._by_replica(
            draw_nodes, inbreeding, self.cells, self.table, self.population.log_weight, betas, self.step(scan)
        )

    def scan(self, scan: int, betas: np.ndarray) -> None:
        """Update the population layer, and leave `log_ratios`. betas is (replicas, 3): colder, own and hotter."""
        model, step = self.population_model, self.step(scan)
        self._by_replica(update_population, model, self.table, self.population, betas, self.log_ratios, step)

    def record(self, scan: int, rows: np.ndarray, draws: Draws) -> None:
        """Write each replica's draw to its row, unless that is negative."""
        model, step = self.population_model, self.step(scan)
        self.threads.call(record_population, model, self.table, self.population, rows, draws, step)
        self.locus_layer.record(self.table.node, rows, draws)

    def export(self, index: int) -> State:
        """All that a checkpoint must hold of one replica. The table and the weights follow from it."""
        return {
            **{f"position.{name}": self.population.position[index, slot] for name, slot in self._free_slots.items()},
            **{name: getattr(self.table, name)[index] for name in ("node", "window_start", "window_size")},
            **self.locus_layer.export(index),
        }

    def restore(self, index: int, state: State) -> None:
        """The inverse of `export`. Call `refresh` after the last replica."""
        start, size = state["window_start"], state["window_size"]
        require_within("window_start", start, 0, self.nodes.size - 1)
        require_within("window_size", size, 1, self.nodes.size)
        require_within("the end of a window", start + size, 1, self.nodes.size)
        require_within("node", state["node"], 0, self.nodes.size - 1)
        self.table.node[index], self.table.window_start[index], self.table.window_size[index] = (
            state["node"],
            start,
            size,
        )
        for name, slot in self._free_slots.items():
            self.population.position[index, slot] = state[f"position.{name}"]
        self.locus_layer.restore(index, state)

    def refresh(self) -> None:
        """Work out the table and the weights from the state. Another release may have cut wider windows."""
        windows, widest = self.table, int(max(self.cells.size.max(), self.table.window_size.max()))
        self.table = allocate_table(len(self.replicas), self.cells.size.size, widest)
        self.table = self.table._replace(
            node=windows.node, window_start=windows.window_start, window_size=windows.window_size
        )
        self.locus_layer.fill_table(self.table)
        self._by_replica(refresh_weights, self.population_model, self.table, self.population)

    def step(self, scan: int) -> Step:
        return Step(self.key, self.replicas.start, scan)

    def _by_replica(self, kernel: Callable[..., None], *arguments: object) -> None:
        self.threads.run(len(self.replicas), kernel, *arguments)
