"""What one population's genotypes show without any sampling."""

from collections.abc import Collection
from typing import Any

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.g2 import g2
from ptselfing.baselines.heterozygosity_likelihood import heterozygosity_likelihood
from ptselfing.baselines.tally import Tally
from ptselfing.checks.mismatches import check_families
from ptselfing.checks.screen import screen
from ptselfing.errors import Notice
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import Panel

_FEWEST_ADULTS = 5  # for baselines


def examine(panel: Panel | Tally, covariates: Collection[str] = ()) -> tuple[dict[str, Any], list[Notice]]:
    """The baseline estimates, ready for JSON, and the warnings. `covariates` are those that the model allows for."""
    genotypes = panel.panel if isinstance(panel, Tally) else panel
    if any(genotypes.mothers or ()):
        return _examine_families(genotypes, covariates)
    tally = Tally.of(panel)
    return _baselines(tally), screen(tally, covariates)


def _examine_families(panel: Panel, covariates: Collection[str]) -> tuple[dict[str, Any], list[Notice]]:
    """Siblings would pass for duplicates or for structure, so the checks see one member of each family."""
    families = Families.of(panel)
    baselines = _baselines(Tally.of(panel.subset(families.typed))) if families.typed.size >= _FEWEST_ADULTS else {}
    allowed_for = [*covariates, "depth"] if panel.depths is not None else covariates
    found = screen(panel.subset(families.representatives), allowed_for, stands_for_families=True)
    return baselines, [*check_families(panel), *found]


def _baselines(tally: Tally) -> dict[str, Any]:
    disequilibrium, likelihood = g2(tally), heterozygosity_likelihood(tally)
    return {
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


def _listed(interval: tuple[float, float] | None) -> list[float] | None:
    return None if interval is None else list(interval)
