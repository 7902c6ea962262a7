"""All that `ptselfing simulate` does: settings in; genotypes, a popmap and the truth out."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ptselfing._version import __version__
from ptselfing.errors import InputError
from ptselfing.genotypes.panel import Panel
from ptselfing.settings import read_setting
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.families import simulate_families
from ptselfing.simulate.forward import simulate_forward
from ptselfing.simulate.scenario import FamilyScenario, ForwardScenario, Scenario, choose_scenario
from ptselfing.simulate.write import write_genepop, write_mothers, write_phase, write_popmap, write_text, write_vcf

_WRITERS = {".phase": write_phase, ".gen": write_genepop}  # of the formats that hold no depths


class Simulation(NamedTuple):
    panel: Panel
    truth: dict[str, Any]  # as in the truth file
    files: dict[str, Path]  # "genotypes", "truth" and perhaps "popmap" or "mothers"; empty if nothing was written


def simulate_to_files(
    output: str | os.PathLike[str] | None = None,
    *,
    forward: bool = False,
    seed: int = 1,
    overwrite: bool = False,
    progress: Callable[[int, int], object] | None = None,
    **settings: Any,
) -> Simulation:
    """Simulate a sample and, given `output`, write it in the format that the name's ending asks for.

    `settings` are the fields of Scenario, of ForwardScenario with `forward`, or of FamilyScenario. `progress` is told
    the loci or generations done, and their total.
    """
    scenario, seed = choose_scenario(forward, settings), read_setting("seed", seed, "--seed")
    files = {} if output is None else _plan_files(read_setting("output", output, "--output"), scenario, overwrite)
    _check_memory(scenario)
    rng = np.random.default_rng(seed)
    if isinstance(scenario, FamilyScenario):
        panel, truth = simulate_families(scenario, rng, progress)
    elif isinstance(scenario, ForwardScenario):
        panel, truth = simulate_forward(scenario, rng, progress)
    else:
        panel, truth = simulate_panel(scenario, rng, progress)
    record = {
        "ptselfing": __version__,
        "numpy": np.__version__,
        "settings": {"forward": isinstance(scenario, ForwardScenario), "seed": seed, **scenario.as_json()},
        **truth.as_json(panel),
    }
    if files:
        if _ending(files["genotypes"]) == ".vcf":
            write_vcf(panel, files["genotypes"], truth.depths)
        else:
            _WRITERS[_ending(files["genotypes"])](panel, files["genotypes"])
        write_text(json.dumps(record, indent=1) + "\n", files["truth"])
    if "popmap" in files:
        write_popmap(panel, files["popmap"])
    if "mothers" in files:
        write_mothers(panel, files["mothers"])
    return Simulation(panel, record, files)


def _ending(output: Path) -> str:
    return Path(output.name.removesuffix(".gz")).suffix.lower()


def _plan_files(output: Path, scenario: Scenario | ForwardScenario, overwrite: bool) -> dict[str, Path]:
    """Choose the files to write, and refuse whatever would stop the writing before the simulation starts."""
    if _ending(output) not in (".vcf", *_WRITERS):
        raise InputError(
            f"{output}: the name's ending chooses the format. End it in .vcf, .phase or .gen (Genepop), "
            "and add .gz to compress."
        )
    files = {"genotypes": output, "truth": Path(f"{output}.truth.json")}
    if isinstance(scenario, Scenario) and scenario.populations > 1 and _ending(output) != ".gen":
        files["popmap"] = Path(f"{output}.popmap")
    if isinstance(scenario, FamilyScenario):
        files["mothers"] = Path(f"{output}.mothers")
    try:
        if not (output.parent.is_dir() and os.access(output.parent, os.W_OK | os.X_OK)):
            raise InputError(f"{output.parent} is not a folder that you can write in. Make it, or choose another.")
        for file in files.values():
            if file.exists() and not file.is_file():
                raise InputError(f"{file} exists, and is not an ordinary file. Choose another name with -o.")
            if os.path.lexists(file) and not overwrite:
                raise InputError(f"{file} already exists. Choose another name with -o, or add --overwrite.")
    except OSError as error:
        raise InputError(f"{output} cannot be written ({error.strerror}). Choose another name with -o.") from None
    return files


def _check_memory(scenario: Scenario | ForwardScenario) -> None:
    if isinstance(scenario, FamilyScenario):
        size, typed = scenario.population_size, scenario.n_typed
        needed = 16 * size * (scenario.duration if scenario.snps else scenario.loci)  # the pedigree, or the genes
        needed += (typed * (6 if scenario.depth else 1) + 100) * scenario.loci + 1000 * typed
    elif isinstance(scenario, ForwardScenario):
        needed = (16 * scenario.population_size + 64 * scenario.individuals) * scenario.loci
    else:
        # A byte a call, two for its depth, and a name a locus.
        needed = (scenario.individuals * (3 if scenario.depth else 1) + 100) * scenario.loci
    available = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed > available:
        raise InputError(
            f"This simulation needs about {needed / 1e9:,.0f} GB of memory, and the machine has "
            f"{available / 1e9:,.0f} GB. Ask for fewer loci or individuals."
        )
