"""Contigs whose names mark a sex chromosome or an organelle, where haploid calls pass for homozygotes."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ptselfing.errors import Notice
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.source import Source
from ptselfing.genotypes.wording import counted, examples

_PREFIX = r"(?:chr(?:om(?:osome)?)?|lg|super|scaffold)[ ._-]?"
_UNPLACED = r"(?:_\w*(?:random|unloc\w*))?"
HAPLOID = re.compile(
    rf"(?:{_PREFIX})?(?:Y|W|M|MT|Pt|Cp|Pltd|(?:mt|cp)DNA){_UNPLACED}|{_PREFIX}C"
    r"|.*(?<![a-z])(?:mito(?:chondri(?:on|a|al)|genome)?|chloroplast|plastid|plastome)(?![a-z]).*",
    re.IGNORECASE,
)
HAPLOID_IN_ONE_SEX = re.compile(rf"(?:{_PREFIX})?[XZ]{_UNPLACED}", re.IGNORECASE)
PLINK_CODES = {"sex-chromosome": "X or Z", "haploid-loci": "Y, W and organelles"}


def guard_sex_linked(panel: Panel, source: Source, keep_haploid: bool) -> Panel:
    """Leave out Y, W and organelles, and warn of X and Z. What the settings name is left to the settings.

    `keep_haploid` is for a run that began with those contigs, and could not resume without them.
    """
    options, contigs = source.options, set(panel.contigs or ())
    named = {*options.exclude_contig, *options.region, *(region.rpartition(":")[0] for region in options.region)}
    used = contigs & named if options.region else contigs
    if sex_linked := sorted(filter(HAPLOID_IN_ONE_SEX.fullmatch, used - set(options.exclude_contig))):
        message = (
            f"One sex looks homozygous on an X or Z chromosome, which would suggest selfing. If {examples(sex_linked)} "
            f"is one, and the sample holds that sex, give --exclude-contig {sex_linked[0]}."
        )
        panel = replace(
            panel, notices=(*panel.notices, Notice("sex-linked", message), *_of_plink(panel, "sex-chromosome"))
        )
    haploid = sorted(name for name in contigs - named if HAPLOID.fullmatch(name) and not _is_lettered(name, contigs))
    if not haploid:
        return panel
    if keep_haploid and panel.format not in ("bed", "ped"):
        message = (
            f"This folder's run includes {examples(haploid, 6)}: by name, a haploid sex chromosome or an organelle, "
            "where calls look homozygous and suggest selfing. A run in a new folder leaves that out."
        )
        return replace(panel, notices=(*panel.notices, Notice("sex-linked", message)))
    lost = np.fromiter(map(set(haploid).__contains__, panel.contigs or ()), bool, panel.n_loci)
    remedy = "If a contig is diploid, rename it, or name it with --region beside the others that you want."
    if lost.all():
        raise source.error(None, f"every locus is haploid, on {examples(haploid)}. {remedy}")
    message = (
        f"Left out {counted(int(lost.sum()), 'locus')} on {examples(haploid, 6)}: by name, a haploid sex chromosome "
        f"or an organelle, where calls look homozygous and would suggest selfing. {remedy}"
    )
    if options.exclude_locus:  # or they would match nothing
        lost &= ~np.fromiter(map(set(options.exclude_locus).__contains__, panel.loci), bool, panel.n_loci)
    notices = (*panel.notices, Notice("sex-linked", message), *_of_plink(panel, "haploid-loci"))
    return replace(panel.subset(loci=~lost), notices=notices)


def _of_plink(panel: Panel, code: str) -> list[Notice]:
    """Scripts that read PLINK's sets may look for these codes."""
    message = f"PLINK writes the haploid calls of {PLINK_CODES[code]} as homozygotes."
    return [Notice(code, message)] * (panel.format in ("bed", "ped"))


def _is_lettered(name: str, contigs: Collection[str]) -> bool:
    """Whether a name such as ChrC or ChrM only continues the alphabet, as in some yeasts."""
    stem, letter = name[:-1], ord(name[-1])
    return name[-1] in "CcMm" and all(stem + chr(letter - back) in contigs for back in (1, 2))
