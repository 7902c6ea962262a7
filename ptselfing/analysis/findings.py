"""What one population's genotypes show without any sampling."""

from collections.abc import Collection
from typing import Any

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.g2 import g2
from ptselfing.baselines.heterozygosity_likelihood import heterozygosity_likelihood
from ptselfing.baselines.tally import Tally
from ptselfing.checks.screen import screen
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import Panel


def examine(panel: Panel | Tally, covariates: Collection[str] = ()) -> tuple[dict[str, Any], list[Notice]]:
    """The baseline estimates, ready for JSON, and the warnings. `covariates` are those that the model allows for."""
    tally = Tally.of(panel)
    disequilibrium, likelihood = g2(tally), heterozygosity_likelihood(tally)
    baselines = {
        "f_is": f_is(tally)._asdict(),
        "g2": {
            "estimate": disequilibrium.estimate,
            "ci95": _listed(disequilibrium.interval),
            "selfing_rate": disequilibrium.selfing_rate,
            "selfing_rate_ci95": _listed(disequilibrium.selfing_rate_interval),
        },
        "heterozygosity_likelihood": {
            "selfing_rate": likelihood.selfing_rate,
            "selfing_rate_ci95": _listed(likelihood.selfing_rate_interval),
            "loci_left_out": likelihood.loci_left_out,
        },
    }
    return baselines, screen(tally, covariates)


def _listed(interval: tuple[float, float] | None) -> list[float] | None:
    return None if interval is None else list(interval)
