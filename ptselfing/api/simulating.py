"""Simulated genotypes, in memory or in files."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ptselfing.api.genotypes import Genotypes
from ptselfing.api.keywords import FilePath, lists_keywords, require_settings
from ptselfing.simulate.files import simulate_to_files
from ptselfing.simulate.scenario import DECLARED


@lists_keywords(DECLARED.values())
def simulate_genotypes(*, seed: int = 1, forward: bool = False, **settings: Any) -> tuple[Genotypes, dict[str, Any]]:
    """Simulate a sample with a known selfing rate.

    Parameters
    ----------
    seed
        The same seed gives the same sample.
    forward
        Simulate a whole population forward in time, instead of drawing from the model.
    **settings
        The flags of `ptselfing simulate`; see below.

    Returns
    -------
    The genotypes, and the truth behind them, as the command's truth file holds it.

    Examples
    --------
    >>> genotypes, truth = ptselfing.simulate_genotypes(individuals=30, loci=12, selfing_rate=0.8)
    """
    require_settings(settings, DECLARED, "simulate_genotypes")
    simulation = simulate_to_files(forward=forward, seed=seed, **settings)
    return Genotypes._of(simulation.panel), simulation.truth


@lists_keywords(DECLARED.values())
def write_simulation(
    output: FilePath,
    *,
    seed: int = 1,
    forward: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], object] | None = None,
    **settings: Any,
) -> tuple[dict[str, Path], dict[str, Any]]:
    """Simulate a sample and write it, as `ptselfing simulate` does.

    Parameters
    ----------
    output
        The genotype file, ending in .vcf, .phase or .gen, and perhaps .gz.
    seed, forward, **settings
        As for `simulate_genotypes`.
    overwrite
        Replace the files if they exist.
    progress
        Called now and then with the loci or generations done, and their total.

    Returns
    -------
    The files written, under "genotypes", "truth" and perhaps "popmap" or "mothers"; and the truth.

    Examples
    --------
    >>> files, truth = ptselfing.write_simulation("trial.vcf", individuals=30, loci=12, selfing_rate=0.8)
    """
    require_settings(settings, DECLARED, "write_simulation")
    simulation = simulate_to_files(
        output, forward=forward, seed=seed, overwrite=overwrite, progress=progress, **settings
    )
    return simulation.files, simulation.truth
