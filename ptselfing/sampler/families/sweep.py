"""The kernels that take the families' draws in their order, and that tell the population layer of the seeds."""

import math

import numpy as np

from ptselfing._jit import kernel
from ptselfing.model.inbreeding import Inbreeding
from ptselfing.model.mating import SELFING
from ptselfing.model.parameters import PARAMETER_SLOTS
from ptselfing.sampler import streams
from ptselfing.sampler.families.call_rates import fill_rates, new_rates, update_call_rates
from ptselfing.sampler.families.genes import count_genes, gather_genes, take_census
from ptselfing.sampler.families.mothers import draw_genotypes, draw_seeds, new_workspace, weigh_genotypes
from ptselfing.sampler.families.state import (
    Broods,
    CallPriors,
    View,
    copy_frequencies,
    is_lone,
    members_of,
    new_frequencies,
)
from ptselfing.sampler.families.tiles import FamilyTiles
from ptselfing.sampler.population_layer import fill_values
from ptselfing.sampler.rate_classes import Census
from ptselfing.sampler.seeds import FAMILY_VARIATION, count_seeds, urn_weight
from ptselfing.sampler.simd.lane_random import seed_lanes
from ptselfing.sampler.state import Rates, Step, Table
from ptselfing.sampler.tempered import LOGS, PLAIN, new_tempered, temper


@kernel
def update_families(
    tiles: FamilyTiles,
    priors: CallPriors,
    panmictic_index: np.ndarray,
    links: np.ndarray,
    broods: Broods,
    rates: Rates,
    rate_class: np.ndarray,
    census: Census,
    step: Step,
    start: int,
    stop: int,
) -> None:
    """Draw the seeds' states, the CALL_RATES and the genes, given each q. Overwrites broods and census."""
    space, call_rates = new_workspace(tiles), new_rates(tiles, priors)
    frequency, counted = new_frequencies(tiles), new_frequencies(tiles)
    for replica in range(start, stop):
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.SEEDS, 0)
        generator, own_index = seed_lanes(stream), panmictic_index[replica]
        copy_frequencies(tiles, broods.frequency[replica], frequency)
        fill_rates(priors, broods.angles[replica], call_rates)
        view = View(tiles, frequency, broods.selfed[replica], call_rates)
        for k, q in enumerate(own_index):
            if members_of(tiles, k) > 1:
                weigh_genotypes(view, k, q, space)
                draw_seeds(view, k, links[replica], space, stream)
                generator = draw_genotypes(tiles, k, space, generator)
        update_call_rates(view, priors, own_index, space.genotypes, broods.angles[replica], stream)
        counted[:] = 0.0
        for k, q in enumerate(own_index):
            if is_lone(tiles, k):
                weigh_genotypes(view, k, q, space)
                generator = draw_genotypes(tiles, k, space, generator)
            generator = count_genes(view, k, q, space.genotypes, counted, generator)
        gather_genes(view, counted, broods.genes[replica], stream)
        take_census(
            tiles, broods.genes[replica], rates.log_theta[replica], rate_class[replica], census, replica, stream
        )


@kernel
def fill_links(priors: np.ndarray, position: np.ndarray, betas: np.ndarray, links: np.ndarray) -> None:
    """Overwrite links, (replicas, 3), with the seeds' selfing rate, its variation among families, and β."""
    values = np.empty(PARAMETER_SLOTS)
    for replica in range(betas.size):
        fill_values(priors, position[replica], values)
        links[replica, 0], links[replica, 1], links[replica, 2] = (
            values[SELFING],
            values[FAMILY_VARIATION],
            betas[replica],
        )


@kernel
def fill_node_weights(
    inbreeding: Inbreeding, table: Table, log_weight: np.ndarray, betas: np.ndarray, weights: np.ndarray
) -> None:
    """Overwrite weights, (replicas, adults, nodes), with log w^β at each adult's baseline."""
    tempered = new_tempered(inbreeding)
    for replica, beta in enumerate(betas):
        temper(inbreeding, table, replica, log_weight[replica], beta, tempered)
        for k, row in enumerate(table.weight_row[replica]):
            for j in range(weights.shape[2]):
                weights[replica, k, j] = tempered[LOGS, j] if row == PLAIN else math.log(tempered[row, j])


@kernel
def tally_seeds(first_member: np.ndarray, selfed: np.ndarray, seed_counts: np.ndarray) -> None:
    """Overwrite every replica's seed_counts."""
    seed_counts[:] = 0
    for replica in range(len(selfed)):
        for k in range(first_member.size - 1):
            seeds = selfed[replica, first_member[k] + 1 : first_member[k + 1]]
            count_seeds(seed_counts[replica], int(seeds.sum()), seeds.size)


@kernel
def record_families(
    first_member: np.ndarray, selfed: np.ndarray, rows: np.ndarray, scalars: np.ndarray, drawn: np.ndarray, step: Step
) -> None:
    """Equation (family): write each family's own rate to the replica's row of `drawn`, unless that is negative."""
    for replica, row in enumerate(rows):
        if row < 0:
            continue
        stream = streams.open_stream(step.key, step.first_replica + replica, step.scan, streams.RECORD, 1)
        selfing, variation, family = scalars[row, SELFING], max(scalars[row, FAMILY_VARIATION], 1e-12), 0
        for k in range(first_member.size - 1):
            seeds = selfed[replica, first_member[k] + 1 : first_member[k + 1]]
            if seeds.size:
                count, log_odds = int(seeds.sum()), 0.0
                for sign, rate, alike in ((1.0, selfing, count), (-1.0, 1.0 - selfing, seeds.size - count)):
                    shape = urn_weight(rate, variation, alike) / variation  # in logs: small shapes underflow
                    log_odds += sign * (
                        math.log(streams.gamma(stream, shape + 1.0)) + math.log(streams.uniform(stream)) / shape
                    )
                drawn[row, family] = 1.0 / (1.0 + math.exp(-log_odds))
                family += 1
