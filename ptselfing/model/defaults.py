"""What a run assumes when the settings do not say. It records these, and keeps them under later releases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ptselfing.model.parameters import FAMILY_TAU, PARAMETERS, THETA_BASE
from ptselfing.model.priors import Prior

_FAMILY_PRIORS = {name: own.prior for name, own in PARAMETERS.items() if "families" in own.models and own.prior}


@dataclass(frozen=True)
class Defaults:
    few_loci_model: str  # what `--inbreeding auto` picks below `genomic_from_loci`
    genomic_from_loci: int
    priors: Mapping[str, Prior]  # a parameter that is absent is switched off
    keeps_haploid_contigs: bool = False  # those named as Y, W or an organelle, outside PLINK's files
    family_priors: Mapping[str, Prior] = field(default_factory=lambda: {"tau": FAMILY_TAU, **_FAMILY_PRIORS})
    rungs: int | None = field(default=None, compare=False)  # None fits them. They leave the posterior as it is.

    def priors_of(self, model: str) -> dict[str, Prior]:
        """Those of one mating system or inbreeding model."""
        return {
            name: self.priors[name] for name, own in PARAMETERS.items() if model in own.models and name in self.priors
        }

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Defaults:
        priors = {
            key: {name: Prior.from_json(own) for name, own in stored[key].items()}
            for key in ("priors", "family_priors")
            if key in stored
        }
        return Defaults(**{**stored, **priors})


DEFAULTS = Defaults(
    few_loci_model="robust",
    genomic_from_loci=75,
    priors={name: own.prior for name, own in PARAMETERS.items() if own.prior and name not in _FAMILY_PRIORS}
    | {"theta_star": THETA_BASE},
)
