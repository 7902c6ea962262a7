"""What a run assumes when the settings do not say. It records these, and keeps them under later releases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ptselfing.model.parameters import PARAMETERS, THETA_BASE
from ptselfing.model.priors import Prior


@dataclass(frozen=True)
class Defaults:
    few_loci_model: str  # what `--inbreeding auto` picks below `genomic_from_loci`
    genomic_from_loci: int
    priors: Mapping[str, Prior]  # a parameter that is absent is switched off
    keeps_haploid_contigs: bool = False  # those named as Y, W or an organelle, outside PLINK's files

    def priors_of(self, model: str) -> dict[str, Prior]:
        """Those of one mating system or inbreeding model."""
        return {
            name: self.priors[name] for name, own in PARAMETERS.items() if model in own.models and name in self.priors
        }

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Defaults:
        return Defaults(**{**stored, "priors": {name: Prior.from_json(own) for name, own in stored["priors"].items()}})


DEFAULTS = Defaults(
    few_loci_model="robust",
    genomic_from_loci=75,
    priors={name: own.prior for name, own in PARAMETERS.items() if own.prior} | {"theta_star": THETA_BASE},
)
