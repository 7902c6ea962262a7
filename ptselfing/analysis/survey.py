"""What a genotype file holds and what a run would make of it, as plain data: what `check --json` prints."""

from __future__ import annotations

from typing import Any

import numpy as np

from ptselfing.analysis.findings import examine
from ptselfing.analysis.memory import estimate_memory
from ptselfing.analysis.populations import Population, Selection, model_of, select
from ptselfing.errors import Notice, group_notices
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.panel import Panel
from ptselfing.settings import Settings


def survey(panel: Panel, settings: Settings) -> dict[str, Any]:
    selection = select(panel, settings)
    populations = {part.name: _survey_population(part, selection, settings) for part in selection.populations}
    sizes = [(part.n_individuals, part.n_loci) for part in selection.populations if not part.skipped]
    notices = list(selection.notices)
    if not sizes:
        notices.append(Notice("nothing-to-run", "No population can be analysed, so 'ptselfing run' would stop."))
    warnings: list[dict[str, Any]] = [notice._asdict() for notice in notices]
    warnings += [notice._asdict() | {"populations": names} for notice, names in group_notices(populations).items()]
    memory = estimate_memory(panel, settings.chains, settings.rungs, populations=sizes).first_rank if sizes else None
    return {
        "format": panel.format,
        "recognised": panel.recognised,
        **_counts_as_read(panel),
        "left_out": [entry._asdict() for entry in selection.dropped],
        "populations": populations,
        "memory_bytes": memory,
        "warnings": warnings,
    }


def _counts_as_read(panel: Panel) -> dict[str, int]:
    """The reader applied the filters on calls, so what they took is added back."""
    called, heterozygous = (int(counts.sum()) for counts in panel.individual_counts())
    return {
        "individuals": panel.n_individuals,
        "loci": panel.n_loci + panel.loci_left_out,
        "diploid_loci": panel.n_loci,
        "missing_calls": panel.calls.size - called - sum(entry.whole for entry in panel.masked),
        "heterozygous_calls": heterozygous + sum(entry.heterozygous for entry in panel.masked),
    }


def _survey_population(population: Population, selection: Selection, settings: Settings) -> dict[str, Any]:
    panel = population.panel()
    called, heterozygous = (int(counts.sum()) for counts in panel.individual_counts())
    depths = np.array([]) if panel.mean_depth is None else panel.mean_depth[~np.isnan(panel.mean_depth)]
    baselines: dict[str, Any] = {}
    inbreeding, notices = None, population.notices()
    if population.skipped:
        notices.append(Notice("skipped", population.skipped))
    else:
        chosen = model_of(population, selection, settings)
        baselines, findings = examine(panel, chosen.model.covariates)
        inbreeding, notices = chosen.model.inbreeding, [*notices, *findings, *chosen.notices]
    return {
        "sample_name": population.sample_name or None,
        "individuals": population.n_individuals,
        "families": None if panel.mothers is None else _count_families(Families.of(panel)),
        "loci": population.n_loci,
        "missing": 1 - called / panel.calls.size if panel.calls.size else None,
        "heterozygosity": heterozygous / called if called else None,
        "mean_depth": float(depths.mean()) if depths.size else None,
        **{method: baselines.get(method, {}).get("estimate") for method in ("f_is", "g2")},
        "baselines": baselines,
        "inbreeding": inbreeding,
        "skipped": population.skipped or None,
        "left_out": [entry._asdict() for entry in population.dropped],
        "warnings": [notice._asdict() for notice in notices],
    }


def _count_families(families: Families) -> dict[str, int]:
    typed_mothers = families.mothers.size - len(families.untyped)
    return {
        "families": families.mothers.size,
        "seeds": families.seeds.size,
        "typed_mothers": typed_mothers,
        "other_adults": families.typed.size - typed_mothers,
    }
