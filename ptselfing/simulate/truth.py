"""What a simulator knows and the genotypes do not show."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ptselfing.genotypes.panel import Panel


class FamilyTruth(NamedTuple):
    """One value a family, under the truth file's names."""

    mother: np.ndarray
    typed: np.ndarray
    selfing_generations: np.ndarray  # the mother's
    family_selfing: np.ndarray  # the probability that a seed of hers is selfed


@dataclass(frozen=True, eq=False)
class Truth:
    generations: np.ndarray  # T of each individual
    parameters: Mapping[str, Mapping[str, float]]  # by population, then by the names that `run` reports
    by_individual: Mapping[str, np.ndarray] = field(default_factory=dict)
    paralogs: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # indices of loci
    duplicated_loci: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    null_frequencies: Mapping[int, float] = field(default_factory=dict)  # by index of locus
    depths: np.ndarray | None = None  # (loci, individuals): the reads behind each call
    families: FamilyTruth | None = None

    @property
    def sample_selfing_rate(self) -> float:
        return selfing_rate_of(self.generations)

    def as_json(self, panel: Panel) -> dict[str, Any]:
        labels = np.array(panel.populations or ["all"] * panel.n_individuals)
        populations = {}
        for name, parameters in self.parameters.items():
            own = self.generations[labels == name]
            populations[name] = {
                "individuals": own.size,
                "parameters": dict(parameters),
                "sample_selfing_rate": selfing_rate_of(own),
            }
        columns = {"population": labels, "selfing_generations": self.generations, **self.by_individual}
        families = {}
        if self.families:
            is_seed = self.by_individual["mother"] != ""
            adults = np.append(self.generations[~is_seed], self.families.selfing_generations[~self.families.typed])
            populations["all"]["sample_selfing_rate"] = selfing_rate_of(adults)
            populations["all"]["sample_zygote_selfing"] = float(self.by_individual["selfed"][is_seed].mean())
            families = {"families": {name: own.tolist() for name, own in self.families._asdict().items()}}
        return {
            "populations": populations,
            **families,
            "individuals": {"name": list(panel.individuals)} | {name: own.tolist() for name, own in columns.items()},
            "paralogs": [panel.loci[locus] for locus in self.paralogs.tolist()],
            "duplicated_loci": [panel.loci[locus] for locus in self.duplicated_loci.tolist()],
            "null_alleles": {panel.loci[locus]: frequency for locus, frequency in self.null_frequencies.items()},
        }


def selfing_rate_of(generations: np.ndarray) -> float:
    """ΣT / (ΣT + n): the maximum-likelihood selfing rate for someone who knew every T."""
    return float(generations.sum() / (generations.sum() + generations.size))
