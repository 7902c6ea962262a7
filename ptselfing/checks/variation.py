"""Samples whose genotypes cannot tell the selfing rate, however many they are."""

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.errors import Notice
from ptselfing.genotypes.panel import Panel, is_heterozygous

CODE = "too-little-variation"
_COMMON = 0.18  # the diversity of a locus whose rarer allele has a frequency of 0.1
_LEAST_COMMON_FRACTION = 0.25  # of all diversity; at neutral equilibrium, such loci hold 0.8


def check_variation(tally: Tally, trusted: np.ndarray) -> list[Notice]:
    """Selfing shows as homozygotes for the less common alleles. One line, with stray errors or migrants, has none."""
    diversity = tally.loci.diversity[trusted]
    if diversity[diversity >= _COMMON].sum() > _LEAST_COMMON_FRACTION * diversity.sum():
        return []
    message = (
        "Nearly all individuals have the same genotype, apart from rare alleles that may be errors or strays. A single "
        "selfed line looks like that, and so does an outcrosser without diversity, so this sample cannot tell the "
        "selfing rate. Do not report the estimate; sample more widely, or type more variable loci."
    )
    return [Notice(CODE, message)]


def check_any_heterozygote(whole_file: Panel) -> list[Notice]:
    """One population of a selfer may well have none, but a whole file hardly can."""
    if any(is_heterozygous(whole_file.calls[batch]).any() for batch in whole_file.batches()):
        return []
    message = (
        "The file has no heterozygous call at all. Calls made as haploid, or filtered to homozygotes, look just like "
        "complete selfing, so this sample cannot tell the selfing rate. Check how the genotypes were called."
    )
    return [Notice(CODE, message)]
