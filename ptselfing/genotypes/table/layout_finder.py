"""Work out which columns of a table or STRUCTURE file are loci, and how they hold a genotype.

Names are believed where the header has them. Otherwise the values decide, and where they cannot, the user must.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes import headings
from ptselfing.genotypes.table import pairs, single_values, unnamed
from ptselfing.genotypes.table.coding import has_one_letter_homozygotes
from ptselfing.genotypes.table.family_columns import is_chosen
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.table.layout import Layout, unclear
from ptselfing.genotypes.text.calls import Kind
from ptselfing.genotypes.text.genes import DIPLOIDS_ONLY
from ptselfing.genotypes.text.grid import EMPTY
from ptselfing.genotypes.text.source import Source

MOST_NAME_COLUMNS = 3  # among which to look for the name that two rows share
MOST_FAMILY_COLUMN = 20  # beyond it, a heading such as Seed is a locus's


class LayoutFinder:
    """Infers which columns of a table hold loci, and how a genotype is spread over rows and columns."""

    def __init__(self, frame: Frame, source: Source) -> None:
        self.frame, self.source, self.options = frame, source, source.options
        self.codes = frame.cells.codes
        self.kinds = frame.kinds.copy()
        self.is_blank: np.ndarray = self.codes.max(axis=0) == EMPTY
        self.names_loci_only = frame.names is not None and not any(frame.names[:2])

    def find(self) -> Layout:
        layout = self._find()
        # R's header leaves out its row names alone, and may still name labels.
        layout.header_names_loci = self.names_loci_only and layout.like_structure and layout.columns[0] > 1
        if not self.frame.names:
            layout.columns = self._with_failed_loci(layout.columns, 2 if layout.name == "two-columns" else 1)
        return layout

    def _with_failed_loci(self, columns: list[int], step: int) -> list[int]:
        """Empty columns in the place of a locus are one that has no calls, unless such gaps space out the loci."""
        places = np.arange(columns[0], columns[-1] + 1, step)
        gaps = np.setdiff1d(places, columns)
        fit = places.size == len(columns) + gaps.size and 2 * gaps.size < len(columns)
        return places.tolist() if fit and self.is_blank[[gaps, gaps + step - 1]].all() else columns

    def _find(self) -> Layout:
        frame, leading = self.frame, self.options.leading_columns
        if leading is not None and leading >= frame.width:
            raise self.source.error(None, f"--leading-columns is {leading}, but the rows have {frame.width} columns.")
        self._mark_descriptions()
        self._admit_one_letter_homozygotes()
        self.kind = self._genotype_kind()
        self._admit_mixed_pairs()
        two_rows = self._has_two_rows()
        if frame.loose_names:
            self._line_up(frame.loose_names, one_column_each=two_rows or self.kind > Kind.LETTER)
            self._mark_descriptions()
        columns = self._candidates()
        if self.kind > Kind.LETTER and self.options.layout in (None, "one-column"):
            return Layout("one-column", self.kind, self._whole_calls(columns))
        groups = headings.locus_groups(frame.names, columns) if frame.names else []
        in_pairs = self._has_paired_names()
        if two_rows and in_pairs and not self.options.layout and not self.names_loci_only:
            raise unclear(self.source, "names repeat in pairs of rows, but the header names pairs of columns.")
        if two_rows:
            layout = Layout("two-rows", self.kind, self._two_row_loci(columns), like_structure=True)
            if not self.options.layout and pairs.Pairs(layout.parts(frame.cells), self.options).are_joined():
                raise unclear(self.source, "names repeat in pairs of rows, but each cell seems to hold two alleles.")
            return layout
        if self.kind == Kind.NUMBER and (counted := single_values.counted(frame, columns, in_pairs, self.source)):
            return counted
        if in_pairs and self.options.layout in (None, "two-columns"):
            return self._named_pairs(groups)
        return self._unpaired(self._last_run(columns), groups)

    def _mark_descriptions(self) -> None:
        if (leading := self.options.leading_columns) is not None:
            self.kinds[:leading] = Kind.TEXT
        elif names := self.frame.names:
            self.kinds[[k for k in range(len(names)) if self._is_description(k)]] = Kind.TEXT
            self.kinds[: next(k for k, name in enumerate(names) if name)] = Kind.TEXT
        if self.options.asks_for_mother_column:
            self.kinds[[k for k in range(self.frame.width) if self._is_about_families(k)]] = Kind.TEXT

    def _is_about_families(self, column: int) -> bool:
        names = self.frame.names
        is_headed = names and column < MOST_FAMILY_COLUMN and headings.matching(headings.OFFSPRING, [names[column]])
        return bool(is_headed) or is_chosen(self.options, names, column)

    def _is_description(self, column: int) -> bool:
        names = self.frame.names
        return bool(names and headings.is_descriptive(names[column]) and not unnamed.belies_heading(self.frame, column))

    def _admit_one_letter_homozygotes(self) -> None:
        """Columns of A and AG are whole calls, unless they pair up as the genes of indels would."""
        columns = np.flatnonzero(np.isin(self.kinds, (Kind.LETTER, Kind.LETTERS))).tolist()
        if not columns or self.options.layout not in (None, "one-column"):
            return
        cells = self.frame.cells.part(columns=columns[len(columns) // 4 :])
        if has_one_letter_homozygotes({cells.words[code].upper() for code in cells.used()}):
            groups = headings.locus_groups(self.frame.names, columns) if self.frame.names else []
            is_paired = 4 * sum(len(group) == 2 for group in groups) > len(columns) > 2
            names = self.codes[: len(self.codes) // 2 * 2, 0]
            has_two_rows = np.all((names[0::2] == names[1::2]) | (names[1::2] == EMPTY))
            by_values = not self.frame.names and unnamed.columns_pair_up(self.codes, columns)
            if self.options.layout or not (is_paired or has_two_rows or by_values):
                self.kinds[columns] = Kind.LETTERS
            elif self._genotype_kind() == Kind.LETTERS:
                raise unclear(self.source, "cells such as A and AG could be whole calls, or the genes of indels.")

    def _genotype_kind(self) -> Kind:
        genetic = self.kinds[self.kinds > Kind.TEXT]
        if not genetic.size:
            raise self.source.error(
                None,
                "no column holds genotypes. Write alleles as whole numbers or letters, in two columns a locus or "
                "in cells such as 141/145 or AG.",
            )
        counts = np.bincount(genetic, minlength=len(Kind))
        for kind in (Kind.PAIR, Kind.LETTERS):
            rivals = counts[Kind.NUMBER : kind].sum()
            if counts[kind] > 2 + rivals // 8 or (genetic[-1] == kind and rivals < min(4, 2 + counts[kind])):
                return kind
        if genetic[-1] == Kind.LETTER and counts[Kind.LETTER] > 1:
            return Kind.LETTER
        return Kind(int(counts.argmax()))

    def _admit_mixed_pairs(self) -> None:
        """Where the header pairs columns, some loci may have numbers and others letters."""
        single = np.flatnonzero(np.isin(self.kinds, (Kind.NUMBER, Kind.LETTER)))
        if self.frame.names and self.kind <= Kind.LETTER and np.ptp(self.kinds[single]):
            groups = headings.locus_groups(self.frame.names, single.tolist())
            self.kinds[[k for group in groups if len(group) == 2 for k in group]] = self.kind

    def _has_two_rows(self) -> bool:
        """Whether a column of names runs a, a, b, b, or a, blank, b, blank."""
        layout, size = self.options.layout, len(self.codes)
        if self.kind > Kind.LETTER or layout not in (None, "two-rows"):
            return False
        if not layout and self._has_paired_names() and unnamed.only_columns_pair_up(self.codes, self._candidates()):
            return False
        for column in range(min(MOST_NAME_COLUMNS, self.frame.width - 1)):
            codes = self.codes[:, column]
            if column and self.kinds[column] != Kind.TEXT and self.kinds[0] == Kind.TEXT and np.ptp(self.codes[:, 0]):
                break
            if size % 2 == 0 and codes[0::2].all() and not codes[1::2].any():
                return True
            starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
            runs = np.diff(starts, append=size)
            # A locus too may run in twos by chance, but it has few values.
            needed = 0.5 if self.kinds[column] == Kind.TEXT or 3 * np.unique(codes).size > 2 * runs.size else 0.85
            if np.mean(runs == 2) > needed and codes.all() and self._names_individuals(column):
                if (odd := np.flatnonzero(runs % 2)).size:
                    row = starts[odd[0]]
                    raise self.source.error(
                        self.frame.cells.line(row),
                        f"individuals have two rows each, but {self.frame.cells.words[codes[row]][:60]} has "
                        f"{runs[odd[0]]}. Correct it, or copy the file again if it is cut short.",
                    )
                return True
            if (
                not layout
                and runs.size > 2
                and 2 < runs[0] <= 8
                and not np.ptp(runs)
                and self._names_individuals(column)
            ):
                self._refuse_polyploid_rows(int(runs[0]))
            if runs.size == size:
                break
        if layout and size % 2:
            raise self.source.error(None, f"there are {size} rows, but --layout two-rows needs an even number.")
        return layout is not None

    def _has_paired_names(self) -> bool:
        columns = self._candidates()
        groups = headings.locus_groups(self.frame.names, columns) if self.frame.names else []
        paired_columns = 2 * sum(len(group) == 2 for group in groups)
        return 2 * paired_columns > len(self._last_run(columns))

    def _names_individuals(self, column: int) -> bool:
        """Whether a column whose values come in twos names individuals, and not populations of two."""
        names = self.frame.names
        if names and any(headings.matching(pattern, [names[column]]) for pattern in headings.POPULATION):
            return False
        if not self.options.layout and is_chosen(self.options, names, column):
            return False
        following = self.codes[:, column + 1]
        return not (self.kinds[column + 1] == Kind.TEXT and np.unique(following).size == following.size)

    def _refuse_polyploid_rows(self, rows: int) -> None:
        if not unnamed.columns_pair_up(self.codes, self._last_run(self._candidates())):
            message = (
                f"each name has {rows} rows, as polyploids do. {DIPLOIDS_ONLY} If they are diploids, give --layout."
            )
            raise self.source.error(None, message)

    def _line_up(self, names: list[str], one_column_each: bool) -> None:
        """A short header names only the loci, or gives one name to two columns, or lacks R's column of row names."""
        frame, width, count = self.frame, self.frame.width, len(names)
        after_text = int(np.flatnonzero(self.kinds[:-1] == Kind.TEXT).max(initial=-1)) + 1
        described = count - (width - count) if headings.is_descriptive(names[0]) else 0
        in_pairs = all(len(group) == 2 for group in headings.locus_groups(names, range(count % 2, count)))
        doubled = [*names[:described], *(name for locus in names[described:] for name in (locus, ""))]
        if (
            not one_column_each
            and self.options.layout in (None, "two-columns")
            and 0 <= described < count - (described > 2)
            and after_text <= width - 2 * (count - described)
            and not (in_pairs and count > 2)
        ):
            names = doubled
        leading = width - len(names)
        given = self.options.leading_columns
        is_sound = leading >= 0 and (
            (headings.is_descriptive(names[0]) and leading <= 1)
            or (leading == given if given is not None else self._may_describe(after_text, leading, one_column_each))
        )
        if is_sound:
            frame.names = [""] * leading + names
            self.names_loci_only = not headings.is_descriptive(names[0])
        elif given is not None or unnamed.is_title(frame.loose_names or [], width):
            self.source.remarks.append(f"Line {frame.header_line} was taken for a title.")
        elif not one_column_each and count > 2 and 0 <= width - 4 * count <= MOST_NAME_COLUMNS:
            raise self.source.error(frame.header_line, f"each locus has 4 columns, as for polyploids. {DIPLOIDS_ONLY}")
        else:
            raise self.source.error(
                frame.header_line,
                f"the {count:,} names here do not fit the {width:,} columns below. Correct them, or if this line is "
                "a title, remove it or give --leading-columns.",
            )

    def _may_describe(self, start: int, end: int, one_column_each: bool) -> bool:
        """Whether the columns that a header leaves unnamed are anything but loci."""
        if self.kind > Kind.LETTER:
            return start <= end and not (self.kinds[1:end] == self.kind).any()
        if start > end or end - start > unnamed.MOST_NUMERIC_LABELS:
            return False
        if one_column_each:
            rows = self.codes[:, start:end]
            agrees = (rows[0::2] == rows[1::2]) | (rows[1::2] == EMPTY)
            return bool(
                ((~agrees).sum(axis=0) <= max(1, len(agrees) / 3)).all()
            )  # a slip in one individual is named later
        return end - start < 2 or not unnamed.is_one_locus(self.codes[:, end - 2], self.codes[:, end - 1])

    def _candidates(self) -> list[int]:
        """Columns that could hold genes. Empty ones count only where the header gives them a place."""
        names = self.frame.names
        leading = self.options.leading_columns
        fitting = np.isin(self.kinds, (self.kind, Kind.MISSING))
        if leading is not None:
            fitting[leading : np.flatnonzero(fitting).max() + 1] = True
        if not names:
            return np.flatnonzero(fitting & ~self.is_blank).tolist()
        named = np.array([bool(name) for name in names])
        beside_name = np.append(False, named[:-1] & fitting[:-1]) & ~named
        blanks_pair = (beside_name & ~self.is_blank).any()
        return np.flatnonzero(fitting & (named | ~self.is_blank | (beside_name & blanks_pair))).tolist()

    def _last_run(self, columns: list[int]) -> list[int]:
        """The longest stretch that no column of another kind interrupts, and the last of equals."""
        barriers = np.cumsum(~np.isin(self.kinds, (self.kind, Kind.MISSING)))[columns]
        if self.options.leading_columns is not None or not columns:
            return columns
        longest = Counter(barriers[::-1].tolist()).most_common(1)[0][0]
        return np.array(columns)[barriers == longest].tolist()

    def _whole_calls(self, columns: list[int]) -> list[int]:
        """From the first column of calls to the last. Whatever stands between must be calls too, or haploid."""
        if self.options.leading_columns is None:
            if self.kind == Kind.LETTERS:
                columns = unnamed.without_labels_of_two_letters(self.frame, columns)
            first = self.codes[:, columns[0]]
            if columns[0] == 0 and len(columns) > 1 and np.unique(first).size == first.size > 10:  # names such as 1-12
                columns = columns[1:]
        names = self.frame.names or [""] * self.frame.width
        between = range(columns[0], columns[-1] + 1)
        return [k for k in between if not self._is_description(k) and (names[k] or not self.is_blank[k])]

    def _two_row_loci(self, columns: list[int]) -> list[int]:
        columns = self._last_run(columns)
        if self.options.leading_columns is None and not self.names_loci_only:
            labels = unnamed.count_labels(self.frame, self.source, columns, two_rows=True)
            columns = columns[labels:]
        return columns

    def _named_pairs(self, groups: list[list[int]]) -> Layout:
        names = self.frame.names or []
        for group in groups:
            if len(group) > 2 and not self.is_blank[group[2:]].all():
                raise self._polyploid(group)
        firsts = [group[0] for group in groups if len(group) >= 2]
        start = firsts[0] if self.options.leading_columns is None else self.options.leading_columns
        singles = [group[0] for group in groups if len(group) == 1 and start <= group[0]]
        if stray := [k for k in singles if not names[k]]:
            raise unclear(self.source, f"column {stray[0] + 1} holds alleles but has no name.")
        for one, other in pairwise(singles):
            if other == one + 1 and unnamed.is_one_locus(self.codes[:, one], self.codes[:, other]):
                raise unclear(
                    self.source, f"{names[one]} and {names[other]} look like one locus, but are not named alike."
                )
        haploid = [k for k in singles if k < firsts[-1] and not self.is_blank[k]]
        return self._confirmed(Layout("two-columns", self.kind, firsts, haploid, like_structure=self.names_loci_only))

    def _polyploid(self, group: list[int]) -> InputError:
        message = f"locus {self.frame.label(group[0])} has {len(group)} columns, as for polyploids. {DIPLOIDS_ONLY}"
        return self.source.error(self.frame.header_line, message)

    def _unpaired(self, columns: list[int], groups: list[list[int]]) -> Layout:
        """Single numbers or letters, one row an individual, and no names that pair the columns."""
        frame, name = self.frame, self.options.layout
        if not columns:
            raise unclear(self.source, "no column holds genotypes.")
        name = name or single_values.layout_of(frame, columns, self.kind, self.source)
        if name is None:
            sizes = Counter(len(group) for group in groups)
            if (
                groups
                and 2 < len(groups[-1]) <= 8
                and (len(sizes) == 1 < len(groups) or not (frame.names or [])[groups[-1][-1]])
            ):
                raise self._polyploid(groups[-1])
        if name == "dosage":
            columns = single_values.dosage_columns(frame, columns, self.source)
        if self.options.leading_columns is None:
            if name == "one-column" and not frame.names:
                columns = unnamed.without_short_labels(frame, columns)
            if name in (None, "two-columns"):
                columns = columns[unnamed.count_labels(frame, self.source, columns, two_rows=False) :]
        if name not in (None, "two-columns"):
            return Layout(name, self.kind, columns)
        if len(columns) % 2 or not columns:
            raise unclear(
                self.source, f"the {len(columns):,} columns of alleles cannot be two a locus, as diploids need."
            )
        if not self.options.layout:
            pairs.require_unnamed_pairs(frame, columns, self.source)
        if np.any(np.diff(columns)[0::2] != 1):
            raise unclear(self.source, "an empty column stands between the two genes of a locus.")
        return self._confirmed(Layout("two-columns", self.kind, columns[0::2], like_structure=not frame.names))

    def _confirmed(self, layout: Layout) -> Layout:
        if not self.options.layout and (fault := pairs.Pairs(layout.parts(self.frame.cells), self.options).fault()):
            raise unclear(self.source, f"columns come in pairs, like the genes of a locus, but {fault}.")
        return layout
