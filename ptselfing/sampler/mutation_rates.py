"""What every locus layer has: the Dirichlet process over its loci's mutation rates."""

import functools

import numpy as np

from ptselfing.model.priors import PRIOR_RECORD
from ptselfing.model.specification import Model
from ptselfing.sampler.locus_layer import State
from ptselfing.sampler.rate_classes import Census, RatePrior, update_rate_classes
from ptselfing.sampler.record import Draws, record_rates, theta_moments
from ptselfing.sampler.state import MAX_CLASSES, Step, allocate_rates, require_within
from ptselfing.sampler.threads import Threads


def atom_moves(individuals: int, loci: int, types: int) -> int:
    """About a tenth of a sweep's work. Few loci change class readily one at a time, and need none."""
    return int(np.clip(loci * individuals // (300 * min(loci, types)), 0 if loci < 100 else 2, 24))


class MutationRates:
    """Part of a LocusLayer, which keeps `census` up to date. `locus` is the place in the panel of each of its loci."""

    def __init__(
        self, model: Model, locus: np.ndarray, census: Census, rate_class: np.ndarray, moves: int, threads: Threads
    ) -> None:
        self.system, self.replicas, self.threads = model.system, len(rate_class), threads
        self.locus, self.census, self.rate_class = locus, census, rate_class
        concentration = np.array([model.concentration.record()], PRIOR_RECORD)
        self.rate_prior = RatePrior(float(model.theta_base.first), float(model.theta_base.second), concentration, moves)
        self.rates = allocate_rates(self.replicas)
        self.theta_sums = np.zeros((self.replicas, theta_moments(model.system, locus.size), locus.size))

    def scatter(self, index: int, rng: np.random.Generator) -> None:
        self.rates.concentration[index] = rng.uniform(0.05, 0.5)
        self.rates.classes[index] = classes = rng.integers(1, 4)
        self.rates.log_theta[index, :classes] = rng.normal(-0.5, 1.0, classes)
        self.rate_class[index, : self.locus.size] = rng.integers(classes, size=self.locus.size)

    def update_rate_classes(self, step: Step) -> None:
        arguments = self.census, self.rate_prior, self.rate_class, self.rates, step
        self.threads.run(self.replicas, update_rate_classes, *arguments)

    def record(self, node: np.ndarray, rows: np.ndarray, draws: Draws) -> None:
        self.threads.call(
            record_rates,
            self.system,
            self.rate_prior,
            self.rates,
            self.rate_class,
            self.locus,
            rows,
            draws,
            self.theta_sums,
        )

    def export(self, index: int) -> State:
        return {
            "rate_class": self.rate_class[index, self._locus_places],
            "log_theta": self.rates.log_theta[index, : self.rates.classes[index]],
            "position.concentration": self.rates.concentration[index],
            "theta_sums": self.theta_sums[index][:, self._locus_places],
        }

    def restore(self, index: int, state: State) -> None:
        classes = state["log_theta"].size
        require_within("the number of rate classes", np.array(classes), 1, MAX_CLASSES)
        require_within("rate_class", state["rate_class"], 0, classes - 1)
        self.rate_class[index, self._locus_places] = state["rate_class"]
        self.rates.classes[index], self.rates.log_theta[index, :classes] = classes, state["log_theta"]
        self.rates.members[index] = np.bincount(state["rate_class"], minlength=MAX_CLASSES)
        self.rates.concentration[index] = state["position.concentration"]
        self.theta_sums[index][:, self._locus_places] = state["theta_sums"]

    @functools.cached_property
    def _locus_places(self) -> np.ndarray:
        return np.argsort(self.locus).astype(np.int32)
