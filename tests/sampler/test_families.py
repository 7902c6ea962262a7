"""The sampler of families against enumeration, and against the joint distribution of its model."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from ptselfing.analysis.choose_model import Reads, choose_model
from ptselfing.model.mating import selfing_rate
from ptselfing.model.parameters import PARAMETER_SLOTS, SLOTS
from ptselfing.model.positions import position_and_log_density
from ptselfing.sampler.families.call_rates import rate_at
from ptselfing.sampler.families.layer import FamilySampler
from ptselfing.sampler.families.state import CALL_RATES
from ptselfing.sampler.families.tiles import pack_families
from ptselfing.settings import Settings
from tests.reference.families import family_posterior
from tests.reference.monte_carlo import z_score
from tests.support import Z_LIMIT
from tools.harness.sampling import panel_of, sample_at, start_sampler

NONE = (-1, -1)
RATES = {"wrong_calls": 0.08, "dropout": 0.15, "related_mating": 0.2, "duplicate_reads": 0.3}
PRIORS = ("tau=uniform(0,2)", "theta_star=gamma(1.5,1)")
# A typed mother, an adult with no seeds and an untyped mother: their calls at two loci, and their depths.
TINY = {
    "microsatellites": [
        ([[(0, 1), (0, 0), (1, 2)], [(0, 0), (0, 0), (1, 1)]], np.zeros((2, 3), int)),
        ([[(2, 2)], [(0, -1)]], np.zeros((2, 1), int)),
        ([[NONE, (1, 1), (1, -1)], [NONE, (0, 1), NONE]], np.zeros((2, 3), int)),
    ],
    "SNPs with depths": [
        ([[(0, 0), (0, 1), (1, 1)], [(0, 0), (0, 0), NONE]], [[2, 9, 1], [3, 0, 0]]),
        ([[(0, 1)], [(0, 0)]], [[1], [30]]),
        ([[NONE, (0, 0), (1, 1)], [NONE, NONE, NONE]], [[0, 4, 2], [0, 0, 0]]),
    ],
}


def family_panel(families, is_typed):
    """Each family is its calls (loci, members, 2) and depths; the adult is its first member."""
    calls, depths = (np.concatenate(part, axis=1) for part in zip(*families, strict=True))
    members = [(k, member) for k, (own, _) in enumerate(families) for member in range(len(own[0]))]
    panel = replace(
        panel_of(calls),
        individuals=[f"seed {k}.{member}" if member else f"adult {k}" for k, member in members],
        mothers=[f"adult {k}" if member else "" for k, member in members],
        depths=depths.astype(np.uint8) if depths.any() else None,
    )
    return panel.subset(np.array([member > 0 or is_typed[k] for k, member in members]))


def family_model(inbreeding="selfing", prior=PRIORS, fix=()):
    settings = Settings(inbreeding=inbreeding, prior=prior, fix=("concentration=1", *fix))
    return choose_model(settings, 2, families=Reads.COUNTS).model


@functools.cache
def enumerated(name, beta):
    return family_posterior(TINY[name], RATES, beta)


def worst_z(name, beta, rates=RATES, plant=None):
    model = family_model(fix=[f"{key}={value}" for key, value in rates.items()])
    sampler = start_sampler(family_panel(TINY[name], (True, True, False)), model, replicas=32)
    if plant:
        plant(sampler)
    draws, _ = sample_at(sampler, beta, 600)
    found = model.parameters(np.moveaxis(draws.scalars, 2, 0)) | {
        **{f"theta {locus}": draws.theta_star[..., locus] for locus in range(2)},
        **{f"seed {seed} selfed": draws.selfed[..., seed] for seed in range(4)},
    }
    if beta == 1:  # only cold replicas record these
        found |= {f"adult {k} outcrossed": draws.generations[..., k] == 0 for k in range(3)}
        found["first family"] = draws.family_selfing[..., 0]
    return max(abs(z_score(found[key], mean)) for key, mean in enumerated(name, beta).items() if key in found)


@pytest.mark.parametrize(("name", "beta"), [("microsatellites", 1), ("microsatellites", 0.5), ("SNPs with depths", 1)])
def test_posterior_equals_enumeration(name, beta):
    assert worst_z(name, beta) < Z_LIMIT


def forget_seeds(sampler):
    sampler.population = sampler.population._replace(seed_counts=sampler.population.seed_counts[..., :1].copy())
    sampler.population.seed_counts[:] = 0
    sampler._tally_seeds = lambda: None


def ignore_weights(sampler):
    fill = sampler.locus_layer.fill_table
    sampler.locus_layer.fill_table = lambda table, weights, step: fill(table, np.zeros_like(weights), step)


@pytest.mark.parametrize(
    ("name", "bug"),
    [
        ("microsatellites", {"rates": RATES | {"related_mating": 0.0}}),
        ("microsatellites", {"plant": forget_seeds}),
        ("microsatellites", {"plant": ignore_weights}),
        ("SNPs with depths", {"plant": lambda sampler: sampler.locus_layer.tiles.has_depths.fill(False)}),
    ],
)
def test_enumeration_catches_a_planted_bug(name, bug):
    assert worst_z(name, 1, **bug) > Z_LIMIT


CASES, LOCI, SEEDS, IS_TYPED = 700, 5, (4, 0, 0, 3, 2, 1, 1), (True, True, True, True, False, False, False)
BETAS = {"wrong_calls": (1, 6), "dropout": (0.5, 3), "related_mating": (0.5, 2), "duplicate_reads": (2, 2)}
JOINT_PRIORS = (
    *PRIORS,
    *(f"{name}=beta{shapes}{' below 0.5' * (name == 'related_mating')}" for name, shapes in BETAS.items()),
)


def draw_rate(name, size, rng):
    drawn = rng.beta(*BETAS[name], 40 * size)
    return drawn[drawn < (0.5 if name == "related_mating" else 1)][:size]


def draw_family(seeds, q, selfed, rates, frequencies, rng):
    """Calls and depths, straight from the model's definition."""
    shape = LOCI, 1 + seeds

    def fresh(count):
        return (rng.random((LOCI, count, 1)) > frequencies.cumsum(axis=1)[:, None, :-1]).sum(axis=2)

    def from_mother():
        return np.take_along_axis(mother, rng.integers(2, size=(LOCI, seeds)), axis=1)

    mother = fresh(2)
    mother[:, 1] = np.where(rng.random(LOCI) < q, mother[:, 1], mother[:, 0])
    paternal = np.where(selfed | (rng.random((LOCI, seeds)) < rates["related_mating"]), from_mother(), fresh(seeds))
    calls = np.concatenate([mother[:, None], np.stack([from_mother(), paternal], axis=2)], axis=1)
    is_wrong = rng.random(shape) < rates["wrong_calls"][:, None]
    calls = rng.permuted(np.where(is_wrong[..., None], fresh(2 * shape[1]).reshape(*shape, 2), calls), axis=2)
    depths = rng.integers(7, size=shape)
    unread = np.minimum(((1 + rates["duplicate_reads"]) / 2) ** (depths - 1.0), 0.98) * (depths > 0)
    drops = rng.random(shape) > (1 - rates["dropout"][:, None]) * (1 - unread)
    calls[..., 1] = np.where(drops, calls[..., 0], calls[..., 1])
    calls[rng.random(calls.shape) < 0.08] = -1
    return calls, depths


