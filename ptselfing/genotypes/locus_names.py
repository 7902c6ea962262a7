"""Whether names look like those of loci or of individuals, and numbers like positions on contigs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

CONTIG = re.compile(
    r"(?i:\w*?(chr(om(osome)?)?|scaf(f|fold)?|contig|ctg|tig)[_.-]?)([0-9IVXYZWMCP]|Un|[A-H][0-9])[\w.|-]*"
    r"|(?i:lg|rad|locus)_?[0-9]+|[A-Z]{2,6}_?[0-9]{6,}\.[0-9]+"
)
POSITION = re.compile(r"-?[0-9]{1,15}(\.0*)?|[1-9](\.[0-9]{1,15})?[eE]\+?0?[0-9]")  # R writes 100000 as 1e+05
PLACE = re.compile(r"(.+?)[_:.-]([0-9]{1,18})(?:[_:](?:[ACGT]+(?:[_:/][ACGT]+)?|[+-]))?")
SURE_LOCUS = re.compile(  # the last is Stacks' locus, column and strand
    r"rs[0-9]{4,}|(?i:snp|locus|marker)[ ._-]?[0-9].*|(AX|Affx)-[0-9]{5,}|[0-9]+:[0-9]+:[+-]"
)
LOCUS = re.compile(r"(rs|ssr|loc|msat|TP)[ ._-]?[0-9].*", re.IGNORECASE)
INDIVIDUAL = re.compile(
    r"(ind|indv|indiv|individual|sample|plant|tree|specimen|accession|[SED]RR)[ ._-]?[0-9].*|.*\.(bam|GT)",
    re.IGNORECASE,
)
SAMPLED_NAMES = 200
LEAST_STEP = 10  # between neighbouring positions; individuals are numbered more closely


def most_match(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    sample = names[:SAMPLED_NAMES]
    return 5 * sum(pattern.fullmatch(name[:100]) is not None for name in sample) > 4 * len(sample)


def position_in(word: str) -> int | None:
    return int(float(word)) if POSITION.fullmatch(word) else None


def are_places(contigs: Sequence[str], positions: Sequence[str]) -> bool:
    """Whether the numbers rise in long steps along each contig, or the contigs are many and named as such."""
    found = zip(contigs, map(position_in, positions), strict=True)
    places = [(contig, abs(position)) for contig, position in found if position is not None]
    if 10 * len(places) <= 7 * len(positions):
        return False
    steps = [after - before for (one, before), (other, after) in pairwise(places) if one == other]
    if most_match(CONTIG, contigs) and median(position for _, position in places) > 2 * LEAST_STEP:
        return not steps or median(map(abs, steps)) > 1
    return len(steps) > 1 and 10 * sum(step < 0 for step in steps) < len(steps) and median(steps) >= LEAST_STEP


def places_in(names: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """The contigs and positions of names such as chr1_77, if all are of that form."""
    found = [place for name in names if (place := PLACE.fullmatch(name[:200]))]
    contigs, positions = [place[1] for place in found], [place[2] for place in found]
    is_sound = found and len(found) == len(names) and are_places(contigs[:SAMPLED_NAMES], positions[:SAMPLED_NAMES])
    return (contigs, positions) if is_sound else None


def are_named_places(names: Sequence[str]) -> bool:
    """Whether they are places on contigs that are named as such."""
    places = places_in(names[:SAMPLED_NAMES])
    return places is not None and most_match(CONTIG, places[0])


def signs_of_loci(names: Sequence[str]) -> int:
    """2 if names say that they are loci, as snp12 does; 1 if they could be an individual's too; else 0."""
    if most_match(SURE_LOCUS, names) or are_named_places(names):
        return 2
    return int(most_match(LOCUS, names) or places_in(names[:SAMPLED_NAMES]) is not None)
