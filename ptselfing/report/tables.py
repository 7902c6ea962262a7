"""Results as tab-separated tables. Their columns are the same for every run; NA marks what a run lacks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ptselfing.model.parameters import PARAMETERS
from ptselfing.posterior.differences import compare_populations
from ptselfing.posterior.families import OUTSTANDING
from ptselfing.posterior.records import (
    Fault,
    PopulationSummary,
)
from ptselfing.report import estimates
from ptselfing.report.family_estimates import FAMILY_COLUMNS, SEED_COLUMNS, family_estimates, seed_estimates
from ptselfing.report.text import BASELINE_LABELS, printable
from ptselfing.storage.store import Store

Columns = dict[str, Any]  # each a sequence, all of one length

_ROWS_AT_ONCE = 1 << 14
_STATISTICS = ("median", "central95_low", "central95_high", "hpd95_low", "hpd95_high", "mean", "sd", "mcse")
_REPORTED = ("interval95_low", "interval95_high", "interval95_kind")
_MIXING = ("ess_bulk", "ess_tail", "rhat")
_BASELINES = tuple(
    f"{method}_{part}"
    for method in BASELINE_LABELS
    for part in ("selfing_rate", "selfing_rate_ci95_low", "selfing_rate_ci95_high")
    if method != "f_is" or part == "selfing_rate"
)
_FAULTS = tuple(name for name in Fault.__annotations__ if name != "locus")
_CALL_ERRORS = tuple(
    kind + part for kind in OUTSTANDING for part in ("", "_interval95_low", "_interval95_high", "_outstanding")
)
_WITH_FAMILIES = ("zygote_selfing", "outcrossing_rate", "inbreeding_depression")
COLUMNS = {
    "populations": (
        *("population", "individuals", "loci", "selfing_rate", "central95_low", "central95_high", "converged"),
        *("f_is", "g2", *_BASELINES, "warnings"),
        *("paper_model_selfing_rate", "paper_model_central95_low", "paper_model_central95_high"),
        *(*_REPORTED, "distinct_from_zero", "doubts", "sample_name"),
        *("families", "seeds", "tau_informed"),
        *(name + part for name in _WITH_FAMILIES for part in ("", "_interval95_low", "_interval95_high")),
    ),
    "parameters": ("population", "parameter", *_STATISTICS, *_MIXING, "converged", *_REPORTED),
    "individuals": ("population", *estimates.INDIVIDUAL_COLUMNS),
    "loci": ("population", *estimates.LOCUS_COLUMNS, *_FAULTS, *_CALL_ERRORS),
    "draws": ("population", "chain", "draw", *PARAMETERS),
    "differences": (
        *("population", "other_population", "parameter", "mean_difference", "probability_higher", "clearly_differ"),
        "converged",
    ),
    "families": ("population", *FAMILY_COLUMNS),
    "seeds": ("population", *SEED_COLUMNS),
}
OPTIONAL = ("differences", "families", "seeds")  # exported only if they have rows
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_NEEDS_QUOTES = re.compile(r'[",;]')  # a spreadsheet may be set to split at those too


def table_parts(
    table: str, stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary]
) -> Iterator[Columns]:
    """A table of COLUMNS, a population at a time. Columns that a population lacks are absent."""
    if table == "differences":
        yield from _differences(stores, summaries)
        return
    for name, summary in summaries.items():
        if columns := _BUILDERS[table](stores[name], summary):
            yield {"population": [name] * len(next(iter(columns.values()))), **columns}


def tsv(names: Sequence[str], parts: Iterable[Columns]) -> Iterator[str]:
    yield "\t".join(names) + "\n"
    for part in parts:
        present = [name for name in names if name in part]
        line = "\t".join("%s" if name in part else "NA" for name in names) + "\n"
        for start in range(0, len(part[present[0]]), _ROWS_AT_ONCE):
            cells = [_cells(part[name][start : start + _ROWS_AT_ONCE]) for name in present]
            yield "".join(map(line.__mod__, zip(*cells, strict=True)))


def text_cell(words: str) -> str:
    """A leading apostrophe keeps a spreadsheet from taking a name for a formula."""
    words = words if words.isprintable() else printable(words)
    words = f"'{words}" if _FORMULA.match(words) else words
    return '"{}"'.format(words.replace('"', '""')) if _NEEDS_QUOTES.search(words) else words


def _cells(column: Sequence[Any]) -> Iterable[Any]:
    if isinstance(column[0], str):
        column = list(column)
        return [text_cell(column[0])] * len(column) if len(set(column)) == 1 else map(text_cell, column)
    values = np.asarray(column)
    if values.dtype.kind in "biu":
        return (np.where(values, "TRUE", "FALSE") if values.dtype.kind == "b" else values).tolist()
    digits = "%.7g\n" if values.dtype == np.float32 else "%.10g\n"
    return (digits * len(values) % tuple(values.tolist())).replace("nan", "NA").split()


def _flattened(entry: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each interval as its two ends."""
    flat: dict[str, Any] = {}
    for key, value in entry.items():
        ends = {f"{key}_low": value[0], f"{key}_high": value[1]} if isinstance(value, list) else {key: value}
        flat |= {prefix + name: np.nan if end is None else end for name, end in ends.items()}
    return flat


