"""Depths and genotype qualities. They are too large to keep, so they are used as the file is read."""

from __future__ import annotations

import numpy as np

from ptselfing.genotypes.panel import MISSING, Masked
from ptselfing.settings.selection import SelectionSettings

MEASURE_OF = {"min_depth": "DP", "max_depth": "DP", "min_gq": "GQ"}


class CallQuality:
    def __init__(self, individuals: int, options: SelectionSettings) -> None:
        self._limits = {name: limit for name in MEASURE_OF if (limit := getattr(options, name)) is not None}
        self.keys = sorted({"DP", *map(MEASURE_OF.__getitem__, self._limits)})
        self.without_reads = 0
        self._seen: set[str] = set()
        self._tallies = {name: np.zeros(3, np.int64) for name in self._limits}
        self._reads, self._calls_with_reads = np.zeros((2, individuals))

    def apply(self, first: np.ndarray, second: np.ndarray, measures: dict[str, np.ndarray]) -> None:
        """Overwrites the genes of failing calls. Every array is (loci, individuals); NaN or a negative is no value."""
        self._seen.update(key for key in measures.keys() - self._seen if (measures[key] >= 0).any())
        if (depth := measures.get("DP")) is not None:
            called = np.maximum(first, second) >= 0
            has_reads = called & (depth > 0)
            self._reads += np.where(has_reads, depth, 0).sum(axis=0)
            self._calls_with_reads += has_reads.sum(axis=0)
            # Not only 0/0: dropping the homozygotes alone would leave an excess of heterozygotes.
            if (no_reads := called & (depth == 0)).any():
                self.without_reads += int(np.count_nonzero(no_reads))
                first[no_reads] = second[no_reads] = MISSING
        for name, limit in self._limits.items():
            values = measures.get(MEASURE_OF[name], np.array(np.nan))
            # A call with no value cannot show that it reaches a minimum.
            fails = (values > limit if name == "max_depth" else ~(values >= limit)) & (np.maximum(first, second) >= 0)
            whole = fails & (np.minimum(first, second) >= 0)
            self._tallies[name] += [np.count_nonzero(kind) for kind in (fails, whole, whole & (first != second))]
            first[fails] = second[fails] = MISSING

    def masked(self) -> tuple[Masked, ...]:
        """The calls that each filter made missing, for the filters for which the file had values."""
        return tuple(
            Masked(name, *tally.tolist()) for name, tally in self._tallies.items() if MEASURE_OF[name] in self._seen
        )

    def mean_depth(self) -> np.ndarray | None:
        """Each individual's mean depth over its calls, before any filter."""
        if not self._calls_with_reads.any():
            return None
        return self._reads / np.where(self._calls_with_reads > 0, self._calls_with_reads, np.nan)
