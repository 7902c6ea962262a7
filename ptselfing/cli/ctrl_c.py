"""Letting Ctrl-C end a shell's loop of commands.

A shell leaves its loop only if the command dies of SIGINT. Ours exits with a status that scripts rely on, so it dies
only when Ctrl-C is pressed twice, and still after its checkpoint.
"""

import os
import signal
import sys
import time
from collections.abc import Callable

import click

from ptselfing.parallel.launcher import launch
from ptselfing.parallel.signals import arrivals

_SECOND_PRESS_SECONDS = 2.0


def ending_loops(command: Callable[[], int]) -> int:
    """Run the command, and give its exit status unless Ctrl-C is pressed twice at a terminal."""
    if launch().size != 1 or not (os.isatty(0) or os.isatty(2)):
        return command()
    with arrivals() as arrived:
        exit_status = command()
        if signal.SIGINT in arrived():
            sys.stdout.flush()
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            if arrived().count(signal.SIGINT) > 1:
                signal.raise_signal(signal.SIGINT)
            click.echo("Press Ctrl-C again now to stop any loop or script around this command too.", err=True)
            time.sleep(_SECOND_PRESS_SECONDS)
    return exit_status
