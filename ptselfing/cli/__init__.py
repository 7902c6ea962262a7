"""The command line. Commands import what they need when they run, so that --help answers at once."""

import gc
import os
import sys

import click

from ptselfing._version import __version__
from ptselfing.cli import check, compare, export, init, job, report, run, simulate, status, summary
from ptselfing.cli.ctrl_c import ending_loops
from ptselfing.errors import PtselfingError, StoppedEarly
from ptselfing.parallel.launcher import launch

_ALLOCATIONS_A_COLLECTION = 100_000  # at Python's usual 700, a quarter of start-up goes on collecting


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="ptselfing")
def commands() -> None:
    """Estimate how often a population self-fertilizes, from diploid genotypes.

    \b
    Example:
      ptselfing run genotypes.vcf -o results
    """


for _command in (
    run.run,
    check.check,
    summary.summary,
    status.status,
    report.report,
    export.export,
    compare.compare,
    simulate.simulate,
    init.init,
    job.job,
):
    commands.add_command(_command)


def main() -> None:
    # ptselfing has its own threads. Pools that libraries start for every core would crowd the other ranks.
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ[pool] = "1"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    exit_status = ending_loops(_run_command)
    gc.freeze()  # or leaving would walk every object once more
    sys.exit(exit_status)


def _run_command() -> int:
    """Every rank meets the same error, and one reports it."""
    speaks = launch().rank == 0
    try:
        return commands.main(standalone_mode=False) or 0
    except click.ClickException as error:
        if speaks:
            error.show()
        return error.exit_code if speaks else 0
    except click.Abort:
        return 1
    except PtselfingError as error:
        if speaks:
            click.echo(str(error) if isinstance(error, StoppedEarly) else f"Error: {error}", err=True)
        # A launcher that saw another rank fail first would kill rank 0 before it spoke.
        return error.exit_status if speaks else 0
