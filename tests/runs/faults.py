"""The ptselfing command with a fault planted: python faults.py RANKS MODULE:FUNCTION FAULT ARGUMENTS...

On those ranks, calling the function first raises an error, or if FAULT names a signal, sends that to the rank itself.
"""

import atexit
import functools
import importlib
import signal
import sys

from ptselfing.cli import main
from ptselfing.parallel.launcher import launch


def plant(place, fault):
    def strike():
        if not fault.startswith("SIG"):
            raise RuntimeError(fault)
        signal.raise_signal(signal.Signals[fault])

    if place == "exit":
        atexit.register(strike)
        return
    module, _, path = place.partition(":")
    *owners, name = path.split(".")
    owner = functools.reduce(getattr, owners, importlib.import_module(module))
    function = getattr(owner, name)

    def faulty(*arguments, **keywords):
        strike()
        return function(*arguments, **keywords)

    setattr(owner, name, faulty)


if __name__ == "__main__":
    ranks, places, fault = sys.argv[1:4]
    del sys.argv[1:4]
    if str(launch().rank) in ranks.split(","):
        for place in places.split(","):
            plant(place, fault)
    main()
