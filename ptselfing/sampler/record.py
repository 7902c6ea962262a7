"""Draws, as they are taken from a cold replica."""

import math
from typing import NamedTuple

import numpy as np

from ptselfing._jit import inlined, kernel, routine
from ptselfing.model import mating
from ptselfing.model.inbreeding import LAST_GENERATION, ROW_LENGTH, Inbreeding
from ptselfing.model.parameters import GENERIC, PARAMETER_SLOTS
from ptselfing.model.positions import value_and_log_density
from ptselfing.model.specification import Model
from ptselfing.sampler import streams
from ptselfing.sampler.population_layer import PopulationModel, fill_values
from ptselfing.sampler.rate_classes import RatePrior
from ptselfing.sampler.simd.lanes import WIDTH, floats, load, multiply_add, store
from ptselfing.sampler.state import PopulationState, Rates, Step, Table
from ptselfing.sampler.table import draw_node, marginal_log_likelihood
from ptselfing.sampler.tempered import LOGS, PLAIN, SPARE, lower_to_baselines, new_tempered, temper
from ptselfing.sampler.weights import fill_geometric, fill_log_geometric, fill_node_masses

MAX_LOCI_WITH_DRAWS = 1000  # past this, θ* of each locus is kept as running sums
SCALAR_COLUMNS = PARAMETER_SLOTS + 5
RATE_CLASSES, THETA_STAR_MEAN, CONCENTRATION, LOG_NO_SELFING, LOG_FAULT_RATIO = range(PARAMETER_SLOTS, SCALAR_COLUMNS)
_MOST_GENERATIONS = 2e9
_DECISIVE = -60.0  # a log likelihood ratio against s = 0 past which its integral is not worth taking


class Draws(NamedTuple):
    """A row a draw."""

    scalars: np.ndarray  # the values of the slots, then the columns above
    generations: np.ndarray  # T of each individual
    theta_star: np.ndarray  # of each locus in the panel's order, or of none
    fault: np.ndarray  # under the robust model, each locus's index in model.faults
    selfed: np.ndarray  # of each seed
    family_selfing: np.ndarray  # of each family
    locus_wrong_calls: np.ndarray  # of each locus, if families have such rates by locus
    locus_dropout: np.ndarray


def theta_moments(system: int, loci: int) -> int:
    """How many running sums each locus has."""
    return 0 if loci <= MAX_LOCI_WITH_DRAWS else 2 if system == GENERIC else 4


def allocate_draws(model: Model, rows: int, individuals: int, loci: int, seeds: int = 0, families: int = 0) -> Draws:
    loci_with_rates = loci if model.inbreeding == "robust" and model.has_families else 0
    return Draws(
        np.zeros((rows, SCALAR_COLUMNS)),
        np.zeros((rows, individuals), np.int32),
        np.zeros((rows, loci if loci <= MAX_LOCI_WITH_DRAWS else 0), np.float32),
        np.zeros((rows, loci if model.has_faults else 0), np.uint8),
        np.zeros((rows, seeds), np.int8),
        np.zeros((rows, families), np.float32),
        np.zeros((rows, loci_with_rates), np.float32),
        np.zeros((rows, loci_with_rates), np.float32),
    )


class _Given(NamedTuple):
    """One cold replica's view of the individuals, given all of h but s."""

    inbreeding: Inbreeding
    table: Table
    replica: int
    node_probability: np.ndarray  # (generations, nodes) P(q | T), or empty where node T is T
    geometric: np.ndarray  # this and the next are overwritten freely
    tempered: np.ndarray


@routine
def _fill_node_probability(
    inbreeding: Inbreeding, values: np.ndarray, masses: np.ndarray, probability: np.ndarray
) -> None:
    for generation in range(probability.shape[0]):
        for other in range(LAST_GENERATION + 1):
            masses[0, other] = other == generation
        fill_node_masses(inbreeding, values, masses, probability[generation])


