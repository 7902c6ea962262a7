"""Every check, in an order that keeps one fault from passing for another."""

from collections.abc import Collection

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.checks.ascertained import check_ascertainment
from ptselfing.checks.depth import check_depth, find_failed
from ptselfing.checks.duplicates import find_duplicates, report_duplicates
from ptselfing.checks.paralogs import find_paralogs, report_paralogs
from ptselfing.checks.relatives import check_relatives
from ptselfing.checks.size import check_size
from ptselfing.checks.structure import check_structure
from ptselfing.checks.variation import check_variation
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import Panel


def screen(panel: Panel | Tally, covariates: Collection[str] = (), stands_for_families: bool = False) -> list[Notice]:
    """The warnings about one population's genotypes, gravest first. `covariates` are the model's.

    `stands_for_families` is for a panel that holds one member of each.
    """
    tally = Tally.of(panel)
    paralogs, failed = find_paralogs(tally), find_failed(tally)
    groups = find_duplicates(tally, ~paralogs)
    distinct = (tally.individuals.called > 0) & ~failed
    distinct[[copy for group in groups for copy in group[1:]]] = False
    members = np.flatnonzero(distinct)
    return [
        *check_variation(tally, ~paralogs),
        *([] if stands_for_families else check_relatives(tally, ~paralogs, members)),
        *check_structure(tally, ~paralogs, members, "local_diversity" in covariates, stands_for_families),
        *report_duplicates(tally, groups),
        *report_paralogs(tally, paralogs),
        *check_depth(tally, failed, covariates),
        *check_size(tally, "families and other adults" if stands_for_families else "individuals"),
        *check_ascertainment(tally),
    ]
