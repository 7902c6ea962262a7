"""Bayesian estimates of the selfing rate from diploid genotypes.

The names in `__all__` are the whole public API. Each is loaded when first used, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING

from ptselfing._version import __version__
from ptselfing.errors import InputError, PtselfingError, StoppedEarly

__all__ = [
    "Genotypes",
    "InputError",
    "PtselfingError",
    "Results",
    "StoppedEarly",
    "__version__",
    "check",
    "compare",
    "job_script",
    "open_results",
    "read_genotypes",
    "run",
    "simulate_genotypes",
    "status",
    "write_settings",
    "write_simulation",
]
_MODULES = {
    "Genotypes": "genotypes",
    "read_genotypes": "genotypes",
    "check": "inspecting",
    "compare": "inspecting",
    "status": "inspecting",
    "job_script": "preparing",
    "write_settings": "preparing",
    "Results": "results",
    "open_results": "results",
    "run": "running",
    "simulate_genotypes": "simulating",
    "write_simulation": "simulating",
}

if TYPE_CHECKING:
    from ptselfing.api.genotypes import Genotypes, read_genotypes
    from ptselfing.api.inspecting import check, compare, status
    from ptselfing.api.preparing import job_script, write_settings
    from ptselfing.api.results import Results, open_results
    from ptselfing.api.running import run
    from ptselfing.api.simulating import simulate_genotypes, write_simulation
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
