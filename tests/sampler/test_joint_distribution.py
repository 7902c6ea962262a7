"""Each move must leave the joint distribution of parameters and data unchanged.

A state and its genotypes are drawn from the model by plain code here. One move is applied to the state, and statistics
of state and genotypes must then have the same mean as before. Cases are independent, so the error is the usual one.
"""

import math

import numpy as np
import pytest

from ptselfing.model import faults
from ptselfing.model.defaults import DEFAULTS
from ptselfing.model.mating import selfing_rate
from ptselfing.model.parameters import SLOTS
from ptselfing.model.positions import value_and_log_density
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.population_layer import refresh_weights
from ptselfing.sampler.tiles import pack
from ptselfing.sampler.weights import OTHER_INBREEDING
from tests.reference.weights import node_weights
from tests.support import Z_LIMIT
from tools.harness.sampling import panel_of, state_arrays

INDIVIDUALS, LOCI, CASES = 5, 8, 3000
RATES = {"theta_base": Prior("gamma", 1.5, 1.0), "concentration": Prior("gamma", 2.0, 0.5)}
MODELS = {
    "paper": Model(**RATES),
    "genomic gynodioecy": Model(
        "gynodioecy",
        "genomic",
        DEFAULTS.priors_of("gynodioecy")
        | DEFAULTS.priors_of("genomic")
        | {"zygote_selfing": Prior("beta", 3, 0.8), "tau": Prior("gamma", 3, 1)},
        **RATES,
    ),
    "robust": Model(inbreeding="robust", **RATES),
}
COVARIATES = dict(
    zip(("local_diversity", "depth", "call_rate"), np.random.default_rng(1).uniform(0.4, 1, (3, 5)), strict=True)
)
COLD = np.ones((1, 3))


def draw_position(prior, record, rng):
    if prior.family == "beta":
        while (value := rng.beta(prior.first, prior.second)) > (prior.cutoff or 1):
            pass
        stretched = np.log(value / (1 - value))
    elif prior.family == "gamma":
        stretched = np.log(rng.gamma(prior.first, prior.second))
    else:
        return rng.random()
    return 1 / (1 + np.exp(-(stretched - record["centre"]) / record["spread"])) / record["top"]


def values_at(records, positions):
    return np.array([value_and_log_density(*pair)[0] for pair in zip(records, positions, strict=True)])


def draw_faults(rng):
    while ((kinds := rng.choice(3, LOCI, p=rng.dirichlet([2, 1, 0.25]))) == 2).sum() > LOCI / 4:
        pass
    cells = (20 * np.array([rng.beta(1, 3, LOCI), rng.random(LOCI)])).astype(int)
    return np.choose(kinds, [0, 1 + cells[0], 21 + cells[1]])


def parts_of(sampler):
    layer = sampler.locus_layer
    return sampler.table, sampler.population, layer.loci, layer.rates, layer.tiles


