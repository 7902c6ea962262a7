"""Whether the columns at either end of a table's loci are loci too, or labels that only parse as calls.

Each is held against the loci further in. One oddity may be a locus's own; two stop the reading; three make a label.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby
from statistics import median

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout
from ptselfing.genotypes.table.sample import MOST_ROWS, sample_calls, spread
from ptselfing.genotypes.text.calls import Kind
from ptselfing.genotypes.text.digits import split_by_width
from ptselfing.genotypes.text.source import Source

MOST_LABELS, COMPARED_LOCI = 8, 24
DOUBTFUL, LABEL = 2, 3  # oddities
CLEAR = 2.5  # standard errors


class Candidate:
    """One supposed locus."""

    def __init__(self, frame: Frame, layout: Layout, column: int, source: Source) -> None:
        parts = replace(layout, columns=[column]).parts(frame.cells)
        sample = sample_calls(parts, layout.parser, source.options)
        self.name = layout.locus_name(frame, column)
        self.words = parts[0].part(spread(len(parts[0].codes), MOST_ROWS)).column(0)
        self.in_blocks = len(list(groupby(self.words))) == len(set(self.words)) <= len(self.words) / 3
        pairs = sample.genes[..., 0].T.tolist()
        self.calls = [(sample.alleles[one], sample.alleles[other]) for one, other in pairs if one]
        self.alleles = Counter(gene for call in self.calls for gene in call)
        self.heterozygotes = sum(one != other for one, other in self.calls)
        genes = self.alleles.total()
        self.diversity = 1 - sum(count * (count - 1) for count in self.alleles.values()) / max(1, genes * (genes - 1))
        marks = Counter(
            re.sub(r"[\w\s]", "", word).replace("|", "/") for word in self.words if re.search(r"\w\W+\w", word)
        )
        self.marks = marks.most_common(1)[0][0] if marks else None
        if layout.parser is split_by_width and self.calls and not source.options.allele_digits:
            self.marks = f"{(max(map(len, self.words)) + 1) // 2} digits an allele"  # a year has too few


def without_labels(frame: Frame, layout: Layout, source: Source) -> Layout:
    columns = layout.columns
    if layout.header_names_loci or layout.name == "allele-counts" or len(columns) < 3:
        return layout
    is_told = source.options.leading_columns is not None
    beside = [] if is_told else [k for k in (columns[0] - 1, columns[-1] + 1) if _may_be_locus(frame, layout, k)]
    inner = columns[1:-1] if len(columns) < 3 * MOST_LABELS else columns[MOST_LABELS:-MOST_LABELS]
    compared = {columns[0], columns[-1], *(inner[k] for k in spread(len(inner), COMPARED_LOCI))}
    candidates = {k: Candidate(frame, layout, k, source) for k in sorted(compared)}
    columns = sorted(columns + beside)
    for end in (-1,) if is_told else (0, -1, 0):  # labels at the far end may have hidden one at the start
        for dropped in range(MOST_LABELS):
            column = columns[end]
            own = candidates.pop(column, None) or Candidate(frame, layout, column, source)
            others = [other for other in candidates.values() if other.calls]
            oddities = _oddities(own, others, layout, is_unnamed_first=not frame.names and end == 0)
            if column in beside:  # its heading has spoken against it
                oddities = max(DOUBTFUL, oddities + (layout.name != "dosage")) if own.calls else LABEL
            # Dosages have few ways to be odd, so only sorted groups, numbered from 1, are surely not a locus.
            if layout.name == "dosage" and own.calls and ("0" in own.words or not (own.in_blocks or column in beside)):
                oddities = min(oddities, DOUBTFUL)
            if dropped and frame.kinds[column] not in (layout.kind, Kind.MISSING) and layout.name == "one-column":
                oddities = LABEL
            if oddities == DOUBTFUL and not is_told:
                remedy = f"If it is a label, give --leading-columns {columns[1]}" if end == 0 else "If not, remove it"
                raise source.error(
                    None,
                    f"{frame.label(column)} is unlike the loci beside it, and could be a label. If it is a locus, "
                    f"give --leading-columns {columns[0]}. {remedy}.",
                )
            if oddities < LABEL:
                candidates[column] = own
                break
            columns = columns[1:] if end == 0 else columns[:-1]
            if column in beside and not own.calls:
                continue
            source.warn(
                "columns-assumed",
                f"{frame.label(column)} was taken for a label, being unlike the loci. If it is a locus, give "
                "--leading-columns, and put it before the last locus.",
            )
    return replace(layout, columns=columns)


def _may_be_locus(frame: Frame, layout: Layout, column: int) -> bool:
    """Whether a column of numbers was passed over for its heading alone, and a locus could have that too."""
    is_number = 0 <= column < frame.width and frame.kinds[column] == layout.kind == Kind.NUMBER
    return is_number and layout.name != "two-columns" and headings.may_name_locus(frame.label(column))


def _oddities(own: Candidate, others: list[Candidate], layout: Layout, is_unnamed_first: bool) -> int:
    if len(others) < 2 or (layout.name == "two-rows" and own.heterozygotes > len(own.calls) / 5):
        return 0
    is_numbered = [bool(re.search("[0-9]", candidate.name)) for candidate in (own, *others)]
    if headings.is_named_like(own.name, [other.name for other in others]):
        return 0
    is_described = headings.is_descriptive(re.sub("[0-9]+$", "", own.name)) and len(own.name) > 3
    is_worded = bool(own.name) and not is_numbered[0] and len(others) > 2 and sum(is_numbered[1:]) > 0.7 * len(others)
    usual_marks = Counter(other.marks for other in others).most_common(1)[0][0]
    is_alien = _has_alien_alleles(own, others)
    is_sole_number = layout.name in ("dosage", "two-rows")
    counts_from_one = is_sole_number and set(own.words) == set(map(str, range(1, len(set(own.words)) + 1)))
    if layout.name == "two-rows":  # a selfer's locus may well be 1 in one population and 2 in the next
        counts_from_one &= is_worded or is_described or is_alien
    return sum(
        (
            # A dosage's cells can hardly be odd, so its heading counts for more.
            (is_worded or is_described) * (1 + (layout.name == "dosage")),
            2 * (own.marks is not None and usual_marks is not None and own.marks != usual_marks),
            is_alien * (1 + (layout.name == "two-rows" and not own.heterozygotes and not own.name)),
            _breaks_proportions(own, others, layout),
            len(own.alleles) >= max(6, len(own.calls), 2 * median(len(other.alleles) for other in others) + 1),
            own.in_blocks and (is_alien or own.heterozygotes > 0),
            counts_from_one * (1 + (layout.name == "dosage" and (own.in_blocks or is_unnamed_first))),
        )
    )


def _has_alien_alleles(own: Candidate, others: list[Candidate]) -> bool:
    """Numbers of another order of size, or letters that no locus has."""

    def typical(candidate: Candidate) -> float | None:
        numbers = [int(allele) for allele in candidate.alleles.elements() if allele.isdigit()]
        return median(numbers) if numbers else None

    if (size := typical(own)) is None:
        alphabet = {allele for other in others for allele in other.alleles}
        unknown = sum(count for allele, count in own.alleles.items() if allele not in alphabet)
        return 0 < own.alleles.total() <= 2 * unknown and not alphabet | set(own.alleles) <= set("ACGT")
    sizes = [found for other in others if (found := typical(other)) is not None]
    return not sizes or size > 6 * max(2, median(sizes)) or (median(sizes) >= 50 and size < median(sizes) / 5)


def _breaks_proportions(own: Candidate, others: list[Candidate], layout: Layout) -> bool:
    """Two numbers or letters of a label seldom agree as a homozygote's do, but a label on two rows always does."""
    expected = sum(other.diversity * len(other.calls) for other in others)
    outbred = min(1, sum(other.heterozygotes for other in others) / max(expected, 1))  # 1 - F
    if layout.name == "two-rows":
        return own.heterozygotes < outbred * own.diversity * len(own.calls) / 5 - 1
    firsts, seconds = ({call[k] for call in own.calls} for k in (0, 1))
    if len(own.calls) > 3 and not firsts & seconds:
        return True
    share = own.diversity * max(outbred, 0.5)
    return own.heterozygotes - len(own.calls) * share > CLEAR * np.sqrt(len(own.calls) * share * (1 - share)) + 0.5
