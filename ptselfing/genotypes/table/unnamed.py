"""What the values of a table say about columns whose names, if any, say nothing."""

from __future__ import annotations

import re

import numpy as np

from ptselfing.genotypes import headings
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.text.calls import Kind
from ptselfing.genotypes.text.grid import EMPTY
from ptselfing.genotypes.text.missing import standard_spelling
from ptselfing.genotypes.text.source import Source

MOST_NUMERIC_LABELS = 8  # STRUCTURE's own are five: name, population, flag, location and phenotype
SAMPLED_ROWS, SAMPLED_COLUMNS = 1000, 10_000
SHORTEST_FRAGMENT = 60
CLEAR = 3.0  # standard errors
BASES = re.compile(r"[ACGTNX]+", re.IGNORECASE)
BASES_OR_CODE = re.compile(rf"{BASES.pattern}|(.)\1", re.IGNORECASE)  # a letter written twice may mean missing
LITTLE_WORDS = frozenset(
    ["of", "from", "for", "the", "and", "in", "by", "at", "on", "data", "file", "table", "genotypes"]
)


def is_title(words: list[str], width: int) -> bool:
    """Whether a line that fails as a header is prose, and not the names of too few or too many loci."""
    with_digits = sum(any(map(str.isdigit, word)) for word in words[:30])
    is_short = 2 * len(words) < width and 2 * with_digits < len(words[:30])
    return len(words) == 1 or is_short or any(word.lower().strip(":,.") in LITTLE_WORDS for word in words[:30])


def _sample(codes: np.ndarray, columns: list[int]) -> np.ndarray:
    """An even number of the last columns, so that pairs are counted from the end of the row."""
    return codes[:SAMPLED_ROWS, columns[len(columns) % 2 :][-SAMPLED_COLUMNS:]]


def _agreement_z_score(within: np.ndarray, between: np.ndarray) -> float:
    """By how many standard errors cells agree more often within supposed pairs than between them."""
    if not within.size or not between.size:
        return 0.0
    overall = (within.sum() + between.sum()) / (within.size + between.size)
    error = np.sqrt(overall * (1 - overall) * (1 / within.size + 1 / between.size))
    return float((within.mean() - between.mean()) / error) if error else 0.0


def _column_z_score(sample: np.ndarray) -> float:
    agree = sample[:, 1:] == sample[:, :-1]
    within, between = agree[:, 0::2], agree[:, 1::2]
    if between.shape[1] < 3:  # too few to tell their spread, so the worst pair must do
        closest = between[:, between.sum(axis=0).argmax()] if between.size else between
        return _agreement_z_score(within[:, within.sum(axis=0).argmin()], closest) if within.size else 0.0
    # Columns differ in their frequencies, so the spread among them counts as well as that among cells.
    spread = np.sqrt(sum(part.mean(axis=0).var(ddof=1) / part.shape[1] for part in (within, between)))
    among_columns = (within.mean() - between.mean()) / max(spread, 1e-9)
    return min(_agreement_z_score(within, between), float(among_columns), key=abs)


def _overlaps(sample: np.ndarray, start: int) -> float:
    """The median overlap of values within pairs of neighbouring columns, from column `start` on."""
    shared = [_overlap(sample[:, k], sample[:, k + 1]) for k in range(start, min(sample.shape[1] - 1, 100), 2)]
    return float(np.median(shared or [0.0]))


def columns_pair_up(codes: np.ndarray, columns: list[int], errors: float = CLEAR) -> bool:
    """Whether supposed pairs of columns agree more than their neighbours, or have alleles of their own."""
    sample = _sample(codes, columns)
    return _column_z_score(sample) > errors or _overlaps(sample, 0) - _overlaps(sample, 1) >= 0.5


def columns_agree(codes: np.ndarray, columns: list[int], errors: float = CLEAR) -> bool:
    """The stricter half of `columns_pair_up`, for values that all loci share."""
    return _column_z_score(_sample(codes, columns)) > errors


