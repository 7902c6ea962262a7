"""One axis of a panel: its limits, its ticks and their labels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator


@dataclass
class Scale:
    most_ticks: int
    limits: tuple[float, float] | None = None  # by default, a little beyond what is drawn
    label: str = ""
    is_shown: bool = True
    in_logs: bool = False
    is_whole: bool = False
    named_ticks: Mapping[float, str] | None = None

    def count(self, most_ticks: int) -> None:
        """Give it ticks only at whole numbers."""
        self.is_whole, self.most_ticks = True, most_ticks

    def settle(self, values: np.ndarray) -> tuple[float, float]:
        """The limits, which are never equal, given all that is drawn."""
        if self.limits:
            low, high = map(float, self.limits)
        else:
            known = values[np.isfinite(values)]
            low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
            low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
        spare = 0.05 * (abs(low) or 1.0) * (abs(high - low) <= 1e-14 * abs(low))
        self.limits = low - spare, high + spare
        return self.limits

    def fraction(self, values: np.ndarray) -> np.ndarray:
        """Of the way along it, once it is settled."""
        assert self.limits
        values, (low, high) = np.asarray(values, float), self.limits
        if self.in_logs:
            values, (low, high) = np.log(np.maximum(values, 1e-300)), np.log(np.maximum(self.limits, 1e-300))
        return (values - low) / (high - low)

    def ticks(self, room: float = np.inf) -> Mapping[float, str]:
        """Their places and labels, along a length that has room for so many digits."""
        assert self.limits
        if self.named_ticks is not None:
            return self.named_ticks
        low, high = sorted(self.limits)
        if self.in_logs:
            places = LogLocator(subs=(1, 3) if high < 300 * low else (1,), numticks=6).tick_values(low, high)
        else:
            fewest = 1 if self.is_whole else 3
            locator = MaxNLocator(self.most_ticks, steps=[1, 2, 5, 10], integer=self.is_whole, min_n_ticks=fewest)
            places = locator.tick_values(low, high)
        shown = np.array(places)[np.abs(self.fraction(np.array(places)) - 0.5) <= 0.5 + 1e-9].tolist()
        form = "g" if self.in_logs else ",.0f" if self.is_whole else _form(places[1] - places[0], max(-low, high))
        labels = [format(place, f"z{form}").replace("-", "−") for place in shown]
        gap = np.abs(np.diff(self.fraction(np.array(shown)))).min(initial=1.0)
        is_crowded = gap * room < max(map(len, labels), default=0) + 0.5
        return dict(list(zip(shown, labels, strict=True))[:: 1 + int(is_crowded)])


def _form(step: float, largest: float) -> str:
    """With just the digits that tell ticks apart."""
    last_digit = int(np.floor(np.log10(step) + 1e-6))
    if 1e-5 <= largest < 1e6:
        return f".{max(-last_digit, 0)}f"
    return f".{int(np.floor(np.log10(largest))) - last_digit + 1}g"
