"""Genotypes from a file, an array or a simulation."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ptselfing.api.keywords import READING, require_settings
from ptselfing.genotypes.arrays import panel_from_array
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.wording import counted
from ptselfing.settings import Settings


class Genotypes:
    """Diploid genotypes, ready for `run`.

    `alleles` is an array of whole numbers with the shape (individuals, loci, 2), such as fragment lengths. `missing`
    is the number that marks a missing gene; NaN and masked values do too. `individuals` and `loci` are names, and
    `populations` has one label for each individual.
    """

    def __init__(
        self,
        alleles: ArrayLike,
        *,
        individuals: Iterable[object] | None = None,
        loci: Iterable[object] | None = None,
        populations: Iterable[object] | None = None,
        missing: int = -1,
    ) -> None:
        self._panel = panel_from_array(alleles, individuals, loci, populations, missing)
        self._reading: dict[str, Any] = {}  # the settings that it was read with, which a run records

    @classmethod
    def _of(cls, panel: Panel, **reading: Any) -> Self:
        genotypes = cls.__new__(cls)
        genotypes._panel, genotypes._reading = panel, reading
        return genotypes

    @property
    def individuals(self) -> list[str]:
        return list(self._panel.individuals)

    @property
    def loci(self) -> list[str]:
        return list(self._panel.loci)

    @property
    def populations(self) -> list[str] | None:
        """One label for each individual, if there are any."""
        return None if self._panel.populations is None else list(self._panel.populations)

    def to_array(self) -> np.ndarray:
        """(individuals, loci, 2), with each locus's alleles numbered from 0, and -1 for a missing gene."""
        return self._panel.alleles().swapaxes(0, 1)

    def __repr__(self) -> str:
        panel = self._panel
        sizes = [counted(panel.n_individuals, "individual"), counted(panel.n_loci, "locus")]
        sizes += [counted(len(set(panel.populations)), "population")] if panel.populations else []
        return f"<Genotypes: {', '.join(sizes)}>"


def read_genotypes(path: str | os.PathLike[str], **settings: Any) -> Genotypes:
    """Read a file in any format that `ptselfing run` reads. `settings` say how, such as `sheet` or `min_depth`."""
    from ptselfing.analysis.inputs import load_panel

    require_settings(settings, READING, "read_genotypes")
    reading = {"data": path, **settings}
    return Genotypes._of(load_panel(Settings(**reading)), **reading)


def simulate_genotypes(*, seed: int = 1, forward: bool = False, **settings: Any) -> tuple[Genotypes, dict[str, Any]]:
    """A simulated sample, and the truth behind it. `settings` are those of `ptselfing simulate`."""
    from ptselfing.simulate.files import simulate_to_files
    from ptselfing.simulate.scenario import DECLARED

    require_settings(settings, DECLARED, "simulate_genotypes")
    simulation = simulate_to_files(forward=forward, seed=seed, **settings)
    return Genotypes._of(simulation.panel), simulation.truth