def belies_heading(frame: Frame, column: int) -> bool:
    """Whether a column with a heading such as Alt or Pat is a locus by its values."""
    names, codes, kinds = frame.names or [], frame.cells.codes[:SAMPLED_ROWS], frame.kinds
    if kinds[column] <= Kind.TEXT or not headings.matching(headings.DESCRIPTION, [names[column]]):
        return False
    for pair in ([column, column + 1], [column - 1, column]):
        if pair[0] >= 0 and pair[1] < len(names) and kinds[pair[0]] == kinds[pair[1]] <= Kind.LETTER:
            one, other = (names[k] for k in pair)
            is_one_name = one == other or not headings.is_descriptive(other)
            if is_one_name and len(headings.locus_groups(names, pair)) == 1:
                return is_one_locus(*codes[:, pair].T) or (
                    _overlap(*codes[:, pair].T) > 0.3 and np.ptp(codes[:, pair]) > 0
                )
    if not headings.may_name_locus(names[column]):
        return False
    if kinds[column] > Kind.NUMBER:  # calls, which are then held against the other loci
        return bool(np.count_nonzero(kinds > Kind.NUMBER) > 2)
    is_inside = 0 < column < len(names) - 1 and kinds[column - 1] == kinds[column] == kinds[column + 1]
    if is_inside and not any(map(headings.is_descriptive, names[column - 1 : column + 2 : 2])) and names[column - 1]:
        return True
    even = codes[: len(codes) // 2 * 2]
    has_two_rows = np.array_equal(even[0::2, 0], even[1::2, 0])
    return has_two_rows and 0 < np.mean(even[0::2, column] != even[1::2, column]) < 1


def rows_pair_up(codes: np.ndarray, columns: list[int], errors: float) -> bool:
    sample = codes[:SAMPLED_ROWS, columns[-SAMPLED_COLUMNS:]]
    agree = (sample[1:] == sample[:-1]).mean(axis=1)
    within, between = agree[0::2], agree[1::2]
    if len(codes) % 2 or between.size < 3:
        return False
    spread = np.sqrt(within.var(ddof=1) / within.size + between.var(ddof=1) / between.size)
    return bool(within.mean() - between.mean() > errors * spread)


def only_columns_pair_up(codes: np.ndarray, columns: list[int]) -> bool:
    return columns_pair_up(codes, columns) and not rows_pair_up(codes, columns, CLEAR)


def zeros_pair_up(frame: Frame, columns: list[int]) -> bool:
    """Whether zeros come in pairs of columns, as they do where 0 means missing and a locus has two columns."""
    is_zero = np.array([standard_spelling(word) == "0" for word in frame.cells.words])
    zeros = is_zero[_sample(frame.cells.codes, columns)]
    return bool(zeros.any()) and np.array_equal(zeros[:, 0::2], zeros[:, 1::2])


def _overlap(one: np.ndarray, other: np.ndarray) -> float:
    return float(min(np.isin(one, other).mean(), np.isin(other, one).mean()))


def is_one_locus(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two columns draw on the same alleles, and are not both in blocks as labels are."""
    return _overlap(one, other) > 0.6 and not (_in_blocks(one) and _in_blocks(other))


def _in_blocks(values: np.ndarray) -> bool:
    runs, distinct = 1 + np.count_nonzero(values[1:] != values[:-1]), np.unique(values).size
    return bool(runs <= distinct + distinct // 5)


def _numbers(frame: Frame, codes: np.ndarray) -> np.ndarray:
    """The cells as integers, with -1 where a cell is not a whole number."""
    distinct, places = np.unique(codes, return_inverse=True)
    words, kinds = frame.cells.words, frame.word_kinds
    values = [int(standard_spelling(words[code])) if kinds[code] == Kind.NUMBER else -1 for code in distinct]
    return np.array(values, np.int64)[places].reshape(codes.shape)


def without_short_labels(frame: Frame, columns: list[int]) -> list[int]:
    """Drop columns of labels before calls such as 141145: there a number of under four digits is a label."""
    words, codes = frame.cells.words, frame.cells.codes
    if frame.kinds[columns[-1]] != Kind.NUMBER:
        return columns
    for start, column in enumerate(columns[:MOST_NUMERIC_LABELS]):
        if any(len(words[code]) >= 4 for code in np.unique(codes[:, column])) and (column or len(columns) == 1):
            return columns[start:]
    return columns


def without_labels_of_two_letters(frame: Frame, columns: list[int]) -> list[int]:
    """Drop columns of labels before calls such as AG: there letters that are not bases are labels."""
    words, codes = frame.cells.words, frame.cells.codes

    def has_bases(column: int, like_bases: re.Pattern[str]) -> bool:
        calls = [words[code] for code in codes[:SAMPLED_ROWS, column] if frame.word_kinds[code] == Kind.LETTERS]
        return 10 * sum(like_bases.fullmatch(call) is not None for call in calls) >= 9 * len(calls)

    if not all(has_bases(column, BASES) for column in columns[len(columns) // 2 :][:20]):
        return columns
    front = enumerate(columns[:MOST_NUMERIC_LABELS])
    return columns[next((k for k, column in front if has_bases(column, BASES_OR_CODE)), 0) :]


def count_labels(frame: Frame, source: Source, columns: list[int], two_rows: bool) -> int:
    """How many of the first columns describe individuals, although they hold numbers or letters as loci do."""
    codes = frame.cells.codes
    if frame.names and headings.is_named_like(frame.names[columns[0]], [frame.names[k] for k in columns[-100:]]):
        return 0
    front = codes[:, columns[: min(MOST_NUMERIC_LABELS, len(columns) - (1 if two_rows else 2))]]
    if not front.size or (columns[0] > 3 and not codes[:, columns[0] - 3 : columns[0]].any()):  # as ipyrad writes
        return 0
    if two_rows:
        is_shared = ((front[0::2] == front[1::2]) | (front[1::2] == EMPTY)).all(axis=0)
        front = front[0::2, : np.append(is_shared, False).argmin()]
    reference = _numbers(
        frame, codes[:SAMPLED_ROWS, columns[max(front.shape[1] if two_rows else 0, len(columns) // 2) :][-200:]]
    )
    alleles = reference[reference > 0]
    values = _numbers(frame, front).T
    verdicts = [_is_label(own, column, alleles) for own, column in zip(values, columns, strict=False)]
    if frame.kinds[columns[-1]] == Kind.LETTER:
        is_base = [
            all(frame.cells.words[code].upper() in "ACGTNX" for code in own[frame.word_kinds[own] == Kind.LETTER])
            for own in front.T
        ]
        verdicts = [False if base else None for base in is_base]

    count = 0 if two_rows else len(columns) % 2
    if not two_rows and count and verdicts[0] is False and columns[0] > 1:
        return 0
    step = 1 if two_rows else 2
    while len(group := verdicts[count : count + step]) == step and False not in group:
        pair = front.T[count : count + 2]
        if not all(group) and (frame.names or (not two_rows and np.array_equal(*pair))):
            break
        if not two_rows and is_one_locus(*pair) and np.mean(pair[0] == pair[1]) > 0.2:  # it has homozygotes
            break
        count += step
    # In two rows, a first locus that varies but has no heterozygote may be populations out of order.
    suspect = two_rows and not frame.names and count < len(values) and _counts_from_one(values[count])
    doubtful = [count] if suspect and _most_have_heterozygotes(reference) else []
    if two_rows and not _most_have_heterozygotes(reference):  # then a selfer's locus is as homozygous as a label
        doubtful = [k for k in range(count) if not verdicts[k] and not _is_sorted_or_grouped(values[k])]
    if doubtful:
        column = columns[doubtful[0]]
        raise source.error(
            None,
            f"column {column + 1} could be a label or a locus with no heterozygotes. Give --leading-columns "
            f"{column + 1} if it is a label, or {column} if it is a locus.",
        )
    if suspect or not all(verdicts[:count]):
        source.warn(
            "columns-assumed",
            f"The loci were taken to start at {frame.label(columns[count])}, judging by the values alone. Check this: "
            f"--leading-columns {columns[count]} confirms it, and another number corrects it.",
        )
    return count


def _counts_from_one(values: np.ndarray) -> bool:
    return bool(values.min() == 1 < values.max() == np.unique(values).size)


def _is_sorted_or_grouped(values: np.ndarray) -> bool:
    """Whether their order shows a label. Values that seldom recur are in blocks however they are ordered."""
    steps = np.diff(values)
    return bool((steps >= 0).all() or 3 * (1 + np.count_nonzero(steps)) <= values.size)


def _most_have_heterozygotes(rows: np.ndarray) -> bool:
    varied = rows[:, rows.max(axis=0) != rows.min(axis=0)]
    return bool(varied.size and (varied[0::2] != varied[1::2]).any(axis=0).mean() > 0.9)


def _is_label(values: np.ndarray, column: int, alleles: np.ndarray) -> bool | None:
    """Whether a column describes individuals. None if it is in blocks like a label, but could hold alleles."""
    if column == 0 and np.unique(values).size == values.size:
        return True
    positive = values[values > 0]
    if not positive.size:
        return True if not values.any() and alleles.size else None
    if alleles.size:
        low, high = np.percentile(alleles, [2, 98])
        if (low >= 20 and positive.max() < min(low / 2, SHORTEST_FRAGMENT)) or (
            high <= 4 and np.unique(positive[positive != 9]).max(initial=0) > 4
        ):
            return True
        if low >= 20 and positive.min() >= low / 2:
            return False
    is_flag = positive.max() == 1 and values.min() >= 0 and column > 1
    counts_up = values.min() >= 0 and values[0] == values.min() and (values[0] <= 1 or np.ptp(values) > 0)
    return None if (is_flag or counts_up) and _in_blocks(values) else False
