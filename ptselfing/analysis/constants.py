"""The arrays of a store that are known before its first draw."""

import numpy as np

from ptselfing.analysis.paper_model import sample_paper_model
from ptselfing.baselines.f_is import f_is_by_locus
from ptselfing.baselines.tally import Tally
from ptselfing.covariates.measure import measure_individuals
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import Panel
from ptselfing.model.specification import Model
from ptselfing.sampler.streams import run_key
from ptselfing.sampler.tiles import pack
from ptselfing.storage.header import Header

Constants = dict[str, tuple[str, np.ndarray]]  # by "group/name", each with its dimension


def store_constants(header: Header, tally: Tally) -> Constants:
    model = header.model
    constants = _named("individual", _by_individual(model, tally))
    if model.inbreeding == "robust" and not header.prior_only:
        constants["constant_data/f_is"] = "locus", f_is_by_locus(tally)
        key = run_key(header.identity.seed, f"{header.population}\0paper")
        draws = sample_paper_model(pack(tally.panel), model, key)
        constants |= {name: ("sample", values) for name, values in draws.items()}
    return constants


def family_constants(model: Model, panel: Panel, families: Families) -> Constants:
    """An untyped mother has her first seed's local diversity, and the usual call rate."""
    by_adult, typed = _by_individual(model, Tally.of(panel.subset(families.representatives))), families.typed.size
    unknown = {"called_loci": 0, "heterozygous_loci": 0, "relative_heterozygosity": np.nan}
    for name, values in by_adult.items():
        if name != "local_diversity":
            values[typed:] = unknown.get(name, np.median(values[:typed]) if typed else 1.0)
    called, heterozygous = panel.individual_counts()
    by_seed = {
        "seed_family": np.searchsorted(families.mothers, families.mother),
        "seed_called_loci": called[families.seeds],
        "seed_heterozygous_loci": heterozygous[families.seeds],
    }
    return (
        _named("individual", by_adult) | _named("seed", by_seed) | _named("family", {"family_mother": families.mothers})
    )


def _by_individual(model: Model, tally: Tally) -> dict[str, np.ndarray]:
    arrays = {"called_loci": tally.individuals.called, "heterozygous_loci": tally.individuals.heterozygous}
    if model.inbreeding == "genomic":
        measured = measure_individuals(tally)
        arrays |= {name: measured[name] for name in ("relative_heterozygosity", *model.covariates)}
    return arrays


def _named(dimension: str, arrays: dict[str, np.ndarray]) -> Constants:
    return {f"constant_data/{name}": (dimension, values) for name, values in arrays.items()}
