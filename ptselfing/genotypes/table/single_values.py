"""What single numbers or letters stand for, where each individual has one row: genes, calls, dosages or counts."""

from __future__ import annotations

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.table import allele_counts, coding, unnamed
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout, unclear
from ptselfing.genotypes.table.pairs import Pairs, may_be_joined
from ptselfing.genotypes.text.calls import AMBIGUITY_CODES, DOSAGES, Kind
from ptselfing.genotypes.text.missing import MissingCodes
from ptselfing.genotypes.text.source import Source

MOST_LABELS = 50
DOSAGES_OR_ALLELES = "the values 0, 1 and 2 could be dosages, or alleles in two columns a locus."


def _values(frame: Frame, columns: list[int], kind: Kind, source: Source) -> list[str]:
    """The distinct values of the later columns, which are past any label, as written and without missing codes."""
    codes, cells = MissingCodes(source.options, zero=False), frame.cells.part(columns=columns[len(columns) // 3 :])
    used = [cells.words[code] for code in cells.used() if frame.word_kinds[code] == kind]
    return [word for word in used if codes.allele(word)]


def counted(frame: Frame, columns: list[int], in_pairs: bool, source: Source) -> Layout | None:
    """The layout, if columns named in groups hold allele counts or dosages, and not the two genes of a locus."""
    asked, names = source.options.layout, frame.names
    if asked == "allele-counts" and not names:
        raise source.error(None, "allele counts need a header, with a name such as L1.126 for each column.")
    if asked not in (None, "dosage", "allele-counts") or not names or not columns:
        return None
    own = dosage_columns(frame, columns, source)
    numbers = {int(float(word)) for word in _values(frame, own, Kind.NUMBER, source)}
    if not asked and (2 * len(own) < len(columns) or not numbers <= {0, 1, 2, 9}):
        return None
    if counts := _count_columns(frame, own, names, is_told=asked == "allele-counts"):
        if asked == "dosage" and source.options.leading_columns is None:
            raise source.error(
                None,
                "columns are allele counts, not loci: those of each locus add up to 2. Give --layout "
                f"allele-counts. If they are dosages after all, add --leading-columns {own[0]}.",
            )
        return None if asked == "dosage" else Layout("allele-counts", Kind.NUMBER, counts)
    firsts = [group[0] for group in headings.locus_groups(names, own) if len(group) == 2]
    if asked or not in_pairs or not firsts or not numbers >= {0, 2}:
        return None
    parts = Layout("two-columns", Kind.NUMBER, firsts).parts(frame.cells)
    if Pairs(parts, source.options).fail_apart():
        return Layout("dosage", Kind.NUMBER, own)
    # Alleles 1 and 2 with 0 for missing. But the SNPs of a tag may never differ, and then their zeros pair up too.
    in_both = [k + second for k in firsts for second in (0, 1)]
    if 1 in numbers and unnamed.zeros_pair_up(frame, in_both) and not np.array_equal(parts[0].codes, parts[1].codes):
        return None
    raise unclear(source, DOSAGES_OR_ALLELES)


def _count_columns(frame: Frame, columns: list[int], names: list[str], is_told: bool) -> list[int]:
    """Those that count alleles, if they do. A label of ones and twos is known by its plainer name."""
    named = [k for k in columns if allele_counts.LOCUS_AND_ALLELE.fullmatch(names[k])]
    own = named if 2 * len(named) > len(columns) else columns
    return own if is_told or allele_counts.are_counts(frame.cells.part(columns=own), [names[k] for k in own]) else []


def layout_of(frame: Frame, columns: list[int], kind: Kind, source: Source) -> str | None:
    """What the values show, if they are not single genes."""
    written, codes = _values(frame, columns, kind, source), frame.cells.codes
    if kind == Kind.LETTER:
        letters = {word.upper() for word in written}
        is_coded = letters & set(AMBIGUITY_CODES) and letters <= {*"ACGT", *AMBIGUITY_CODES}
        return "one-column" if is_coded and letters & set("ACGT") else None
    numbers = {int(float(word)) for word in written}
    calls = [word for word in written if word.strip("0")]
    if calls and all(word.isdigit() for word in calls):
        widths = {len(word) for word in calls}
        padded = any(word[0] == "0" for word in calls) and min(widths) >= 4
        is_joined = (widths <= {5, 6} or padded) and not unnamed.columns_pair_up(codes, columns)
        if is_joined or source.options.allele_digits:
            return "one-column"
        if may_be_joined(calls) and not unnamed.columns_agree(codes, columns):
            raise source.error(
                None,
                f"calls may be two alleles joined, such as {max(calls)}: give --allele-digits {(max(widths) + 1) // 2} "
                "if so, or --layout two-columns if each is one allele.",
            )
    if frame.names and 2 * len(own := dosage_columns(frame, columns, source)) > len(columns):
        columns, numbers = own, {int(float(word)) for word in _values(frame, own, kind, source)}
    if {0, 2} <= numbers <= {0, 1, 2, 9}:
        zeros_are_missing = unnamed.zeros_pair_up(frame, columns[len(columns) // 3 :])
        if frame.names and not zeros_are_missing:
            return "dosage"
        if frame.names or not zeros_are_missing:
            raise unclear(source, DOSAGES_OR_ALLELES)
    may_be_centred = numbers in ({0, 1}, {1}) and frame.names and "-1" in frame.cells.words  # selfers may have no 0
    if may_be_centred and not unnamed.columns_agree(codes, columns):
        coding.refuse_centred_dosages(source)
    return None


def dosage_columns(frame: Frame, columns: list[int], source: Source) -> list[int]:
    """Without the columns at either end that mostly hold other numbers. All of them, if most do."""
    ends = columns if len(columns) < 2 * MOST_LABELS else columns[:MOST_LABELS] + columns[-MOST_LABELS:]
    cells = frame.cells.part(columns=ends)
    codes, is_other = MissingCodes(source.options, zero=False), np.zeros(len(cells.words), bool)
    used = cells.used()
    is_other[used] = [codes.allele(cells.words[code]) not in ("", "9", *DOSAGES) for code in used]
    fits = 2 * cells.tally(is_other) < len(cells.codes)
    start = int(fits.argmax()) if source.options.leading_columns is None else 0
    return columns[start : len(columns) - int(fits[::-1].argmax())]
