"""Prior distributions, as users write them and as kernels read them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ptselfing.errors import InputError

FIXED, BETA, LOG_UNIFORM, INVERSE_UNIFORM, GAMMA, LOG_NORMAL, SWITCH = range(7)

PRIOR_RECORD = np.dtype(
    [(name, "f8") for name in ("family", "a", "b", "low", "high", "centre", "spread", "top", "successes", "failures")]
)

FORMS = {
    "uniform": "uniform(low,high)",
    "beta": "beta(a,b)",
    "gamma": "gamma(shape,scale)",
    "lognormal": "lognormal(mean of log,sd of log)",
    "loguniform": "loguniform(low,high)",
    "inverseuniform": "inverseuniform(low,high)",
    "switch": "switch(low,high)",  # a third at each end, and a third spread evenly between
}
_FORM = re.compile(r"([a-z_-]+)\(([^,()]+),([^,()]+)\)(?:below(.+))?")


@dataclass(frozen=True)
class Prior:
    """A family of FORMS with its two numbers, or "fixed" with the value twice."""

    family: str
    first: float
    second: float
    counts: tuple[int, int] | None = None  # binomial field counts: so many, of so many
    cutoff: float | None = None  # of a beta prior, which is 0 above it

    @staticmethod
    def fixed(value: float) -> Prior:
        return Prior("fixed", float(value), float(value))

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Prior:
        """The inverse of `dataclasses.asdict`."""
        return Prior(**{**stored, "counts": stored["counts"] and tuple(stored["counts"])})

    @staticmethod
    def parse(text: str) -> Prior:
        match = _FORM.fullmatch(re.sub(r"\s", "", text.lower()))
        if not match or (family := re.sub(r"[-_]", "", match[1])) not in FORMS:
            raise InputError(f"'{text}' is not a prior. Write one of: {', '.join(FORMS.values())}.")
        try:
            prior = Prior(family, float(match[2]), float(match[3]), cutoff=float(match[4]) if match[4] else None)
        except ValueError:
            raise InputError(f"'{text}' needs two numbers, as in {FORMS[family]}.") from None
        if demand := prior._unmet_demand():
            raise InputError(f"'{text}' is not a distribution: {FORMS[prior.family]} needs {demand}.")
        return prior

    def _unmet_demand(self) -> str:
        first, second = self.first, self.second
        if not (abs(first) <= 1e9 and abs(second) <= 1e9):
            return "numbers no larger than 1e9"
        if self.cutoff is not None and not (self.family == "beta" and 1e-6 <= self.cutoff < 1):
            return "a cutoff from 1e-6 to below 1" if self.family == "beta" else "no cutoff, which only beta takes"
        if self.family in ("beta", "gamma"):
            least = 0.01 if self.family == "beta" else 1e-9
            return "" if first >= 0.01 and second >= least else "positive numbers, and shapes of at least 0.01"
        if self.family == "lognormal":
            return "" if abs(first) <= 20 and 0 < second <= 10 else "a mean within ±20 and an sd above 0, up to 10"
        if self.family == "loguniform":
            return "" if 0 < first < second else "0 < low < high"
        return "" if 0 <= first < second else "0 <= low < high"

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def support(self) -> tuple[float, float]:
        if self.family == "beta":
            return 0.0, self.cutoff or 1.0
        if self.family in ("gamma", "lognormal"):
            return 0.0, math.inf
        if self.family == "inverseuniform":
            return 1 / self.second, 1 / self.first if self.first else math.inf
        return self.first, self.second

    def __str__(self) -> str:
        if self.is_fixed:
            return f"fixed at {self.first:.12g}"
        counts = f" with counts {self.counts[0]}/{self.counts[1]}" if self.counts else ""
        cutoff = f" below {self.cutoff:.12g}" if self.cutoff else ""
        return f"{self.family}({self.first:.12g},{self.second:.12g}){cutoff}{counts}"

    def record(self) -> tuple[float, ...]:
        """The fields of PRIOR_RECORD."""
        first, second = self.first, self.second
        shape = {
            "fixed": lambda: (FIXED, 1, 1, first, first, 0, 1),
            "uniform": lambda: (BETA, 1, 1, first, second, 0, 1),
            "switch": lambda: (SWITCH, 1, 1, first, second, 0, 1),
            "loguniform": lambda: (LOG_UNIFORM, 1, 1, first, second, 0, 1),
            "inverseuniform": lambda: (INVERSE_UNIFORM, 1, 1, first, second, 0, 1),
            "beta": lambda: (BETA, first, second, 0, 1, math.log(first / second), max(1, 1 / first, 1 / second)),
            "gamma": lambda: (GAMMA, first, second, 0, 0, math.log(first * second), max(1, 1 / first)),
            "lognormal": lambda: (LOG_NORMAL, first, second, 0, 0, first, max(1, second)),
        }[self.family]()
        successes, trials = self.counts or (0, 0)
        top = 1.0  # the fraction of the uncut prior's positions that is left
        if self.cutoff:
            centre, spread = shape[-2:]
            top = 1 / (1 + math.exp((centre - math.log(self.cutoff / (1 - self.cutoff))) / spread))
        return (*shape, top, successes, trials - successes)