def draw_case(model, key):
    """A sampler whose state and data are one draw from the joint distribution, and some measures of those data."""
    rng, values = np.random.default_rng(key), np.ones(PARAMETER_SLOTS)
    basic = {"zygote_selfing": rng.random(), "tau": 2 * rng.random(), "family_variation": rng.beta(1, 3)}
    values[[SLOTS[name] for name in basic]] = list(basic.values())
    node = np.minimum(rng.geometric(1 - selfing_rate(model.system, values), len(SEEDS)) - 1, 30)
    size = 1 / basic["family_variation"] - 1
    own_rates = rng.beta(values[0] * size, (1 - values[0]) * size, len(SEEDS))
    selfed = [rng.random(seeds) < own for seeds, own in zip(SEEDS, own_rates, strict=True)]
    by_locus = ("wrong_calls", "dropout") if model.inbreeding == "robust" else ()
    rates = {name: draw_rate(name, LOCI if name in by_locus else 1, rng) for name in CALL_RATES}

    classes = []
    for locus in range(LOCI):
        classes.append(max(classes, default=-1) + 1 if rng.random() < 1 / (1 + locus) else rng.choice(classes))
    theta = rng.gamma(1.5, 1, max(classes) + 1)
    sticks = rng.beta(1, theta[classes][:, None], (LOCI, 200))
    frequencies = rng.permuted(sticks * np.cumprod(np.column_stack([np.ones(LOCI), 1 - sticks[:, :-1]]), 1), axis=1)
    families = [draw_family(SEEDS[k], 0.5 ** node[k], selfed[k], rates, frequencies, rng) for k in range(len(SEEDS))]
    panel = family_panel(families, IS_TYPED)
    alleles = panel.alleles()
    seen = [frequencies[locus, np.unique(own[own >= 0])] for locus, own in enumerate(alleles)]

    sampler = FamilySampler(pack_families(panel), model, model.build_inbreeding(), key, range(1))
    records = model.prior_records()
    state = {
        **{f"position.{name}": position_and_log_density(records[SLOTS[name]], own)[0] for name, own in basic.items()},
        **{f"angle.{name}": np.arcsin(np.sqrt(own / (model.priors[name].cutoff or 1))) for name, own in rates.items()},
        "node": node,
        "window_start": np.zeros(len(SEEDS), int),
        "window_size": np.full(len(SEEDS), 31),
        "selfed": np.concatenate(selfed),
        "frequency": np.concatenate([[*own, max(1 - own.sum(), 0)] for own in seen]),
        "rate_class": np.array(classes),
        "log_theta": np.log(theta),
        "position.concentration": 0.5,
        "theta_sums": np.zeros((0, LOCI)),
    }
    is_heterozygous = (alleles[..., 0] >= 0) & (alleles[..., 0] != alleles[..., 1])
    is_seed = np.array(panel.mothers) != ""
    return sampler, state, (is_heterozygous[:, is_seed].mean(axis=0), is_heterozygous.mean(axis=1), [*map(len, seen)])


