"""All that a store records of its run and that never changes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from ptselfing.errors import Notice
from ptselfing.model.defaults import Defaults
from ptselfing.model.specification import Model
from ptselfing.storage.identity import Identity


class ModelSummary(TypedDict):
    description: str
    mating: str
    inbreeding: str
    prior_only: bool
    priors: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Header:
    identity: Identity
    defaults: Defaults
    model_description: str
    notices: Sequence[Notice]
    # The fields below are stored as they are, under their own names.
    population: str
    sample_name: str = ""  # of a member, where the file only numbers its populations
    individuals: int
    loci: int
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    created: str
    left_out: Sequence[Mapping[str, Any]]
    parameters: Sequence[str] = ()  # the population-level variables of the posterior
    baselines: dict[str, Any] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.identity.model

    @property
    def prior_only(self) -> bool:
        return "prior_only" in self.identity.selection

    def model_summary(self) -> ModelSummary:
        return ModelSummary(
            description=self.model_description,
            mating=self.model.mating,
            inbreeding=self.model.inbreeding,
            prior_only=self.prior_only,
            priors={name: str(prior) for name, prior in self.model.every_prior.items()},
        )

    def as_json(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in _PLAIN},
            **{name: getattr(self.identity, name) for name in ("input_digest", "seed", "rungs", "warmup")},
            "identity": self.identity.as_json(),
            "defaults": self.defaults.as_json(),
            "model": {**self.model_summary(), "specification": self.model.as_json()},
            "notices": self.notices,
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Header:
        return Header(
            identity=Identity.from_json(
                stored["identity"], Model.from_json(stored["model"]["specification"]), stored["rungs"]
            ),
            defaults=Defaults.from_json(stored["defaults"]),
            model_description=stored["model"]["description"],
            notices=[Notice(*notice) for notice in stored["notices"]],
            **{name: stored[name] for name in _PLAIN if name in stored or name != "sample_name"},
        )


_PLAIN = [
    own.name for own in fields(Header) if own.name not in ("identity", "defaults", "model_description", "notices")
]
