"""The update of the population's parameters h, which sees only the table."""

import math
from typing import Any, NamedTuple

import numpy as np

from ptselfing._jit import kernel, routine
from ptselfing.model import mating
from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.mating import SELFING, SIGMA, TAU
from ptselfing.model.parameters import PARAMETER_SLOTS
from ptselfing.model.positions import position_and_log_density, value_and_log_density
from ptselfing.model.priors import BETA, FIXED
from ptselfing.sampler import streams
from ptselfing.sampler.seeds import FAMILY_VARIATION, log_seed_states
from ptselfing.sampler.state import PopulationState, Step, Table
from ptselfing.sampler.table import marginal_log_likelihood
from ptselfing.sampler.tempered import SCATTER, assign_levels, change_levels, new_tempered, temper
from ptselfing.sampler.weights import StageMemo, fill_log_weights, new_memo

COLDER, OWN, HOTTER = range(3)  # a replica's β and its neighbours'


class PopulationModel(NamedTuple):
    system: int
    priors: np.ndarray  # (PARAMETER_SLOTS,) of PRIOR_RECORD
    inbreeding: Inbreeding
    selfing_quadrature: tuple[np.ndarray, np.ndarray]  # points of s* and their prior masses


class _Scratch(NamedTuple):
    values: np.ndarray
    memo: StageMemo
    log_weight: np.ndarray
    tempered: np.ndarray
    last: np.ndarray  # the values at which E(β) was last worked out, and then E(β) itself
    seed_counts: np.ndarray


@routine
def fill_values(priors: np.ndarray, position: np.ndarray, values: np.ndarray) -> None:
    for slot in range(PARAMETER_SLOTS):
        values[slot] = value_and_log_density(priors[slot], position[slot])[0]


@routine
def _log_likelihood(
    model: PopulationModel, table: Table, replica: int, beta: float, scratch: _Scratch, slot: int
) -> float:
    """E(β) at scratch.values, after a change in one slot, or in any if that is −1. Overwrites scratch and levels."""
    inbreeding, values = model.inbreeding, scratch.values
    for other in range(PARAMETER_SLOTS):
        scratch.last[other] = values[other]
    for covariate in range(inbreeding.baselines.slots.size):
        if slot in (inbreeding.baselines.slots[covariate], SCATTER):
            change_levels(inbreeding, values, table, replica, beta, scratch.tempered)
            return marginal_log_likelihood(table, replica, scratch.tempered)
    if slot < 0 and inbreeding.baselines.slots.size:
        assign_levels(inbreeding.baselines, values, table, replica)
    fill_log_weights(inbreeding, mating.selfing_rate(model.system, values), values, scratch.memo, scratch.log_weight)
    temper(inbreeding, table, replica, scratch.log_weight, beta, scratch.tempered)
    return marginal_log_likelihood(table, replica, scratch.tempered)


@routine
def _posterior_density(position: float, context: Any) -> float:
    """Equation (population), as a density of one slot's position."""
    model, table, replica, beta, slot, scratch = context
    scratch.values[slot], density = value_and_log_density(model.priors[slot], position)
    if beta == 0.0 or density == -math.inf:
        return density
    if slot in (SELFING, FAMILY_VARIATION):
        density += beta * log_seed_states(scratch.seed_counts, scratch.values)
    if slot == FAMILY_VARIATION:  # the adults know nothing of it
        return density
    if scratch.values[slot] != scratch.last[slot]:  # the others stay as they are while one slot is updated
        scratch.last[PARAMETER_SLOTS] = _log_likelihood(model, table, replica, beta, scratch, slot)
    return density + scratch.last[PARAMETER_SLOTS]


@routine
def _ridge_density(position: float, context: Any) -> float:
    """Equation (ridge): the density of one slot's position when zygote selfing follows it to keep s* the same."""
    system, priors, odds, slot, values, seed_counts, beta = context
    values[slot], density = value_and_log_density(priors[slot], position)
    values[SELFING] = odds * (1.0 + mating.female_seeds(system, values)) / (values[TAU] + odds)
    stretch = values[SELFING] * values[TAU] / (values[TAU] + odds)
    density += position_and_log_density(priors[SELFING], values[SELFING])[1] + math.log(stretch)
    return density + beta * log_seed_states(seed_counts, values) if beta and density > -math.inf else density


