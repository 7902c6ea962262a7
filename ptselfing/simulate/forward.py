"""A population simulated forward in time, seed by seed, under infinite alleles.

It knows only the life cycle. The selfing rate s* and the relative effective number S are counted as it runs, never
worked out, so that it can check the formulas of the model.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptselfing._jit import kernel
from ptselfing.genotypes.alleles import rank_alleles
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.rows import CallRows
from ptselfing.simulate.panels import append_loci, numbered_panel
from ptselfing.simulate.scenario import ForwardScenario
from ptselfing.simulate.truth import Truth

_WORD = 32  # loci that segregate by the bits of one random number
_GENOTYPES_A_CALL = 1 << 27  # Ctrl-C is heard between calls of the kernel


class _LifeCycle(NamedTuple):
    """Adults are numbered from 0: the hermaphrodites, and then the males or the females."""

    hermaphrodites: int
    males: int
    females: int
    zygote_selfing: float
    tau: float
    sigma: float


class ForwardPopulation:
    """A population of adults that is simulated forward in time. At the start every gene is a different allele.

    `theta` is 4Nu for each locus; by default, the scenario's for all. The pedigree of the last `remembered`
    generations is kept.
    """

    def __init__(
        self, scenario: ForwardScenario, rng: np.random.Generator, theta: ArrayLike | None = None, remembered: int = 1
    ) -> None:
        self.size, self.loci, self.age, self._rng = scenario.population_size, scenario.loci, 0, rng
        life = scenario.life_cycle
        males, females = (round(life.get(name, 0) * self.size) for name in ("p_male", "p_female"))
        selfing = life.get("zygote_selfing", scenario.selfing_rate)
        self._life = _LifeCycle(
            self.size - males - females, males, females, selfing, life.get("tau", 1.0), life.get("sigma", 1.0)
        )
        self._mutations = np.full(self.loci, scenario.theta if theta is None else theta, float) / 2  # 2Nu
        # Adults and their offspring take turns in the first axis.
        self._genes = np.empty((2, self.size, 2, -(-self.loci // _WORD) * _WORD), np.uint32)
        self._genes[0] = np.arange(2 * self.size).reshape(self.size, 2, 1)
        self._generations = np.zeros((2, self.size), np.int64)
        self._next_allele = np.full(self.loci, 2 * self.size, np.int64)
        self._tallies = np.zeros(3, np.int64)
        self._pedigree = np.empty((remembered, self.size, 2), np.uint32)  # generations take turns in the first axis

    def advance(self, generations: int, progress: Callable[[int], object] | None = None) -> None:
        """Simulate more generations. `progress` is told the population's age now and then."""
        end, stride = self.age + generations, max(1, _GENOTYPES_A_CALL // self._genes[0, :, 0].size)
        while self.age < end:
            stop = min(self.age + stride, end)
            state = self._genes, self._generations, self._pedigree, self._next_allele, self._tallies
            _run_generations(self._life, self._mutations, *state, self.age, stop, self._rng)
            self.age = stop
            if progress:
                progress(self.age)

    @property
    def genes(self) -> np.ndarray:
        """The adults' alleles, (adults, 2, loci)."""
        return self._genes[self.age % 2, :, :, : self.loci]

    @property
    def selfing_generations(self) -> np.ndarray:
        return self._generations[self.age % 2]

    @property
    def pedigree(self) -> np.ndarray:
        """Each adult's mother and father, (generations, adults, 2), from the oldest that is remembered."""
        return np.roll(self._pedigree, -self.age, axis=0)[-self.age :]

    def sample(self, individuals: int) -> tuple[Panel, np.ndarray]:
        """Sample adults of either sex without replacement: their panel, and the generations of selfing of each."""
        chosen, now = self._rng.choice(self.size, individuals, replace=False), self.age % 2
        genes = self._genes[now, chosen, :, : self.loci].transpose(2, 1, 0).reshape(self.loci, -1)
        rows = CallRows(individuals)
        indices = rank_alleles(genes.astype(np.int64) + 1)  # here 0 is an allele, not a missing gene
        append_loci(rows, indices.reshape(self.loci, 2, individuals).transpose(1, 0, 2))
        return numbered_panel(rows), self._generations[now, chosen]

    def measured(self) -> dict[str, float]:
        """Parameters as counted over all generations so far, under the names that `run` reports."""
        selfed, sharing_pairs, from_unisexuals = (self._tallies / self.age).tolist()
        pairs = 2 * self.size * (2 * self.size - 2)  # ordered, of genes in different individuals
        found = {"selfing_rate": selfed / self.size, "relative_effective_number": pairs / sharing_pairs / self.size}
        if self._life.males:
            found["p_male"] = self._life.males / self.size
        if self._life.females:
            found["p_female"] = self._life.females / self.size
            found["female_gene_share"] = from_unisexuals / (2 * self.size)
        return found


def simulate_forward(
    scenario: ForwardScenario, rng: np.random.Generator, progress: Callable[[int, int], object] | None = None
) -> tuple[Panel, Truth]:
    """Simulate a population and sample it. `progress` is told the generations done, and their total."""
    population, total = ForwardPopulation(scenario, rng), scenario.duration
    population.advance(total, (lambda age: progress(age, total)) if progress else None)
    panel, generations = population.sample(scenario.individuals)
    parameters = scenario.life_cycle | population.measured() | {"theta": scenario.theta}
    return panel, Truth(generations, {"all": parameters})


@kernel
def _run_generations(
    life: _LifeCycle,
    mutations: np.ndarray,
    genes: np.ndarray,
    generations: np.ndarray,
    pedigree: np.ndarray,
    next_allele: np.ndarray,
    tallies: np.ndarray,
    start: int,
    stop: int,
    rng: np.random.Generator,
) -> None:
    """Replace the adults, once a generation.

    Adds to `tallies` the selfed adults, the ordered pairs of genes in different adults that came from one parent,
    and the genes that came from males or females.
    """
    size = genes.shape[1]
    gametes = np.empty(size, np.int64)
    bits = np.empty((size, 2, genes.shape[3] // _WORD), np.uint32)
    for age in range(start, stop):
        old, new, parents = age % 2, 1 - age % 2, pedigree[age % len(pedigree)]
        _choose_parents(life, parents, rng)
        gametes[:] = 0
        for child in range(size):
            mother, father = parents[child, 0], parents[child, 1]
            selfed = mother == father
            generations[new, child] = (generations[old, mother] + 1) * selfed
            gametes[mother] += 1
            gametes[father] += 1
            tallies[0] += selfed
            tallies[1] -= 2 * selfed
        for parent in range(size):
            tallies[1] += gametes[parent] * (gametes[parent] - 1)
        tallies[2] += gametes[life.hermaphrodites :].sum()

        every_word = bits.reshape(-1)
        for word in range(every_word.size):
            every_word[word] = rng.random() * 2.0**_WORD
        _segregate(genes[old], parents, bits, genes[new])
        for locus in range(mutations.size):
            for _ in range(rng.poisson(mutations[locus])):
                gene = int(rng.random() * 2 * size)
                genes[new, gene // 2, gene % 2, locus] = next_allele[locus]
                next_allele[locus] += 1


@kernel
def _choose_parents(life: _LifeCycle, parents: np.ndarray, rng: np.random.Generator) -> None:
    """Overwrite `parents`, (adults, 2): for each place among the adults, sow seeds until one survives."""
    hermaphrodites = life.hermaphrodites
    for child in range(len(parents)):
        while True:
            seed = rng.random() * (hermaphrodites + life.females * life.sigma)
            if seed >= hermaphrodites:
                mother = hermaphrodites + int(rng.random() * life.females)
                father = int(rng.random() * hermaphrodites)
                break
            mother = int(seed)
            if rng.random() < life.zygote_selfing:
                father = mother
                if life.tau == 1 or rng.random() < life.tau:
                    break
            elif life.males:
                father = hermaphrodites + int(rng.random() * life.males)
                break
            else:
                father = int(rng.random() * (hermaphrodites - 1))
                father += father >= mother
                break
        parents[child, 0], parents[child, 1] = mother, father


@kernel
def _segregate(adults: np.ndarray, parents: np.ndarray, bits: np.ndarray, offspring: np.ndarray) -> None:
    """Overwrite `offspring`, (adults, 2, loci): at each locus a random bit picks one of a parent's two genes."""
    gamete = np.empty(_WORD, np.uint32)  # a fresh array overlaps no other, so the compiler can use vectors
    for child in range(len(parents)):
        for side in range(2):
            parent = parents[child, side]
            for word in range(bits.shape[2]):
                choices = bits[child, side, word]
                for i in range(_WORD):
                    first, second = adults[parent, 0, word * _WORD + i], adults[parent, 1, word * _WORD + i]
                    gamete[i] = first if np.uint32(choices & np.uint32(1 << i)) else second
                for i in range(_WORD):
                    offspring[child, side, word * _WORD + i] = gamete[i]
