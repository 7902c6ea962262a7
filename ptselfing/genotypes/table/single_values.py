"""What single numbers or letters stand for, where each individual has one row: genes, calls, dosages or counts."""

from __future__ import annotations

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.table import allele_counts, unnamed
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout, unclear
from ptselfing.genotypes.text.calls import AMBIGUITY_CODES, DOSAGES, Kind
from ptselfing.genotypes.text.missing import MissingCodes
from ptselfing.genotypes.text.source import Source

DOSAGES_OR_ALLELES = "the values 0, 1 and 2 could be dosages, or alleles in two columns a locus."


def _values(frame: Frame, columns: list[int], kind: Kind, source: Source) -> list[str]:
    """The distinct values of the later columns, which are past any label, as written and without missing codes."""
    codes, cells = MissingCodes(source.options, zero=False), frame.cells.part(columns=columns[len(columns) // 3 :])
    used = [cells.words[code] for code in cells.used() if frame.word_kinds[code] == kind]
    return [word for word in used if codes.allele(word)]


def counted(frame: Frame, columns: list[int], in_pairs: bool, source: Source) -> Layout | None:
    """The layout, if columns named in groups hold allele counts or dosages, and not the two genes of a locus."""
    asked, names = source.options.layout, frame.names
    if asked not in (None, "dosage", "allele-counts") or not columns:
        return None
    if asked == "allele-counts" and not names:
        raise source.error(None, "allele counts need a header, with a name such as L1.126 for each column.")
    numbers = {int(float(word)) for word in _values(frame, columns, Kind.NUMBER, source)}
    if not names or not (asked or numbers - {9} <= {0, 1, 2}):
        return None
    if source.options.leading_columns is None:
        columns = from_first_dosage(frame, columns, source)
    for own in ([k for k in columns if allele_counts.LOCUS_AND_ALLELE.fullmatch(names[k])], columns):
        is_most = 2 * len(own) > len(columns)
        if is_most and (
            asked == "allele-counts" or allele_counts.are_counts(frame.cells.part(columns=own), [names[k] for k in own])
        ):
            if asked == "dosage" and source.options.leading_columns is None:
                raise source.error(
                    None,
                    "columns are allele counts, not loci: those of each locus add up to 2. Give --layout "
                    f"allele-counts. If they are dosages after all, add --leading-columns {columns[0]}.",
                )
            return None if asked == "dosage" else Layout("allele-counts", Kind.NUMBER, own)
    if asked or not in_pairs:
        return None
    groups = headings.locus_groups(names, columns)
    pairs = [k for group in groups if len(group) == 2 for k in group]
    # The two genes of a call fail together, but two SNPs need not.
    absent = (
        frame.word_kinds[frame.cells.codes[: unnamed.SAMPLED_ROWS, pairs[: unnamed.SAMPLED_COLUMNS]]] == Kind.MISSING
    )
    fail_apart = np.count_nonzero(absent[:, 0::2] != absent[:, 1::2]) > 1 + np.count_nonzero(
        absent[:, 0::2] & absent[:, 1::2]
    )
    if fail_apart and 2 not in numbers:
        raise unclear(source, "neighbouring columns are named in pairs, but are not missing together as genes are.")
    if not {0, 2} <= numbers or (
        unnamed.zeros_pair_up(frame, pairs) and 1 in numbers and _has_mixed_pairs(frame, pairs)
    ):
        return None
    if fail_apart:
        return Layout("dosage", Kind.NUMBER, columns)
    raise unclear(source, DOSAGES_OR_ALLELES)


def _has_mixed_pairs(frame: Frame, pairs: list[int]) -> bool:
    """Whether any pair of columns differs. SNPs of one tag often never do, and would look like homozygotes."""
    cells = frame.cells.codes[: unnamed.SAMPLED_ROWS, pairs[: unnamed.SAMPLED_COLUMNS]]
    return bool((cells[:, 0::2] != cells[:, 1::2]).any())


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
        if _may_be_joined(calls) and not unnamed.columns_agree(codes, columns):
            raise source.error(
                None,
                f"calls may be two alleles joined, such as {max(calls)}: give --allele-digits {(max(widths) + 1) // 2} "
                "if so, or --layout two-columns if each is one allele.",
            )
    if (
        0 in numbers
        and numbers - {9} <= {0, 1, 2}
        and 2 in numbers
        and not (unnamed.zeros_pair_up(frame, columns) and not frame.names)
    ):
        if frame.names and not unnamed.zeros_pair_up(frame, columns):
            return "dosage"
        raise unclear(source, DOSAGES_OR_ALLELES)
    if numbers == {0, 1} and frame.names and "-1" in frame.cells.words and not unnamed.columns_agree(codes, columns):
        return "dosage"  # whose reader explains the fault
    return None


def _may_be_joined(calls: list[str]) -> bool:
    """Whether numbers such as 12 or 1014 are two alleles each: some are one allele twice, and few have a stranger."""
    digits = (max(map(len, calls)) + 1) // 2
    pairs = [divmod(int(word), 10**digits) for word in calls]
    homozygous = {one for one, other in pairs if one == other}
    known = sum(one in homozygous or other in homozygous for one, other in pairs)
    return all(one and other for one, other in pairs) and len(homozygous) > 1 and 2 * known > len(pairs)


def from_first_dosage(frame: Frame, columns: list[int], source: Source) -> list[int]:
    """Drop the first columns, for as long as they hold other numbers."""
    cells = frame.cells.part(columns=columns[:100])
    codes, is_other = MissingCodes(source.options, zero=False), np.zeros(len(cells.words), bool)
    used = cells.used()
    is_other[used] = [codes.allele(cells.words[code]) not in ("", *DOSAGES) for code in used]
    return columns[int((2 * cells.tally(is_other) < len(cells.codes)).argmax()) :]
