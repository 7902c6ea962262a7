"""What `ptselfing check` prints."""

from __future__ import annotations

from typing import Any

from ptselfing.analysis.memory import in_words
from ptselfing.errors import Notice
from ptselfing.genotypes.filters import Dropped
from ptselfing.genotypes.wording import counted
from ptselfing.report.terminal.layout import paragraph, table, warning_line
from ptselfing.report.text import printable

_MODELS = {"selfing": "paper's", None: "skipped"}
_ACCOUNTED_FOR = ("filtered",)  # the text lists these itself


def survey_text(found: dict[str, Any]) -> str:
    calls = found["individuals"] * found["diploid_loci"]
    missing, heterozygous = found["missing_calls"], found["heterozygous_calls"]
    usable = "" if found["loci"] == found["diploid_loci"] else f" ({found['diploid_loci']:,} with diploid calls)"
    opening = [
        f"Format: {found['recognised'] or found['format']}",
        f"As read: {counted(found['individuals'], 'individual')}, {counted(found['loci'], 'locus')}{usable}",
        f"Calls: {missing:,} of {calls:,} missing ({missing / calls:.1%}); {heterozygous:,} of the rest "
        f"heterozygous ({heterozygous / max(calls - missing, 1):.1%})",
    ]
    parts = [_paragraphs(opening), _paragraphs(_left_out(found)), "\n".join(_table(found["populations"]))]
    if any(own["families"] for own in found["populations"].values()):
        parts += ["\n".join(_families_table(found["populations"])), "F_IS and g2 are of the genotyped adults alone."]
    if found["memory_bytes"]:
        parts.append(f"A run in one process needs up to {in_words(found['memory_bytes'])} of memory.")
    return "\n\n".join(filter(None, parts))


def survey_warnings(found: dict[str, Any]) -> str:
    return "\n".join(
        warning_line(Notice(own["code"], own["message"]), own.get("populations", ()), len(found["populations"]))
        for own in found["warnings"]
        if own["code"] not in _ACCOUNTED_FOR
    )


def _left_out(found: dict[str, Any]) -> list[str]:
    lines = [f"Left out: {Dropped(**entry)}" for entry in found["left_out"] if entry["number"]]
    for name, population in found["populations"].items():
        if account := "; ".join(Dropped(**entry).briefly() for entry in population["left_out"] if entry["number"]):
            lines.append(f"Left out of population {name}: {account}")
    return lines


def _table(populations: dict[str, Any]) -> list[str]:
    columns = {"individuals": ",", "loci": ",", "missing": ".1%", "heterozygosity": ".3f", "f_is": "z.3f", "g2": "z.3f"}
    if any(found["mean_depth"] for found in populations.values()):
        columns["mean_depth"] = ".1f"
    headings = {"f_is": "F_IS", "mean_depth": "depth"}
    rows = [["Population", *(headings.get(key, key) for key in columns), "model"]]
    for name, found in populations.items():
        figures = ("-" if found[key] is None else format(found[key], style) for key, style in columns.items())
        rows.append([_title(name, found), *figures, _MODELS.get(found["inbreeding"], found["inbreeding"])])
    return table(rows)


def _families_table(populations: dict[str, Any]) -> list[str]:
    columns = ("families", "seeds", "typed_mothers", "other_adults")
    rows = [["Population", *(key.replace("_", " ") for key in columns)]]
    for name, found in populations.items():
        counts = found["families"] or dict.fromkeys(columns, 0) | {"other_adults": found["individuals"]}
        rows.append([_title(name, found), *(f"{counts[key]:,}" for key in columns)])
    return table(rows)


def _title(name: str, found: dict[str, Any]) -> str:
    return printable(f"{name} ({found['sample_name']})" if found["sample_name"] else name)


def _paragraphs(lines: list[str]) -> str:
    return "\n".join(paragraph(printable(line)) for line in lines)
