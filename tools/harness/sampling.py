"""Small panels, and samplers driven in memory."""

from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from ptselfing.analysis.choose_model import choose_model
from ptselfing.analysis.constants import family_constants
from ptselfing.baselines.tally import Tally
from ptselfing.covariates.measure import measure_individuals
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import Panel, encode_calls
from ptselfing.model.defaults import DEFAULTS
from ptselfing.model.mating import SELFING
from ptselfing.model.parameters import SLOPES
from ptselfing.model.specification import Model
from ptselfing.posterior.evidence import selfing_bayes_factor
from ptselfing.sampler.packed import make_sampler, pack_for, sizes_of
from ptselfing.sampler.record import LOG_NO_SELFING, Draws, allocate_draws
from ptselfing.settings import Settings
from ptselfing.tempering.ensemble import Ensemble, Plan, join
from ptselfing.tempering.ladder import fit, new_ladders, round_ends

GENOMIC = Model("generic", "genomic", DEFAULTS.priors_of("generic") | DEFAULTS.priors_of("genomic"))
WITHOUT_BASELINES = replace(
    GENOMIC, priors={name: own for name, own in GENOMIC.priors.items() if name not in (*SLOPES, "baseline_scatter")}
)
ROBUST = Model(inbreeding="robust")
ALONE = SimpleNamespace(rank=0, size=1, exchange=lambda outgoing, incoming: None)  # even in a study under mpirun


def panel_of(alleles):
    """From (loci, individuals, 2), with -1 for a missing gene."""
    alleles = np.asarray(alleles)
    loci, individuals, _ = alleles.shape
    calls = encode_calls(alleles[..., 0], alleles[..., 1])
    return Panel(calls, [f"i{k}" for k in range(individuals)], [f"l{locus}" for locus in range(loci)])


def inbreeding_of(panel, model):
    if model.has_families:
        constants = family_constants(model, panel, Families.of(panel))
        return model.build_inbreeding({name: constants[f"constant_data/{name}"][1] for name in model.covariates})
    return model.build_inbreeding(measure_individuals(Tally.of(panel)) if model.covariates else {})


def start_sampler(panel, model, replicas, key=1, kind=make_sampler):
    sampler = kind(pack_for(model, panel), model, inbreeding_of(panel, model), key, range(replicas))
    sampler.scatter()
    return sampler


def state_arrays(sampler):
    """Every array that a move can change."""
    layer = sampler.locus_layer
    return [*sampler.table, *sampler.population, *layer.loci, *layer.rates, layer.theta_sums, *(layer.faults or ())]


def sample_at(sampler, beta, sweeps, warmup=50):
    """Untempered draws at one β, each array (replicas, sweeps, ...), and the nodes drawn."""
    replicas, individuals = sampler.table.node.shape
    draws = allocate_draws(sampler.model, replicas * sweeps, *sizes_of(sampler.locus_layer.tiles))
    nodes = np.empty((replicas, sweeps, individuals), int)
    betas = np.full((replicas, 3), float(beta))
    for sweep in range(-warmup, sweeps):
        sampler.sweep(warmup + sweep, betas[:, 1].copy())
        sampler.scan(warmup + sweep, betas)
        if sweep >= 0:
            nodes[:, sweep] = sampler.table.node
            sampler.record(warmup + sweep, np.arange(replicas) * sweeps + sweep, draws)
    return Draws(*(array.reshape(replicas, sweeps, array.shape[1]) for array in draws)), nodes


def sample_tempered(panel, model, draws, chains=4, rungs=8, warmup=200, key=1):
    """A whole run in memory, as a Segment."""
    plan, ladders = Plan(model, key, chains, rungs, warmup), new_ladders(chains, rungs)
    ensemble = Ensemble(ALONE, plan, pack_for(model, panel), inbreeding_of(panel, model), threads=1)
    ensemble.sampler.scatter()
    done = 0
    for end in round_ends(warmup):
        ensemble.advance(range(done, end), ladders)
        fit(ladders)
        done = end
    return join([ensemble.advance(range(warmup, warmup + draws), ladders)], ladders)


NO_GENOTYPES = panel_of([[(-1, -1)]])


def model_of(loci=10, **settings):
    """On few loci, the paper's model unless another is named."""
    return choose_model(Settings(**({"inbreeding": "selfing"} if loci < 200 else {}) | settings), loci).model


def parameters_of(panel, model, sweeps=1000):
    draws, _ = sample_at(start_sampler(panel, model, replicas=16), 1, sweeps)
    return model.parameters(np.moveaxis(draws.scalars, 2, 0))


class Estimate(NamedTuple):
    low: float
    median: float
    high: float
    log10_bayes_factor: float  # of selfing against none; infinite if no draw allowed s = 0


def estimate_of(draws):
    """The selfing rate's median and central 95% interval, from a generic model's Draws of (chains, draws, ...)."""
    factor = selfing_bayes_factor(draws.scalars[..., LOG_NO_SELFING])["log10"]
    return Estimate(
        *np.quantile(draws.scalars[..., SELFING], (0.025, 0.5, 0.975)), np.inf if factor is None else factor
    )
