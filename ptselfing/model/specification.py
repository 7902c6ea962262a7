"""Everything that defines a posterior, apart from the genotypes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from ptselfing.model.defaults import DEFAULTS
from ptselfing.model.inbreeding import Inbreeding, selfing_only
from ptselfing.model.parameters import GENERIC, GYNODIOECY, PARAMETER_SLOTS, PARAMETERS, SLOPES, SLOTS, SYSTEMS
from ptselfing.model.priors import PRIOR_RECORD, Prior


@dataclass(frozen=True)
class Model:
    mating: str = "generic"
    inbreeding: str = "selfing"
    # Of the basic parameters. A part of the genomic model is off if its parameter is absent.
    priors: Mapping[str, Prior] = field(default_factory=lambda: DEFAULTS.priors_of("generic"))
    theta_base: Prior = DEFAULTS.priors["theta_star"]
    concentration: Prior = DEFAULTS.priors["concentration"]
    chromosome_morgans: float = 1.0

    @property
    def system(self) -> int:
        return SYSTEMS[self.mating]

    @property
    def has_families(self) -> bool:
        return "family_variation" in self.priors

    @property
    def has_faults(self) -> bool:
        """Whether each locus has a fault. Families have rates of wrong calls and dropout by locus instead."""
        return self.inbreeding == "robust" and not self.has_families

    @property
    def population_priors(self) -> dict[str, Prior]:
        """Of the parameters h, which the population layer updates."""
        return {name: prior for name, prior in self.priors.items() if not PARAMETERS[name].of_loci}

    def prior_records(self) -> np.ndarray:
        """A PRIOR_RECORD for each slot. Slots that h lacks are fixed at 1, where they have no effect."""
        by_slot = {SLOTS[name]: prior for name, prior in self.population_priors.items()}
        priors = [by_slot.get(slot, Prior.fixed(1)) for slot in range(PARAMETER_SLOTS)]
        return np.array([prior.record() for prior in priors], PRIOR_RECORD)

    @property
    def covariates(self) -> list[str]:
        """Those of the individuals' baselines."""
        return [covariate for slope, covariate in SLOPES.items() if slope in self.priors]

    def build_inbreeding(self, covariates: Mapping[str, np.ndarray] = MappingProxyType({})) -> Inbreeding:
        """`covariates` must hold each of the model's, by individual."""
        if self.inbreeding != "genomic":
            return selfing_only()
        from ptselfing.model.genomic import genomic  # loads SciPy, which only rank 0 needs
        from ptselfing.model.individual_baselines import baselines_of

        other, chromosomes = self.priors.get("other_inbreeding"), self.priors.get("chromosomes")
        stages = genomic(other, "false_heterozygosity" in self.priors, chromosomes, self.chromosome_morgans)
        return stages._replace(baselines=baselines_of(covariates, self.priors)) if self.covariates else stages

    def parameters(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The basic and derived parameters by their output names, from values indexed by slot."""
        from ptselfing.model import mating  # loads numba, which a summary does not need

        selfing_rate = mating.selfing_rate(self.system, values)
        named = {"selfing_rate": selfing_rate} | {name: values[SLOTS[name]] for name in self.priors}
        if self.system != GENERIC:
            named["relative_effective_number"] = mating.relative_effective_number(self.system, values)
        if self.system == GYNODIOECY:
            named["female_gene_share"] = mating.unisexual_gene_share(self.system, values)
        if "other_inbreeding" in self.priors or self.has_families:
            named["selfing_inbreeding"] = selfing_rate / (2.0 - selfing_rate)
        if "other_inbreeding" in self.priors:
            named["total_inbreeding"] = 1.0 - (1.0 - named["selfing_inbreeding"]) * (1.0 - named["other_inbreeding"])
        if self.has_families:
            named["outcrossing_rate"] = 1.0 - named["zygote_selfing"]
            named["inbreeding_depression"] = 1.0 - named["tau"]
        return named

    @property
    def every_prior(self) -> dict[str, Prior]:
        """By the names that --prior takes."""
        return {**self.priors, "theta_star": self.theta_base, "concentration": self.concentration}

    def as_json(self) -> dict[str, object]:
        return asdict(self)

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Model:
        return Model(
            stored["mating"],
            stored["inbreeding"],
            {name: Prior.from_json(fields) for name, fields in stored["priors"].items()},
            Prior.from_json(stored["theta_base"]),
            Prior.from_json(stored["concentration"]),
            stored["chromosome_morgans"],
        )
