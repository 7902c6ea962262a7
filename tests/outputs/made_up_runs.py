"""Stores of any size, written by the real writer with made-up draws, so that no test waits for the sampler."""

from dataclasses import replace

import numpy as np

from ptselfing.analysis import recording
from ptselfing.analysis.findings import examine
from ptselfing.analysis.tasks import make_tasks
from ptselfing.sampler.record import theta_moments
from ptselfing.settings import Settings
from ptselfing.simulate.model import simulate_from_model
from ptselfing.storage.directory import OutputDirectory
from ptselfing.storage.manifest import file_stem
from ptselfing.storage.store_writer import StoreWriter, create_store


def made_up_run(
    folder, rates, individuals=20, loci=8, draws=400, chains=4, skipped=None, notices=(), families=None, **settings
):
    """`rates` maps populations to selfing rates. `individuals` and `loci` are counts or lists of names.

    `families` is (mothers, seeds of each, untyped mothers). The mothers are the last individuals, and the rates are
    then the seeds'.
    """
    rng = np.random.default_rng(0)
    individuals, loci = (
        [f"{stem}{k + 1}" for k in range(given)] if isinstance(given, int) else given
        for stem, given in (("plant", individuals), ("locus", loci))
    )
    panel = simulate_from_model(30, 12, selfing_rate=0.5, theta=2.0, rng=rng)[0]
    settings = {"inbreeding": "robust" if len(loci) < 75 else "genomic"} | settings
    with_seeds = replace(panel, mothers=[""] * 20 + list(panel.individuals[:10]))
    [task], _ = make_tasks(with_seeds if families else panel, Settings(**settings), chains)
    mothers, brood, untyped = families or (0, 0, 0)
    no_draws = recording.no_draws(task.plan, len(individuals), len(loci), mothers * brood, mothers)
    header = replace(
        task.header,
        individuals=len(individuals) - untyped + mothers * brood,
        loci=len(loci),
        parameters=recording.parameter_names(no_draws),
        baselines=examine(panel)[0] if untyped < len(individuals) else {},
        notices=[*task.header.notices, *notices],
    )
    directory = OutputDirectory(folder)
    directory.scratch.mkdir(parents=True)
    directory.write_manifest({name: file_stem(name) for name in rates}, skipped or {})
    for name, rate in rates.items():
        generations = rng.geometric(1 - rate, len(individuals)) - 1
        theta = rng.lognormal(-2, 1, len(loci))
        moments = np.array([theta, 2 * theta**2] * 2)[: theta_moments(task.plan.model.system, len(loci))]
        summaries = recording.locus_summaries(moments.reshape(-1, len(loci)), int(draws > 0))
        constants = {key: ("locus", values) for key, values in summaries.items()} | {
            "constant_data/called_loci": ("individual", np.full(len(individuals), len(loci))),
            "constant_data/heterozygous_loci": ("individual", rng.binomial(len(loci), 0.6 * 0.5**generations)),
        }
        constants |= _own_constants(rng, task.plan.model, len(individuals), len(loci), rate)
        path, names = directory.store_path(file_stem(name)), {"individual": individuals, "locus": loci}
        if families:
            constants |= _family_constants(rng, constants, len(loci), *families)
            names["family"] = individuals[-mothers:]
            names["seed"] = [f"{mother}-{k + 1}" for mother in names["family"] for k in range(brood)]
        create_store(path, directory.scratch, replace(header, population=name), no_draws, constants, names)
        if draws:
            writer = StoreWriter(path, directory.scratch, 0)
            batch = _draws(rng, no_draws, (chains, draws), rate, generations, theta, task.plan.rungs)
            writer.append(batch | _family_draws(rng, batch, rate) if families else batch)
            progress = {"finished": True, "draws_wanted": draws, "max_draws": 50_000, "round_trips": draws // 2}
            writer.publish(no_draws, progress, {})
    return folder


def _family_constants(rng, constants, loci, mothers, brood, untyped):
    adults = len(constants["constant_data/called_loci"][1])
    for name, unknown in (("called_loci", 0), ("heterozygous_loci", 0), ("relative_heterozygosity", np.nan)):
        if (key := f"constant_data/{name}") in constants:
            constants[key][1][adults - untyped :] = unknown
    called = np.append(np.full(mothers * brood - 1, loci), 0)
    return {
        "constant_data/family_mother": ("family", np.arange(adults - mothers, adults)),
        "constant_data/seed_family": ("seed", np.arange(mothers * brood) // brood),
        "constant_data/seed_called_loci": ("seed", called),
        "constant_data/seed_heterozygous_loci": ("seed", rng.binomial(called, 0.4)),
    }


def _family_draws(rng, batch, rate):
    """τ is near 0.3, but follows its prior if no seed is selfed. The first locus has much dropout."""
    size, seeds = batch["posterior/selfed"].shape[:2], batch["posterior/selfed"].shape[2]
    is_selfed = np.arange(seeds) < rate * seeds
    seeds_rate = rng.beta(1 + is_selfed.sum(), 1 + (~is_selfed).sum(), size)
    tau = rng.gamma(20, 0.3 / 20, size) if rate else rng.exponential(1, size)
    found = {
        "zygote_selfing": seeds_rate,
        "outcrossing_rate": 1 - seeds_rate,
        "tau": tau,
        "inbreeding_depression": 1 - tau,
        "selfing_rate": seeds_rate * tau / (seeds_rate * tau + 1 - seeds_rate),
        "selfed": rng.random((*size, seeds)) < np.where(is_selfed, 0.95, 0.002),
    }
    for name in {"locus_wrong_calls", "locus_dropout"} & {key.partition("/")[2] for key in batch}:
        found[name] = rng.beta(1, 100, batch[f"posterior/{name}"].shape)
        found[name][..., 0] += 0.3 * (name == "locus_dropout")
        found[name.removeprefix("locus_")] = found[name].mean(axis=2)
    return {f"posterior/{name}": values.astype(batch[f"posterior/{name}"].dtype) for name, values in found.items()}


def _own_constants(rng, model, individuals, loci, rate):
    if model.has_faults:
        paper = {"selfing_rate": rng.beta(1 + 20 * rate / (1 - rate), 21, 2000)}
        paper |= {name: rng.normal(-0.3, 0.6, 2000) for name in ("log_no_selfing", "log_fault_ratio")}
        by_sample = {f"paper_model/{name}": ("sample", values) for name, values in paper.items()}
        return by_sample | {"constant_data/f_is": ("locus", rng.uniform(-0.2, 0.8, loci))}
    names = ["relative_heterozygosity", *model.covariates] if model.inbreeding == "genomic" else []
    return {f"constant_data/{name}": ("individual", rng.uniform(0.4, 1, individuals)) for name in names}


def _draws(rng, no_draws, shape, rate, generations, theta, rungs):
    batch = {}
    for key, empty in no_draws.items():
        name, size = key.partition("/")[2], (*shape, *empty.shape[2:])
        if name == "selfing_rate":
            values = rng.beta(1 + generations.size * rate / (1 - rate), 1 + generations.size, size)
        elif name == "selfing_generations":
            values = generations + (generations > 3) * rng.integers(-1, 3, size)
        elif name in ("theta_star", "theta"):
            values = theta * rng.gamma(9, 1 / 9, size)
        elif name in ("cold_replica", "rate_classes"):
            values = rng.integers(0, rungs, size)
        elif name.startswith("heterozygote_"):
            values = rng.random(size) * (rng.random(size) < 0.2)
        elif name == "relative_effective_number" and "posterior/selfed" in no_draws:
            values = np.ones(size)
        elif name == "log_no_selfing":
            values = rng.normal(0.5 if rate < 0.1 else -5, 0.6, size)
        elif name.startswith("log_"):
            values = rng.normal(-0.3, 0.6, size)
        else:
            values = rng.beta(3, 12, size) * (60 if name == "chromosomes" else 1)
        batch[key] = values.astype(empty.dtype)
    return batch
