"""Where a table with individuals in rows holds its genotypes."""

from __future__ import annotations

from dataclasses import dataclass, field

from ptselfing.errors import InputError
from ptselfing.genotypes import headings
from ptselfing.genotypes.table.frame import Frame
from ptselfing.genotypes.text.calls import Kind, split_ambiguity_code, split_call, split_dosage
from ptselfing.genotypes.text.digits import split_by_width
from ptselfing.genotypes.text.genes import Parser
from ptselfing.genotypes.text.grid import Cells
from ptselfing.genotypes.text.source import Source


@dataclass
class Layout:
    name: str  # one of LAYOUTS
    kind: Kind
    columns: list[int]  # the first or only column of each locus; for allele counts, every column
    haploid: list[int] = field(default_factory=list)
    like_structure: bool = False
    header_names_loci: bool = False  # and nothing else, so that every named column is one

    @property
    def parser(self) -> Parser | None:
        """A first reading of whole calls, good enough to judge them by. None if cells hold single genes."""
        if self.name != "one-column":
            return split_dosage if self.name == "dosage" else None
        return {Kind.NUMBER: split_by_width, Kind.LETTER: split_ambiguity_code}.get(self.kind, split_call)

    def parts(self, cells: Cells) -> list[Cells]:
        """One array of whole calls, or two of single genes."""
        if self.name == "two-rows":
            return [cells.part(slice(row, None, 2), self.columns) for row in (0, 1)]
        if self.name == "two-columns":
            return [cells.part(columns=self.columns), cells.part(columns=[k + 1 for k in self.columns])]
        return [cells.part(columns=self.columns)]

    def locus_name(self, frame: Frame, column: int) -> str:
        beside = column + (self.name == "two-columns")
        return headings.locus_name(frame.names[column], frame.names[beside]) if frame.names else ""


def unclear(source: Source, cause: str) -> InputError:
    return source.error(
        None,
        f"{cause} Give --layout two-rows, two-columns, one-column, dosage, allele-counts, loci-in-rows or long, and "
        "--leading-columns if need be.",
    )
