"""What a run puts in its store, and under which names."""

from __future__ import annotations

import numpy as np

from ptselfing.model import faults, mating
from ptselfing.model.parameters import GENERIC
from ptselfing.model.specification import Model
from ptselfing.sampler import record
from ptselfing.sampler.faulty_loci import MAX_BRIDGED_LOCI
from ptselfing.sampler.record import Draws, allocate_draws
from ptselfing.tempering.ensemble import Plan, Segment

_MOMENTS = ("theta_star", "theta")
_OF_FAMILIES = ("selfed", "family_selfing", "locus_wrong_calls", "locus_dropout")


def name_draws(model: Model, segment: Segment) -> dict[str, np.ndarray]:
    """By "group/name", the population-level parameters first."""
    draws = segment.draws
    theta_star, fault, columns = draws.theta_star, draws.fault, np.moveaxis(draws.scalars, 2, 0)
    posterior = model.parameters(columns) | {
        "theta_star_mean": columns[record.THETA_STAR_MEAN],
        "rate_classes": columns[record.RATE_CLASSES].astype(np.int32),
    }
    if not model.concentration.is_fixed:
        posterior["concentration"] = columns[record.CONCENTRATION]
    if fault.shape[2]:
        posterior["heterozygote_loss"], posterior["heterozygote_gain"] = (
            amounts.astype(np.float32)[fault] for amounts in (faults.LOSS, faults.GAIN)
        )
    posterior["selfing_generations"] = draws.generations
    posterior |= {name: getattr(draws, name) for name in _OF_FAMILIES if getattr(draws, name).shape[2]}
    if theta_star.shape[2]:
        posterior["theta_star"] = theta_star
        if model.system != GENERIC:
            posterior["theta"] = (theta_star * mating.theta_scale(model.system, columns)[..., None]).astype(np.float32)
    statistics = {"cold_replica": segment.cold_replica}
    if not model.has_families:
        statistics["log_no_selfing"] = columns[record.LOG_NO_SELFING]
    if 0 < fault.shape[2] <= MAX_BRIDGED_LOCI:
        statistics["log_fault_ratio"] = columns[record.LOG_FAULT_RATIO]
    if segment.log_ratios.shape[2]:
        statistics["log_ratio_colder"], statistics["log_ratio_hotter"] = np.moveaxis(segment.log_ratios, 3, 0).astype(
            "f4"
        )
    return {f"posterior/{name}": values for name, values in posterior.items()} | {
        f"sample_stats/{name}": values for name, values in statistics.items()
    }


def no_draws(plan: Plan, individuals: int, loci: int, seeds: int = 0, families: int = 0) -> dict[str, np.ndarray]:
    """The run's variables, with a draw axis of length 0."""
    no_rows = allocate_draws(plan.model, 0, individuals, loci, seeds, families)
    draws = Draws(*(np.stack([array] * plan.chains) for array in no_rows))
    segment = Segment(draws, np.empty((plan.chains, 0, plan.rungs - 1, 2)), np.empty((plan.chains, 0), np.int32))
    return name_draws(plan.model, segment)


def parameter_names(variables: dict[str, np.ndarray]) -> list[str]:
    return [key.split("/")[1] for key, values in variables.items() if key.startswith("posterior/") and values.ndim == 2]


def locus_summaries(sums: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """Means and standard deviations, from running sums over `count` draws. NaN with no draws."""
    moments = sums / count if count else np.full(sums.shape, np.nan)
    summaries = {}
    for name, mean, square in zip(_MOMENTS, moments[::2], moments[1::2], strict=False):
        summaries[f"locus_summary/{name}_mean"] = mean
        summaries[f"locus_summary/{name}_sd"] = np.sqrt(np.maximum(square - mean**2, 0.0))
    return summaries
