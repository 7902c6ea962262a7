"""What headings say about the columns of a genotype table, a population map or a list of individuals."""

from __future__ import annotations

import re
from collections.abc import Sequence

_END = r"s?(ids?|names?|codes?|no|num|number|labels?)?"
INDIVIDUAL = re.compile(
    rf"(sample|ind|indv|indiv|individual|i?id|name|label|accession|specimen|plant|tree|animal|genotype|taxa|taxon){_END}"
)
POPULATION = (  # the surest first
    re.compile(rf"(sub)?pop(ulation|data)?{_END}"),
    re.compile(rf"(sampl(e|ing)|collection)?(site|locality|location|deme|colony|strata|stratum){_END}"),
    re.compile(rf"(origin|provenance|locale){_END}"),
    re.compile(r"fid"),
)
MOTHER = re.compile(rf"(mother|maternal|mom|mum|dam|(seed|female)parent)(plant|tree|family|line|parent)?{_END}|mat")
FAMILY = re.compile(rf"(family|fam|matriline|sibship|halfsib(family)?){_END}")
OFFSPRING = re.compile(rf"(off|offspring|progeny|seed|seedling|embryo|child){_END}")
DESCRIPTION = re.compile(
    r"(group|cluster|region|country|state|species|family|fam|mother|father|mom|dam|sire|pat|mat|parent[12]?|sex|gender"
    r"|age|stage|cohort|generation|year|month|day|date|time|plot|patch|transect|plate|well|batch|run|rep|replicate"
    r"|x|y|lat|latitude|lon|long|longitude|easting|northing|utm[a-z]*|zone|alt|altitude|elev|elevation|depth|height"
    r"|weight|mass|size|length|dbh|habitat|host|morph|ploidy|pheno|phenotype|popflag|flag|locdata|locprior|extracol"
    rf"|note|comment|remark|row|index|no|order|status|type|treatment|clone|mlg|coord|coordinate|gps){_END}"
)
# In tables with loci in rows.
LOCUS = re.compile(r"(marker|(catalog)?(locus|loci)|snp|rs|variant|assay|probeset)(id|name)?|catalogid")
CONTIG = re.compile(r"(chr|chrom|chromo|chromosome|contig|scaffold|lg|linkagegroup)(id|name|key)?")
POSITION = re.compile(r"(bp)?(pos|position)(bp)?|bp")
MARKER = re.compile(f"{LOCUS.pattern}|{CONTIG.pattern}")
ABOUT_MARKER = re.compile(
    r"(ref|alt|major|minor|reference|alternate)(allele)?|alleles?|allele[12ab]|counted|cm|cnt|segdist|strand|assembly"
    r"|center|protlsid|assaylsid|panel(lsid)?|qccodes?|qual|filter|info|format|m?af|callrate"
)
PLACEHOLDER = re.compile(r"X\.[0-9]+|Unnamed: [0-9]+|\.\.\.[0-9]+|NA\.[0-9]*")  # what R and pandas put for a blank
AUTOMATIC = re.compile(r"(V|X|Column ?)?[0-9]+")
SECOND_SUFFIX = re.compile(r"[ ._-][12]|[ ._-]?[bB']")
ALLELE_SUFFIX = re.compile(r"[ ._:(-]*((?<![a-z])(allele|a))?[ ._-]*$", re.IGNORECASE)

# Population maps and lists often have no headings, so fewer words count as one: "plant" may be a name there. And
# "group" or "cluster", which only describes an individual in a genotype table, is its population in a map.
LIST_INDIVIDUAL = re.compile(r"(sample|ind|indv|indiv|individual|i?id|name|accession|specimen)s?(id|name)?")
LIST_POPULATION = (  # the surest first
    re.compile(r"pop(ulation)?s?(id|name|code)?"),
    re.compile(r"(site|locality|location|strata|stratum|group|cluster)s?(id|name|code)?"),
)


def list_key(name: str) -> str:
    """A heading as the LIST patterns match it: in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def _table_key(name: str) -> str:
    """A heading as a genotype table's patterns match it: like `list_key`, and without remarks in parentheses."""
    return re.sub(r"\(.*\)|[\W_]", "", name[:60].lower())


def matching(pattern: re.Pattern[str], names: Sequence[str]) -> list[int]:
    return [k for k, name in enumerate(names) if pattern.fullmatch(_table_key(name))]


def is_descriptive(name: str) -> bool:
    key = _table_key(name)
    return any(pattern.fullmatch(key) for pattern in (INDIVIDUAL, DESCRIPTION, *POPULATION))


def may_name_locus(name: str) -> bool:
    """Whether a descriptive heading is an abbreviation such as Alt or Pat, as the names of genes are."""
    key = _table_key(name)
    return len(key) == 3 and key != "sex" and DESCRIPTION.fullmatch(key) is not None


def is_named_like(name: str, others: Sequence[str]) -> bool:
    """Whether a name has a number, and starts as most of the others do."""
    stem = re.sub("[0-9]", "0", name[:2])
    alike = sum(re.sub("[0-9]", "0", other[:2]) == stem for other in others)
    return re.search("[0-9]", name) is not None and 2 * alike > len(others)


def without_placeholders(names: list[str]) -> list[str]:
    from_r = "X.1" in names
    return [
        "" if PLACEHOLDER.fullmatch(name) or (from_r and name == "X") else re.sub(r"\.\.\.[0-9]+$", "", name)
        for name in names
    ]


def locus_groups(names: Sequence[str], columns: Sequence[int]) -> list[list[int]]:
    """Neighbouring columns that are named as the genes of one locus: `A,` or `A,A` or `A,A.1` or `A_1,A_2`."""
    groups: list[list[int]] = []
    for column in columns:
        group = groups[-1] if groups else []
        if (
            group
            and group[-1] == column - 1
            and _continues(names[group[0]], names[column - 1], names[column], len(group))
        ):
            group.append(column)
        else:
            groups.append([column])
    return groups


def _continues(first: str, previous: str, name: str, size: int) -> bool:
    if not first or not name or name.lower() == first.lower():
        return bool(first)
    if size == 1 and name.startswith(first) and SECOND_SUFFIX.fullmatch(name, len(first)):
        return True
    place = _only_difference(previous, name)
    if place is None or len(name) == 1 or ord(name[place]) != ord(previous[place]) + 1:
        return False
    return previous[place] in "01aA" if size == 1 else first[place : place + 1] != previous[place]


def _only_difference(one: str, other: str) -> int | None:
    if len(one) != len(other):
        return None
    places = [k for k in range(len(one)) if one[k] != other[k]]
    return places[0] if len(places) == 1 else None


def locus_name(first: str, second: str) -> str:
    """A locus's name, from the headings of its two columns."""
    place = _only_difference(first, second)
    if place is None:
        return first
    stem = ALLELE_SUFFIX.sub("", first[:place]) or first[:place]
    return (stem + first[place + 1 :].rstrip(")")).strip(" ._-") or first
