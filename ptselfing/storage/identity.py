"""What decides a run's draws. A run resumes only under the identity that it began with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ptselfing.model.specification import Model
from ptselfing.settings import DECLARED
from ptselfing.settings.kinds import flag

_OWN_LABELS = "the division into populations"  # like the other stored keys, it also serves in messages
_SAMPLING = ("seed", "chains", "rungs", "warmup")
_FITTED = "fitted"


@dataclass(frozen=True, kw_only=True)
class Identity:
    selection: Mapping[str, str]  # by setting, a description of each one that chose or hid genotypes
    own_labels: str | None  # a description of the file's own populations, unless a map replaced them
    input_digest: str  # of the file as read
    genotypes_digest: str  # of this population, after the filters
    model: Model
    seed: int
    chains: int
    rungs: int
    warmup: int
    fits_rungs: bool = False  # if so, `rungs` is what the warm-up has come to so far, and no part of the identity

    def differences(self, now: Identity) -> list[str]:
        """In words, what keeps this run from resuming as `now`."""
        other_genotypes = self.genotypes_digest != now.genotypes_digest
        return self._data_differences(now, other_genotypes) or _changes(self.as_json(), now.as_json())

    def folder_differences(self, now: Identity) -> list[str]:
        """Populations in one folder may differ in priors and sampling, but not in data, filters or mating system."""
        return self._data_differences(now, False) or _changes(self._folder_wide(), now._folder_wide())

    def as_json(self) -> dict[str, Any]:
        model = self.model
        return {
            **self._flags(),
            **self._folder_wide(),
            "input": self.input_digest,
            "genotypes": self.genotypes_digest,
            "inbreeding": model.inbreeding,
            **({"Morgans a chromosome": f"{model.chromosome_morgans:.12g}"} if "chromosomes" in model.priors else {}),
            **{f"prior of {name}": str(prior) for name, prior in model.every_prior.items()},
            **{name: getattr(self, name) for name in _SAMPLING},
            **({"rungs": _FITTED} if self.fits_rungs else {}),
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any], model: Model, rungs: int) -> Identity:
        """The stored identity only describes its model, and may not count its rungs, so those are given."""
        return Identity(
            selection={name: stored[flag(name)] for name in DECLARED if flag(name) in stored},
            own_labels=stored.get(_OWN_LABELS),
            input_digest=stored["input"],
            genotypes_digest=stored["genotypes"],
            model=model,
            fits_rungs=stored["rungs"] == _FITTED,
            **{name: stored[name] for name in _SAMPLING} | {"rungs": rungs},
        )

    def _data_differences(self, now: Identity, other_genotypes: bool) -> list[str]:
        """A change of filter can change the genotypes and the model too, and is the cause worth naming."""
        if changed := _changes(self._flags(), now._flags()):
            return changed
        return ["it was made from other genotypes"] * (other_genotypes or self.input_digest != now.input_digest)

    def _flags(self) -> dict[str, str]:
        return {flag(name): words for name, words in self.selection.items()}

    def _folder_wide(self) -> dict[str, str]:
        return ({_OWN_LABELS: self.own_labels} if self.own_labels else {}) | {"mating": self.model.mating}


def _changes(then: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    keys = [key for key in {**now, **then} if then.get(key) != now.get(key)]
    return [f"{key} was {then.get(key, 'absent')} and is now {now.get(key, 'absent')}" for key in keys]
