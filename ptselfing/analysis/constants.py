"""The arrays of a store that are known before its first draw."""

import numpy as np

from ptselfing.analysis.paper_model import sample_paper_model
from ptselfing.baselines.f_is import f_is_by_locus
from ptselfing.baselines.tally import Tally
from ptselfing.covariates.measure import measure_individuals
from ptselfing.sampler.streams import run_key
from ptselfing.sampler.tiles import Tiles
from ptselfing.storage.header import Header


def store_constants(header: Header, tally: Tally, tiles: Tiles) -> dict[str, tuple[str, np.ndarray]]:
    """By "group/name", each with its dimension."""
    model = header.model
    by_individual = {"called_loci": tally.individuals.called, "heterozygous_loci": tally.individuals.heterozygous}
    if model.inbreeding == "genomic":
        measured = measure_individuals(tally)
        by_individual |= {name: measured[name] for name in ("relative_heterozygosity", *model.covariates)}
    constants = {f"constant_data/{name}": ("individual", values) for name, values in by_individual.items()}
    if model.inbreeding == "robust" and not header.prior_only:
        constants["constant_data/f_is"] = "locus", f_is_by_locus(tally)
        draws = sample_paper_model(tiles, model, run_key(header.identity.seed, f"{header.population}\0paper"))
        constants |= {key: ("sample", values) for key, values in draws.items()}
    return constants