_slice_posterior = streams.slice_sampler(_posterior_density)
_slice_ridge = streams.slice_sampler(_ridge_density)


@routine
def _walk_ridge(
    model: PopulationModel, position: np.ndarray, beta: float, scratch: _Scratch, stream: np.ndarray
) -> None:
    """Adults' genotypes see only s*, so with many of them one parameter at a time could hardly move."""
    system, priors, values = model.system, model.priors, scratch.values
    for slot in range(TAU, SIGMA + 1):
        if priors[slot]["family"] != FIXED and priors[SELFING]["family"] == BETA:
            odds = values[SELFING] * values[TAU] / (1.0 - values[SELFING] + mating.female_seeds(system, values))
            context = (system, priors, odds, slot, values, scratch.seed_counts, beta)
            moved = _slice_ridge(stream, position[slot], 0.0, context)
            if _ridge_density(moved, context) > -math.inf:
                follower = position_and_log_density(priors[SELFING], values[SELFING])[0]
                if 0.0 < follower < 1.0:
                    position[slot], position[SELFING] = moved, follower
            fill_values(priors, position, values)


@kernel
def update_population(
    model: PopulationModel,
    table: Table,
    population: PopulationState,
    betas: np.ndarray,
    log_ratios: np.ndarray,
    step: Step,
    start: int,
    stop: int,
) -> None:
    """Update h with I, T and q summed out. betas is (replicas, 3), by COLDER, OWN and HOTTER.

    Overwrites population, and log_ratios (replicas, 2) with the gain in log likelihood from moving colder and hotter.
    """
    values, last = np.empty(PARAMETER_SLOTS), np.empty(PARAMETER_SLOTS + 1)
    memo, tempered = new_memo(), new_tempered(model.inbreeding)
    for replica in range(start, stop):
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.POPULATION, 0)
        position, log_weight, beta = population.position[replica], population.log_weight[replica], betas[replica, OWN]
        scratch = _Scratch(values, memo, log_weight, tempered, last, population.seed_counts[replica])
        fill_values(model.priors, position, values)
        last[PARAMETER_SLOTS] = _log_likelihood(model, table, replica, beta, scratch, -1) if beta else 0.0
        for slot in range(PARAMETER_SLOTS):
            if model.priors[slot]["family"] != FIXED:
                context = (model, table, replica, beta, slot, scratch)
                position[slot] = _slice_posterior(stream, position[slot], 0.0, context)
                _posterior_density(position[slot], context)  # leaves values, levels and `last` at the new position
        _walk_ridge(model, position, beta, scratch, stream)
        own = _log_likelihood(model, table, replica, beta, scratch, -1)
        for side, neighbour in enumerate((betas[replica, COLDER], betas[replica, HOTTER])):
            log_ratios[replica, side] = 0.0
            if neighbour != beta:
                temper(model.inbreeding, table, replica, log_weight, neighbour, tempered)
                log_ratios[replica, side] = marginal_log_likelihood(table, replica, tempered) - own
                log_ratios[replica, side] += (neighbour - beta) * log_seed_states(scratch.seed_counts, values)


@kernel
def refresh_weights(model: PopulationModel, table: Table, population: PopulationState, start: int, stop: int) -> None:
    """Overwrites population.log_weight and table.weight_row with what population.position implies."""
    values, memo = np.empty(PARAMETER_SLOTS), new_memo()
    for replica in range(start, stop):
        fill_values(model.priors, population.position[replica], values)
        selfing_rate = mating.selfing_rate(model.system, values)
        fill_log_weights(model.inbreeding, selfing_rate, values, memo, population.log_weight[replica])
        assign_levels(model.inbreeding.baselines, values, table, replica)
