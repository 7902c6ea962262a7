"""Settings that choose the populations, individuals, loci and calls to analyse."""

from dataclasses import dataclass
from pathlib import Path

from ptselfing.settings.kinds import SWITCH, number, path, setting, texts, whole_number

# These act as a file is read, and need it to hold these fields.
CALL_FILTERS = {"min_depth": "depths (DP or AD)", "max_depth": "depths (DP or AD)", "min_gq": "genotype qualities (GQ)"}


@dataclass(frozen=True, kw_only=True)
class SelectionSettings:
    popmap: Path | None = setting(
        None, path("FILE"), "Populations", "A file of two columns: individual, population.", "popmap.txt"
    )
    population: tuple[str, ...] = setting(
        (), texts("NAME"), "Populations", "Analyse only this population. May be repeated.", ["north", "south"]
    )
    pool: bool = setting(False, SWITCH, "Populations", "Analyse the populations as one.")

    keep: Path | None = setting(
        None, path("FILE"), "Filters", "Use only the individuals in this file, one a line.", "adults.txt"
    )
    remove: Path | None = setting(
        None, path("FILE"), "Filters", "Leave out the individuals in this file, one a line.", "clones.txt"
    )
    exclude_individual: tuple[str, ...] = setting(
        (), texts("NAME"), "Filters", "Leave out this individual. May be repeated.", ["plant7"]
    )
    exclude_locus: tuple[str, ...] = setting(
        (), texts("NAME"), "Filters", "Leave out this locus. May be repeated.", ["locus3"]
    )
    region: tuple[str, ...] = setting(
        (),
        texts("CONTIG[:START-END]"),
        "Filters",
        "Use only the loci on this contig, or this part of it. May be repeated.",
        ["chr1", "chr2:1-5000000"],
    )
    exclude_contig: tuple[str, ...] = setting(
        (),
        texts("NAME"),
        "Filters",
        "Leave out this contig, such as a sex chromosome or an organelle. May be repeated.",
        ["chrX", "chrM"],
    )
    keep_failed: bool = setting(False, SWITCH, "Filters", "Keep the sites whose FILTER in a VCF is not PASS or a dot.")
    min_depth: int | None = setting(
        None, whole_number(1, 10**6), "Filters", "Take calls with fewer reads (DP or AD) as missing.", 10
    )
    max_depth: int | None = setting(
        None, whole_number(1, 10**6), "Filters", "Take calls with more reads (DP or AD) as missing.", 200
    )
    min_gq: int | None = setting(
        None, whole_number(1, 10**6), "Filters", "Take calls of lower genotype quality (GQ) as missing.", 20
    )
    max_individual_missing: float | None = setting(
        None, number(0, 1), "Filters", "Leave out individuals with a larger share of their calls missing.", 0.5
    )
    max_locus_missing: float | None = setting(
        None, number(0, 1), "Filters", "In each population, leave out loci with a larger share of calls missing.", 0.2
    )
    max_heterozygosity: float | None = setting(
        None,
        number(0, 1),
        "Filters",
        "In each population, leave out loci heterozygous in a larger share of calls.",
        0.75,
    )
    thin: int | None = setting(
        None, whole_number(1, 10**10), "Filters", "Keep loci at least this many bases apart on a contig.", 1000
    )
