"""Who is whose seed in one population."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ptselfing.genotypes.panel import Panel


class Families(NamedTuple):
    """The adults are numbered as `typed`, and then as `untyped`."""

    typed: np.ndarray  # the panel's index of each genotyped adult, mother or not
    untyped: list[str]  # the names of the mothers who are not in the panel
    seeds: np.ndarray  # the panel's index of each seed
    mother: np.ndarray  # the number of each seed's mother among the adults

    @staticmethod
    def of(panel: Panel) -> Families:
        """A mother is typed if an adult of the panel has exactly her name."""
        mothers = panel.mothers or [""] * panel.n_individuals
        is_seed = np.array([bool(name) for name in mothers], bool)
        typed, seeds = np.flatnonzero(~is_seed), np.flatnonzero(is_seed)
        number = {panel.individuals[k]: index for index, k in enumerate(typed.tolist())}
        untyped = [name for name in dict.fromkeys(mothers) if name and name not in number]
        number |= {name: typed.size + index for index, name in enumerate(untyped)}
        return Families(typed, untyped, seeds, np.array([number[name] for name in mothers if name], np.int64))

    @property
    def n_adults(self) -> int:
        return self.typed.size + len(self.untyped)

    @property
    def mothers(self) -> np.ndarray:
        """The number among the adults of each family's mother, ascending."""
        return np.unique(self.mother)

    def adult_names(self, panel: Panel) -> list[str]:
        return [panel.individuals[k] for k in self.typed.tolist()] + self.untyped

    @property
    def representatives(self) -> np.ndarray:
        """The panel's index of each adult, with her first seed standing in for an untyped mother."""
        mothers, first = np.unique(self.mother, return_index=True)
        return np.concatenate([self.typed, self.seeds[first[mothers >= self.typed.size]]])
