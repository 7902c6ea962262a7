"""Genotypes from a file, an array or a simulation."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ptselfing.api.keywords import READING, FilePath, given_settings, lists_keywords, require_settings
from ptselfing.errors import InputError
from ptselfing.genotypes.arrays import panel_from_array
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.wording import counted
from ptselfing.settings import DECLARED, Settings


class Genotypes:
    """Diploid genotypes from an array, ready for `run` or `check`.

    Parameters
    ----------
    alleles
        Whole numbers with the shape (individuals, loci, 2), such as fragment lengths.
    individuals, loci
        Their names. By default they are numbered.
    populations
        One label for each individual.
    mothers
        For families: each seed's mother's name, and None for an adult. One who is not among `individuals` is untyped.
    missing
        The number that marks a missing gene. NaN and masked values do too.

    Examples
    --------
    >>> ptselfing.Genotypes([[[150, 152]], [[150, 150]], [[0, 0]]], loci=["ssr1"], missing=0)
    <Genotypes: 3 individuals, 1 locus>
    """

    def __init__(
        self,
        alleles: ArrayLike,
        *,
        individuals: Iterable[object] | None = None,
        loci: Iterable[object] | None = None,
        populations: Iterable[object] | None = None,
        mothers: Iterable[object] | None = None,
        missing: int = -1,
    ) -> None:
        self._panel = panel_from_array(alleles, individuals, loci, populations, missing, mothers)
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

    @property
    def mothers(self) -> list[str | None] | None:
        """With families: each seed's mother's name, and None for an adult."""
        return None if self._panel.mothers is None else [name or None for name in self._panel.mothers]

    def to_array(self) -> np.ndarray:
        """(individuals, loci, 2), with each locus's alleles numbered from 0, and -1 for a missing gene."""
        return self._panel.alleles().swapaxes(0, 1)

    def __repr__(self) -> str:
        panel = self._panel
        sizes = [counted(panel.n_individuals, "individual"), counted(panel.n_loci, "locus")]
        sizes += [counted(len(set(panel.populations)), "population")] if panel.populations else []
        if panel.mothers:
            pairs = zip(panel.populations or [""] * panel.n_individuals, panel.mothers, strict=True)
            sizes.append(counted(len({pair for pair in pairs if pair[1]}), "family"))
        return f"<Genotypes: {', '.join(sizes)}>"


@lists_keywords(DECLARED[name] for name in READING)
def read_genotypes(path: FilePath, **settings: Any) -> Genotypes:
    """Read a genotype file once, to analyse it several times.

    Parameters
    ----------
    path
        A file in any format that `ptselfing run` reads.
    **settings
        How to read it; see below.

    Returns
    -------
    Genotypes

    Examples
    --------
    >>> genotypes = ptselfing.read_genotypes("genotypes.vcf.gz", min_depth=10)
    """
    from ptselfing.analysis.inputs import load_panel

    require_settings(settings, READING, "read_genotypes")
    reading = {"data": path, **settings}
    return Genotypes._of(load_panel(Settings(**reading)), **reading)


def gather_settings(
    function: str, data: Any, config: FilePath | None, keywords: Mapping[str, Any]
) -> tuple[Settings, Panel | None]:
    """The settings; and the panel, if `data` is Genotypes and so need not be read."""
    require_settings(keywords, DECLARED, function)
    given = given_settings(config, keywords)
    if isinstance(data, Genotypes):
        if late := [name for name in READING if name in given and given[name] != data._reading.get(name)]:
            raise InputError(
                f"'{late[0]}' acts as a file is read. Give it to read_genotypes, or give {function} the file."
                + " For an array, give Genotypes each individual's mother." * late[0].startswith("mother")
            )
        given["data"] = None
        return Settings(**given | data._reading), data._panel
    if isinstance(data, str | os.PathLike):
        given["data"] = data
    elif data is not None:
        raise InputError(f"data is of type {type(data).__name__}. Give a file's name, or ptselfing.Genotypes(array).")
    return Settings(**given), None
