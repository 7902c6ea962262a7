"""What particular programs mean by the cells of their tables with loci in rows."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ptselfing.genotypes.headings import list_key
from ptselfing.genotypes.text.calls import split_ambiguity_code, split_call
from ptselfing.genotypes.text.genes import Genes

HAPLOTYPES = re.compile(r"[ACGTN]+(/[ACGTN]+)*")
OTHER_ALLELE = re.compile(r"[2-9]|[ACGT][/|ACGT]|^[ACGT]$")  # than the 0 and 1 of a VCF
INDELS = ("+", "0")  # TASSEL's insertion and heterozygote; its deletion, -, also means missing


def is_stacks(names: Sequence[str]) -> bool:
    keys = list(map(list_key, names[:3]))
    return "cnt" in keys and keys[0].startswith("catalog")


def adapt_to_program(genes: Genes, labels: Sequence[str], has_places: bool) -> str:
    """Returns what to call the table. `labels` are the headings of the columns before the individuals."""
    keys, (cells, *_) = list(map(list_key, labels)), genes.cells
    words = [cells.words[code] for code in cells.used()]
    if len(genes.cells) == 1 and is_stacks(labels):
        genes.parse, genes.expected = _split_haplotypes, "Write one haplotype or two, such as ATC/CTC"
        genes.known_alleles = {haplotype for word in words for haplotype in word.split("/")}
        if any(_split_haplotypes(word) == [""] for word in words):
            genes.source.warn(
                "partial-haplotypes",
                "Calls with an N in a haplotype, or with more than two haplotypes, were taken as missing. That can "
                "lose more heterozygotes than homozygotes: compare with the VCF that Stacks writes.",
            )
        return "Stacks' haplotypes"
    if keys[:2] == ["rs", "alleles"]:
        if genes.parse in (split_ambiguity_code, split_call) and any(set(word) & set(INDELS) for word in words):
            genes.missing = [*INDELS, "++", "+-", "-+"]
            genes.source.warn("indels", "Calls of insertions and deletions (+, 0, -) were taken as missing.")
        return "HapMap"
    if (
        has_places
        and genes.parse is split_call
        and (set(words) & {"0/1", "0|1", "1|0"} or not any(map(OTHER_ALLELE.search, words)))
    ):
        genes.zero_is_missing = False
    return "PLINK's traw" if "counted" in keys else "A table"


def _split_haplotypes(word: str) -> list[str] | None:
    """Stacks 1 writes a homozygote's haplotype once, and `consensus` where a locus has no SNP."""
    if word == "consensus":
        return ["A", "A"]
    if not HAPLOTYPES.fullmatch(word):
        return None
    haplotypes = word.split("/")
    return [""] if "N" in word or len(haplotypes) > 2 else [haplotypes[0], haplotypes[-1]]