def statistics(sampler, measures):
    (seeds_heterozygosity, loci_heterozygosity, alleles), state = measures, sampler.export(0)
    unseen, log_theta = state["frequency"][np.cumsum(np.add(alleles, 1)) - 1], state["log_theta"][state["rate_class"]]
    found = {name: state[f"position.{name}"] for name in ("zygote_selfing", "tau", "family_variation")}
    for name, numbers in zip(CALL_RATES, sampler.locus_layer.priors.numbers, strict=True):
        rate = rate_at(numbers, state[f"angle.{name}"])
        found |= {name: rate.mean(), f"{name} × H": (rate * (loci_heterozygosity - 0.25)).mean()}
        found[f"√{name}"] = np.sqrt(rate).mean()
    return found | {
        "selfed": state["selfed"].mean(),
        "selfed × H": (state["selfed"] * seeds_heterozygosity).mean(),
        "selfed × s̃": (state["selfed"].mean() - 0.5) * (found["zygote_selfing"] - 0.5),
        "alike in a family": state["selfed"][:4].var(),
        "q": (0.5 ** state["node"]).mean(),
        "untyped q": (0.5 ** state["node"][-3:]).mean(),
        "selfed of the untyped": state["selfed"][-4:].mean(),
        "Σ p²": (state["frequency"] ** 2).sum(),
        "unseen": unseen.mean(),
        "log θ": log_theta.mean(),
        "log θ × K": (log_theta * alleles).mean(),
    }


def other_prior(layer):
    numbers = layer.priors.numbers.copy()
    numbers[:, 0] += 0.5
    return {"priors": layer.priors._replace(numbers=numbers)}


BUGS = {
    "none": lambda layer: {},
    "the wrong prior of the rates": other_prior,
    "depths ignored": lambda layer: {"tiles": layer.tiles._replace(has_depths=np.array([False]))},
    "too small a q": lambda layer: {"nodes": layer.nodes * 0.6},
}


@pytest.mark.parametrize("inbreeding", ["selfing", "robust"], ids=["shared rates", "rates by locus"])
def test_sweeps_keep_the_joint_distribution_and_broken_ones_do_not(inbreeding):
    model, changes = family_model(inbreeding, JOINT_PRIORS), {name: [] for name in BUGS}
    for key in range(CASES):
        sampler, state, measures = draw_case(model, key)
        sound = dict(vars(sampler.locus_layer))
        for name, bug in BUGS.items():
            if name != "none" and key % 2:
                continue
            vars(sampler.locus_layer).update(sound)
            vars(sampler.locus_layer).update(bug(sampler.locus_layer))
            sampler.restore(0, state)
            sampler.refresh()
            before = statistics(sampler, measures)
            for scan in range(3):
                sampler.sweep(scan, np.ones(1))
                sampler.scan(scan, np.ones((1, 3)))
            sampler.draw_nodes(3, np.ones(1))
            changes[name].append(np.subtract([*statistics(sampler, measures).values()], [*before.values()]))
    worst = {}
    for name, change in changes.items():
        scores = np.abs(np.mean(change, axis=0)) * len(change) ** 0.5 / np.std(change, axis=0)
        worst[name] = scores.max(), list(before)[scores.argmax()]
    assert worst.pop("none")[0] < Z_LIMIT
    assert {name: own for name, own in worst.items() if not own[0] > Z_LIMIT} == {}


def test_a_restored_sampler_goes_on_with_the_same_draws_on_any_threads():
    model = family_model("robust", JOINT_PRIORS)
    tiles = draw_case(model, 1)[0].locus_layer.tiles
    whole, resumed = (FamilySampler(tiles, model, model.build_inbreeding(), 1, range(3), threads) for threads in (1, 2))
    whole.scatter()
    sample_at(whole, 1, 5, warmup=0)
    for index in range(3):
        resumed.restore(index, whole.export(index))
    resumed.refresh()
    for own, other in zip(*(sample_at(sampler, 1, 5, warmup=0)[0] for sampler in (whole, resumed)), strict=True):
        np.testing.assert_array_equal(own, other)