def draw_case(model, inbreeding, key):
    """A sampler whose state is a draw from the joint distribution, as its genotypes are."""
    rng, records = np.random.default_rng(key), model.prior_records()
    positions = np.full(len(records), 0.5)
    for name, prior in model.priors.items():
        positions[SLOTS[name]] = draw_position(prior, records[SLOTS[name]], rng)
    values = values_at(records, positions)
    baselines = np.ones(INDIVIDUALS) * math.prod(
        COVARIATES[name] ** values[SLOTS[f"{name}_slope"]] for name in model.covariates
    )
    own_weights = [node_weights(inbreeding, selfing_rate(model.system, values), values, own) for own in baselines]
    node = np.array([rng.choice(own.size, p=own / own.sum()) for own in own_weights])
    fault = draw_faults(rng) if model.inbreeding == "robust" else np.zeros(LOCI, int)
    loss, gain = faults.LOSS[fault, None], faults.GAIN[fault, None]

    alpha_record = Model(priors={"selfing_rate": model.concentration}).prior_records()[0]
    alpha_position = draw_position(model.concentration, alpha_record, rng)
    alpha = value_and_log_density(alpha_record, alpha_position)[0]
    classes = []
    for locus in range(LOCI):
        is_new = rng.random() < alpha / (alpha + locus)
        classes.append(max(classes, default=-1) + 1 if is_new else classes[rng.integers(locus)])
    theta = rng.gamma(model.theta_base.first, model.theta_base.second, max(classes) + 1)

    sticks = rng.beta(1, theta[classes][:, None], (LOCI, 300))
    frequencies = sticks * np.cumprod(np.column_stack([np.ones(LOCI), 1 - sticks[:, :-1]]), axis=1)
    frequencies = rng.permuted(frequencies, axis=1)  # an allele's number must say nothing of its frequency
    alleles = (rng.random((LOCI, INDIVIDUALS, 2, 1)) > frequencies.cumsum(axis=1)[:, None, None, :-1]).sum(axis=3)
    two_genes = rng.random((LOCI, INDIVIDUALS)) < gain + (1 - gain) * (1 - loss) * inbreeding.nodes[node]
    alleles[..., 1] = np.where(two_genes, alleles[..., 1], alleles[..., 0])
    alleles[rng.random(alleles.shape) < 0.1] = -1

    sampler = Sampler(pack(panel_of(alleles)), model, inbreeding, key, range(1))
    sampler.locus_layer.rate_prior = sampler.locus_layer.rate_prior._replace(moves=4)
    table, population, loci, rates, tiles = parts_of(sampler)
    population.position[0] = positions
    refresh_weights(sampler.population_model, table, population, 0, 1)
    if own := sampler.locus_layer.faults:
        own.fault[0, :LOCI] = fault[tiles.locus]
        own.offset[:], own.scale[:] = faults.OFFSET[own.fault], faults.SCALE[own.fault]
    rates.concentration[0], rates.classes[0], rates.log_theta[0, : theta.size] = (
        alpha_position,
        theta.size,
        np.log(theta),
    )
    loci.rate_class[0, :LOCI] = np.array(classes)[tiles.locus]
    for lane, locus in enumerate(tiles.locus):
        homozygous = (alleles[locus, :, 0] == alleles[locus, :, 1]) & (alleles[locus, :, 0] >= 0)
        for slot, allele in enumerate(np.unique(alleles[locus, homozygous, 0])):
            loci.other_frequency[0, 16 * slot + lane] = min(1 - frequencies[locus, allele], 1 - 2.0**-24)
            loci.genes[0, 16 * slot + lane] += (homozygous & two_genes[locus] & (alleles[locus, :, 0] == allele)).sum()
    loci.ancestors[0] = loci.genes[0].reshape(-1, 16).sum(axis=0)
    table.window_start[0], table.window_size[0], table.likelihood[0, :, 0] = node, 1, 1.0
    table.log_likelihood[0, :, 1:] = -np.inf
    sampler.draw_nodes(0, np.ones(1))  # from a window of one node: only cuts the true windows
    sampler.locus_layer.fill_table(table)
    return sampler


def statistics(sampler):
    table, population, loci, rates, tiles = parts_of(sampler)
    values = values_at(sampler.population_model.priors, population.position[0])
    s, q = selfing_rate(sampler.population_model.system, values), sampler.nodes[table.node[0]]
    classes = loci.rate_class[0, :LOCI]
    log_theta, occupied = rates.log_theta[0, classes], len(set(classes))
    other_frequency, genes = loci.other_frequency[0, :LOCI], loci.genes[0, :LOCI]
    used = tiles.fewest_genes[:LOCI] > 0
    fault = sampler.locus_layer.faults.fault[0, :LOCI] if sampler.locus_layer.faults else np.zeros(LOCI, int)
    loss, gain = faults.LOSS[fault], faults.GAIN[fault]
    return {
        "losing": np.count_nonzero(loss),
        "gaining": np.count_nonzero(gain),
        "at the cap": np.count_nonzero(gain) >= LOCI / 4,
        "faulty²": np.count_nonzero(fault) ** 2,
        "loss": loss.mean(),
        "loss × q": loss.mean() * q.mean(),
        "gain": gain.mean(),
        "gain × q": gain.mean() * q.mean(),
        "slope × q": values[SLOTS["depth_slope"]] * (q * np.log(COVARIATES["depth"])).mean(),
        **{f"position {slot}": position for slot, position in enumerate(population.position[0])},
        "s": s,
        "positions' product": population.position[0, :4].prod(),
        "f × q": values[OTHER_INBREEDING] * q.mean(),
        "s²": s * s,
        "s × H": s * tiles.heterozygous.mean(),
        "q": q.mean(),
        "q × H": (q * tiles.heterozygous).mean(),
        "m": loci.ancestors[0, :LOCI].mean(),
        "1 − p": (other_frequency * used).mean(),
        "(1 − p)²": (other_frequency**2 * used).mean(),
        "(1 − p) × m": (other_frequency * genes).mean(),
        "log θ": log_theta.mean(),
        "log² θ": (log_theta**2).mean(),
        "log θ × K": (log_theta * tiles.alleles).mean(),
        "classes": occupied,
        "α": rates.concentration[0],
        "α × classes": rates.concentration[0] * occupied,
    }