@inlined
def _probability_given(given: _Given, generation: int, k: int, node: int) -> float:
    """P(k's node | T), at k's baseline."""
    inbreeding, level = given.inbreeding, given.table.weight_row[given.replica, k] - SPARE
    if level <= 0:
        return given.node_probability[generation, node]
    baselines, flat = inbreeding.baselines, np.float32(inbreeding.flat_fraction / inbreeding.nodes.size)
    scatter = given.table.scatter[given.replica, 0]
    found, row = float(flat), baselines.first_row[scatter, level, node // WIDTH]
    for band in range(
        baselines.first_band[scatter, level, node // WIDTH], baselines.first_band[scatter, level, node // WIDTH + 1]
    ):
        found += baselines.bands[band, node % WIDTH] * (given.node_probability[generation, row] - flat)
        row += 1
    return found


@routine
def _draw_generations(given: _Given, selfing_rate: float, drawn: np.ndarray, stream: np.ndarray) -> None:
    """Draw q and then T for each individual, with w(h) in given.tempered. Overwrites drawn."""
    fill_geometric(selfing_rate, given.geometric)
    joint = given.tempered[SPARE]
    for k in range(drawn.size):
        node = generation = draw_node(given.table, given.replica, k, given.tempered, stream)
        if given.node_probability.size:
            for other in range(LAST_GENERATION + 1):
                joint[other] = given.geometric[other] * _probability_given(given, other, k, node)
            generation = streams.categorical(stream, joint, LAST_GENERATION + 1)
        if generation == LAST_GENERATION:
            generation += int(min(abs(math.log(streams.uniform(stream)) / math.log(selfing_rate)), _MOST_GENERATIONS))
        drawn[k] = generation


@routine
def _log_likelihood_at(given: _Given, selfing_rate: float) -> float:
    tempered = given.tempered
    if given.node_probability.size:
        fill_geometric(selfing_rate, given.geometric)
        for j in range(0, ROW_LENGTH, WIDTH):
            weight = floats(0.0)
            for generation in range(LAST_GENERATION + 1):
                weight = multiply_add(load(given.node_probability[generation], j), given.geometric[generation], weight)
            store(tempered[PLAIN], j, weight)  # above the flat fraction, so its logarithm is never asked for
            store(tempered[SPARE], j, weight)
        if given.inbreeding.baselines.slots.size:
            lower_to_baselines(given.inbreeding, given.table, given.replica, 1.0, tempered)
    else:
        fill_log_geometric(selfing_rate, tempered[LOGS])
        temper(given.inbreeding, given.table, given.replica, tempered[LOGS, : LAST_GENERATION + 1], 1.0, tempered)
    return marginal_log_likelihood(given.table, given.replica, tempered)


@routine
def _log_no_selfing(given: _Given, selfing_rate: float, quadrature: tuple[np.ndarray, np.ndarray]) -> float:
    """Equation (savage): the log of the likelihood at s = 0 over its mean under the prior of s."""
    at_zero, reference = _log_likelihood_at(given, 0.0), _log_likelihood_at(given, selfing_rate)
    if at_zero - reference < _DECISIVE:
        return at_zero - reference
    points, masses = quadrature
    mean = 0.0
    for index in range(points.size):
        mean += masses[index] * math.exp(min(_log_likelihood_at(given, points[index]) - reference, 700.0))
    return at_zero - reference - math.log(mean)


@kernel
def record_population(
    model: PopulationModel, table: Table, population: PopulationState, rows: np.ndarray, draws: Draws, step: Step
) -> None:
    """Write each replica's h and T to its row of `draws`, unless that is negative."""
    masses, geometric, tempered = (
        np.zeros((2, ROW_LENGTH), np.float32),
        np.empty(LAST_GENERATION + 1),
        new_tempered(model.inbreeding),
    )
    node_probability = np.empty(
        (LAST_GENERATION + 1 if model.inbreeding.linkage.grid.size else 0, ROW_LENGTH), np.float32
    )
    for replica in range(rows.size):
        row = rows[replica]
        if row < 0:
            continue
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.RECORD, 0)
        scalars = draws.scalars[row]
        fill_values(model.priors, population.position[replica], scalars)
        selfing_rate = mating.selfing_rate(model.system, scalars)
        given = _Given(model.inbreeding, table, replica, node_probability, geometric, tempered)
        _fill_node_probability(model.inbreeding, scalars, masses, node_probability)
        temper(model.inbreeding, table, replica, population.log_weight[replica], 1.0, tempered)
        _draw_generations(given, selfing_rate, draws.generations[row], stream)
        if not population.seed_counts.size:
            scalars[LOG_NO_SELFING] = _log_no_selfing(given, selfing_rate, model.selfing_quadrature)


@kernel
def record_rates(
    system: int,
    rate_prior: RatePrior,
    rates: Rates,
    rate_classes: np.ndarray,
    locus: np.ndarray,
    rows: np.ndarray,
    draws: Draws,
    theta_sums: np.ndarray,
) -> None:
    """Add the mutation rates to rows that `record_population` has begun.

    Adds θ*, its square, θ and its square to theta_sums (replicas, 0, 2 or 4, loci in the order of the tiles).
    """
    for replica in range(rows.size):
        row = rows[replica]
        if row < 0:
            continue
        scalars, rate_class = draws.scalars[row], rate_classes[replica]
        theta = np.empty(rates.classes[replica])
        scalars[RATE_CLASSES] = scalars[THETA_STAR_MEAN] = 0.0
        for own in range(theta.size):
            theta[own] = math.exp(rates.log_theta[replica, own])
            scalars[RATE_CLASSES] += rates.members[replica, own] > 0
            scalars[THETA_STAR_MEAN] += theta[own] * rates.members[replica, own] / locus.size
        scalars[CONCENTRATION] = value_and_log_density(rate_prior.concentration[0], rates.concentration[replica])[0]
        for place in range(draws.theta_star.shape[1]):
            draws.theta_star[row, locus[place]] = theta[rate_class[place]]
        for moment in range(0, theta_sums.shape[1], 2):
            scale = mating.theta_scale(system, scalars) if moment else 1.0
            for place in range(locus.size):
                value = theta[rate_class[place]] * scale
                theta_sums[replica, moment, place] += value
                theta_sums[replica, moment + 1, place] += value * value
