"""Calling a kernel again without working out its arguments' types again, which on a small panel outlasts the kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from ptselfing.sampler.state import Step


def _surely_same_type(earlier: Any, now: Any) -> bool:
    """To numba. Other tuples count only if they are the very same, since looking inside them is what takes the time."""
    if earlier is now:
        return True
    if type(earlier) is not type(now):
        return False
    if type(now) is np.ndarray:
        return earlier.dtype == now.dtype and earlier.ndim == now.ndim and earlier.flags == now.flags
    return type(now) in (int, Step)


class RepeatedCalls:
    """It keeps each kernel's last arguments alive, so it belongs to the sampler that owns them."""

    def __init__(self) -> None:
        self._last: dict[Callable[..., Any], tuple[tuple[Any, ...], Callable[..., Any]]] = {}

    def __call__(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        earlier, compiled = self._last.get(kernel, ((), kernel))
        if len(earlier) == len(arguments) and all(map(_surely_same_type, earlier, arguments)):
            return compiled(*arguments)
        result = kernel(*arguments)
        if isinstance(kernel, Dispatcher) and len(kernel.overloads) == 1:
            compiled = next(iter(kernel.overloads.values())).entry_point
        elif isinstance(kernel, Dispatcher):
            compiled = kernel.compile(tuple(map(kernel.typeof_pyval, arguments)))
        self._last[kernel] = arguments, compiled
        return result