MOVES = {
    "nodes": lambda sampler: sampler.draw_nodes(1, np.ones(1)),
    "genes": lambda sampler: sampler.locus_layer.draw_genes(sampler.table.node, sampler.step(1)),
    "rate classes": lambda sampler: [
        sampler.locus_layer.update_rate_classes(sampler.step(scan)) for scan in range(1, 6)
    ],
    "frequencies": lambda sampler: sampler.locus_layer.draw_frequencies(sampler.step(1)),
    "population": lambda sampler: sampler.scan(1, COLD),
    "whole sweeps": lambda sampler: [(sampler.sweep(scan, np.ones(1)), sampler.scan(scan, COLD)) for scan in (1, 2, 3)],
}


def with_bug(name, change):
    def move(sampler):
        layer = sampler.locus_layer
        sound = dict(vars(layer))
        vars(layer).update(change(sampler))
        (MOVES | OWN_MOVES["robust"])[name](sampler)
        vars(layer).update(sound)

    return move


BROKEN_MOVES = {
    "nodes at the wrong β": lambda sampler: sampler.draw_nodes(1, np.full(1, 0.7)),
    "genes with too small a q": with_bug("genes", lambda sampler: {"nodes": sampler.nodes * 0.95}),
    "rates with the wrong base": with_bug(
        "rate classes", lambda sampler: {"rate_prior": sampler.locus_layer.rate_prior._replace(scale=1.3)}
    ),
    "frequencies without second genes": lambda sampler: (
        np.copyto(sampler.locus_layer.loci.genes[0], sampler.locus_layer.tiles.fewest_genes),
        sampler.locus_layer.draw_frequencies(sampler.step(1)),
    ),
    "population at the wrong β": lambda sampler: sampler.scan(1, COLD * 0.5),
}


def scan_without_baselines(sampler):
    sound = sampler.population_model
    flat = sound.inbreeding.baselines._replace(steps=np.zeros((3, INDIVIDUALS)))
    sampler.population_model = sound._replace(inbreeding=sound.inbreeding._replace(baselines=flat))
    sampler.scan(1, COLD)
    sampler.population_model = sound


OWN_MOVES = {"robust": {"faults": lambda sampler: sampler.locus_layer.draw_faults(sampler.table.node, sampler.step(1))}}
OWN_BROKEN_MOVES = {
    "robust": {
        "faults with no cap": with_bug("faults", lambda sampler: {"most_gaining": LOCI}),
        "faults with too small a q": with_bug("faults", lambda sampler: {"nodes": sampler.nodes * 0.8}),
    },
    "genomic gynodioecy": {"population without baselines": scan_without_baselines},
}


def worst_scores(model_name, moves):
    """For each move, the largest |z| of any statistic's change, and that statistic."""
    model = MODELS[model_name]
    inbreeding = model.build_inbreeding(COVARIATES)
    changes = {name: [] for name in moves}
    for key in range(CASES):
        sampler = draw_case(model, inbreeding, key)
        arrays = state_arrays(sampler)
        saved, before = [array.copy() for array in arrays], statistics(sampler)
        for name, move in moves.items():
            move(sampler)
            changes[name].append(np.subtract(list(statistics(sampler).values()), list(before.values())))
            for array, values in zip(arrays, saved, strict=True):
                array[...] = values
    worst = {}
    for name, change in changes.items():
        spread = np.std(change, axis=0)
        assert spread.max() > 0, f"{name} moves nothing"
        scores = np.abs(np.mean(change, axis=0)) * CASES**0.5 / np.maximum(spread, 1e-9)
        worst[name] = scores.max(), list(before)[scores.argmax()]
    return worst


@pytest.mark.parametrize("model_name", MODELS)
def test_every_move_keeps_the_joint_distribution_and_no_broken_one_does(model_name):
    sound, broken = MOVES | OWN_MOVES.get(model_name, {}), BROKEN_MOVES | OWN_BROKEN_MOVES.get(model_name, {})
    worst = worst_scores(model_name, sound | broken)
    assert {name: worst[name] for name in sound if not worst[name][0] < Z_LIMIT} == {}
    assert {name: worst[name] for name in broken if not worst[name][0] > Z_LIMIT} == {}
