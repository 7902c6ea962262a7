"""Settings that say how to read a genotype file."""

from dataclasses import dataclass
from pathlib import Path

from ptselfing.settings.kinds import choice, path, setting, text, texts, whole_number

LAYOUTS = ("two-rows", "two-columns", "one-column", "dosage", "allele-counts", "loci-in-rows", "long")


@dataclass(frozen=True, kw_only=True)
class ReadingSettings:
    data: Path | None = setting(None, path("DATA"), "Input", "The genotype file.", "genotypes.vcf.gz")
    format: str | None = setting(None, text("NAME"), "Input", "The file's format, if its content misleads.", "vcf")
    sheet: str | None = setting(None, text("NAME"), "Input", "The sheet of a workbook, by name or number.", "Adults")
    encoding: str | None = setting(
        None, text("NAME"), "Input", "The code page of a text file that is not in Unicode.", "cp1250"
    )
    missing: tuple[str, ...] = setting(
        (), texts("CODE"), "Input", "A further code for a missing gene. Repeat for several.", ["999"]
    )
    not_missing: tuple[str, ...] = setting(
        (), texts("CODE"), "Input", "A code such as 0 that is a real allele in this file. Repeat for several.", ["0"]
    )
    layout: str | None = setting(
        None,
        choice(*LAYOUTS)._replace(metavar="NAME"),
        "Input",
        "How a table or STRUCTURE file holds a genotype: two-rows, two-columns, one-column, dosage, allele-counts, "
        "loci-in-rows or long.",
        "two-columns",
    )
    leading_columns: int | None = setting(
        None, whole_number(0, 10_000), "Input", "Columns before the genotypes of a table or STRUCTURE file.", 2
    )
    population_column: str | None = setting(
        None, text("NAME"), "Input", "The column of a table that holds populations: its name, number or none.", "site"
    )
    allele_digits: int | None = setting(
        None, whole_number(1, 3), "Input", "Digits an allele, where genotypes such as 098102 lost their first zeros.", 3
    )
    mothers: Path | None = setting(
        None,
        path("FILE"),
        "Input",
        "For families: a file of two columns, offspring and mother. A mother who is not in the genotypes is untyped.",
        "mothers.txt",
    )
    mother_column: str | None = setting(
        None,
        text("NAME"),
        "Input",
        "For families: the column of a table that names each seed's mother: its name, number or none. For PLINK, MAT.",
        "mother",
    )
    offspring_column: str | None = setting(
        None,
        text("NAME"),
        "Input",
        "With --mother-column: a column that numbers each family's seeds, and has 0 or 'mother' for the mother "
        "herself. By default, one with a heading such as Offspring.",
        "seed",
    )

    @property
    def asks_for_mother_column(self) -> bool:
        return (self.mother_column or "none").lower() != "none"