def _populations(store: Store, summary: PopulationSummary) -> Columns:
    rate: Mapping[str, Any] = summary["parameters"].get("selfing_rate") or {}
    row: dict[str, Any] = {key: value for key, value in summary.items() if value is not None}
    row |= _flattened({"selfing_rate": rate.get("median")})
    row |= _flattened({key: rate[key] for key in ("central95", "interval95", "interval95_kind") if rate})
    row |= {"doubts": " ".join(summary["doubts"]), "sample_name": summary["sample_name"] or ""}
    row.setdefault("interval95_kind", "")
    for method, entry in summary["baselines"].items():
        row |= _flattened(entry or {}, f"{method}_") | _flattened({method: (entry or {}).get("estimate")})
    if paper := summary["paper_model"]:
        own = paper["selfing_rate"]
        row |= _flattened({"selfing_rate": own["median"], "central95": own["central95"]}, "paper_model_")
    if families := summary["families"]:
        row |= _flattened({key: families.get(key) for key in ("families", "seeds", "tau_informed")})
        for name in _WITH_FAMILIES if rate else ():
            own = summary["parameters"][name]
            row |= _flattened({name: own["median"], f"{name}_interval95": own["interval95"]})
    row["warnings"] = " ".join(dict.fromkeys(warning["code"] for warning in summary["warnings"]))
    return {name: [value] for name, value in row.items() if name in COLUMNS["populations"]}


def _parameters(store: Store, summary: PopulationSummary) -> Columns:
    rows = [
        {"parameter": name, **_flattened(entry), "converged": summary["converged"]}
        for name, entry in summary["parameters"].items()
    ]
    return {name: [row[name] for row in rows] for name in COLUMNS["parameters"][1:] if rows}


def _individuals(store: Store, summary: PopulationSummary) -> Columns:
    if not estimates.informs_on_sample(store):
        return {}
    return estimates.individual_estimates(store, estimates.pooled_draws(store, "selfing_generations"))


def _loci(store: Store, summary: PopulationSummary) -> Columns:
    if not estimates.informs_on_sample(store):
        return {}
    faults = {
        name: np.array([own.get(name) for own in summary["faults"]], float) for name in _FAULTS if summary["faults"]
    }
    rows = [_flattened(own) for own in summary["families"]["call_errors"]] if summary["families"] else []
    errors = {name: [row[name] for row in rows] for name in _CALL_ERRORS if rows}
    return {"locus": estimates.locus_names(store), **estimates.locus_estimates(store), **faults, **errors}


def _families(store: Store, summary: PopulationSummary) -> Columns:
    if not (seeds := _seeds(store, summary)):
        return {}
    return family_estimates(store, seeds["selfed_probability"], estimates.pooled_draws(store, "selfing_generations"))


def _seeds(store: Store, summary: PopulationSummary) -> Columns:
    return seed_estimates(store) if summary["families"] and estimates.informs_on_sample(store) else {}


def _draws(store: Store, summary: PopulationSummary) -> Columns:
    if not store.draws:
        return {}
    chain, draw = np.indices((store.chains, store.draws)).reshape(2, -1) + 1
    return {"chain": chain, "draw": draw} | {name: values.ravel() for name, values in store.parameters().items()}


def _differences(stores: Mapping[str, Store], summaries: Mapping[str, PopulationSummary]) -> Iterator[Columns]:
    """Each pair both ways round, so that a population's rows are together."""
    if not (pairs := compare_populations(stores, summaries)):
        return
    converged = np.array([summaries[name]["converged"] for name in pairs.names])
    for index, name in enumerate(pairs.names):
        others = np.delete(np.arange(len(pairs.names)), index)
        yield {
            "population": [name] * others.size,
            "other_population": [pairs.names[other] for other in others],
            "parameter": [pairs.parameter] * others.size,
            "mean_difference": pairs.mean_difference[index, others],
            "probability_higher": pairs.probability_higher[index, others].round(6),
            "clearly_differ": pairs.clearly_higher[index, others] | pairs.clearly_higher[others, index],
            "converged": converged[others] & converged[index],
        }


_BUILDERS = {
    "populations": _populations,
    "parameters": _parameters,
    "individuals": _individuals,
    "loci": _loci,
    "draws": _draws,
    "families": _families,
    "seeds": _seeds,
}
