"""From a data set and its settings to a job: its ranks, nodes, memory and command."""

from __future__ import annotations

import math
import os
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptselfing.analysis.choose_model import check_model_settings
from ptselfing.analysis.inputs import load_panel
from ptselfing.analysis.memory import estimate_memory, in_words, side_by_side_memory
from ptselfing.analysis.populations import select
from ptselfing.cluster.request import JobRequest
from ptselfing.cluster.script import JobScript
from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.wording import counted
from ptselfing.settings import DEFAULT_CHAINS, Settings
from ptselfing.settings.kinds import flag
from ptselfing.storage.manifest import file_stem
from ptselfing.tempering.rungs import FIRST_RUNGS

_RANKS_FROM_GENOTYPES = ((10_000_000, 32), (500_000, 8), (0, 1))
_RANKS_A_NODE = 32
_SPARE_MEMORY = 1.2
_SCRIPT_SUFFIXES = (".sh", ".sbatch", ".slurm", ".pbs")


def plan_job(
    request: JobRequest, settings: Settings, config: Path | None, given: Mapping[str, Any]
) -> tuple[JobScript, list[Notice]]:
    """`given` are the settings that came as flags; the others stay in `config`, which the job reads."""
    _refuse_unsuitable(request, settings)
    panel = load_panel(settings)
    selection = select(panel, settings)
    populations = selection.runnable()
    if request.array and len(populations) == 1:
        raise InputError("--array needs several populations, and there is one. Leave it out, or give a --popmap.")
    sizes = [(population.n_individuals, population.n_loci) for population in populations]
    individuals, loci = max(sizes, key=math.prod)
    together = [(individuals, loci)] if request.array else sizes
    replicas = len(together) * (settings.chains or DEFAULT_CHAINS) * (settings.rungs or FIRST_RUNGS)
    ranks, nodes = _ranks_and_nodes(request, sum(map(math.prod, together)), replicas)
    needed = estimate_memory(panel, settings.chains, settings.rungs, ranks, ranks // nodes, sizes).node
    if min(ranks, len(together)) > 1:
        needed = max(needed, side_by_side_memory(panel, settings.chains, settings.rungs, ranks // nodes, sizes))
    megabytes = request.memory or math.ceil(needed * _SPARE_MEMORY / 2**20 / 100) * 100

    notices = [Notice("skipped", f"Skipped {own.name}: {own.skipped}") for own in selection.populations if own.skipped]
    if megabytes * 2**20 < needed:
        notices.append(Notice("memory", f"The job may need {in_words(needed)} a node, which is more than --memory."))
    if ranks > replicas:
        advice = "Ask for fewer, or for more --chains."
        notices.append(Notice("idle-ranks", f"Only about {replicas} of the {ranks} ranks would have work. {advice}"))
    stems = {own.name: file_stem(own.name, selection.labels) for own in populations if request.array}
    set_by_script = ("max_time", "population", "output", "array_population") if request.array else ("max_time",)
    threads = settings.threads or 1  # or a rank would take cores that Slurm gave to other jobs
    flags = {name: value for name, value in given.items() if name not in set_by_script} | {"threads": threads}
    largest = f"{counted(len(sizes), 'population')}, the largest with " if len(sizes) > 1 else ""
    script = JobScript(
        request=request,
        ranks=ranks,
        nodes=nodes,
        threads=threads,
        megabytes=megabytes,
        description=f"For {largest}{individuals:,} individuals and {loci:,} loci; up to {in_words(needed)} a node.",
        start_in=str(Path.cwd()),
        launcher=_launcher(request, ranks),
        program=_installed("ptselfing") or os.path.abspath(sys.argv[0]),  # noqa: PTH100 - a link must stay one
        arguments=_arguments(config, flags),
        folders={name: str(settings.output / stem) for name, stem in stems.items()},
        max_time=settings.max_time,
    )
    if ranks > 1 and not request.setup and not shutil.which(script.launcher[0]):
        advice = "Add --setup 'module load openmpi', with your cluster's name for it, or run: pip install mpich"
        notices.append(Notice("no-launcher", f"{script.launcher[0]} was not found here. {advice}"))
    return script, notices


def _refuse_unsuitable(request: JobRequest, settings: Settings) -> None:
    if settings.overwrite:
        raise InputError(
            "A job runs its command again each time that it is requeued, so with overwrite it would delete its own "
            "progress. Take that out of the flags and the settings file, and give a new folder with -o."
        )
    if settings.output.suffix in _SCRIPT_SUFFIXES:
        raise InputError(f"-o names the folder for results. To name the script, give --script {settings.output}.")
    if settings.data is not None and settings.data.exists() and not (settings.data.is_file() or settings.data.is_dir()):
        raise InputError(f"{settings.data} is not a file that a job could read later. Save the genotypes to one.")
    if request.array and settings.pool:
        raise InputError("--array runs the populations apart, and --pool as one. Leave one of them out.")
    check_model_settings(settings)


def _ranks_and_nodes(request: JobRequest, genotypes: int, replicas: int) -> tuple[int, int]:
    usual = next(ranks for least, ranks in _RANKS_FROM_GENOTYPES if genotypes >= least)
    usual = min(usual, replicas)
    ranks = request.ranks or usual * (request.nodes or 1)
    nodes = request.nodes or math.ceil(ranks / _RANKS_A_NODE)
    if ranks % nodes:
        raise InputError(f"{ranks} ranks cannot be shared equally among {nodes} nodes. Change --ranks or --nodes.")
    return ranks, nodes


def _installed(name: str) -> str | None:
    """The program of this Python environment, whether or not the job activates that."""
    return shutil.which(name, path=sysconfig.get_path("scripts"))


def _launcher(request: JobRequest, ranks: int) -> list[str]:
    if request.launcher is None:
        return [_installed("mpirun") or "mpirun", "-n", str(ranks)] if ranks > 1 else []
    try:
        words = shlex.split(request.launcher)
    except ValueError:
        words = []
    if not words:
        raise InputError(f"--launcher is {request.launcher!r}, but must be a command such as 'srun --mpi=pmix'.")
    return words if {"-n", "-np"} & set(words) else [*words, "-n", str(ranks)]


def _arguments(config: Path | None, flags: Mapping[str, Any]) -> list[str]:
    arguments = [f"--config={config}"] if config else []
    for name, value in flags.items():
        if name != "data" and value is not False:
            values = value if isinstance(value, tuple) else [value]
            arguments += [flag(name) if one is True else f"{flag(name)}={one}" for one in values]
    if "data" in flags:
        data = str(flags["data"])
        arguments.append(f"./{data}" if data.startswith("-") else data)
    return arguments
