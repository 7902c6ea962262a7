"""With families, loci that are heterozygous in nearly every seed are left out, and no others."""

from dataclasses import replace

import pytest

from ptselfing.analysis.populations import list_populations
from ptselfing.settings import Settings
from tests.readers.test_mismatches import DESIGNS, simulated

HOMOZYGOTE, HETEROZYGOTE = 2, 4


def analysed(panel):
    [population] = list_populations(panel, Settings())
    return population


def with_paralogs(panel, loci):
    calls = panel.calls.copy()
    calls[loci], calls[loci, ::10] = HETEROZYGOTE, HOMOZYGOTE
    return replace(panel, calls=calls)


@pytest.mark.parametrize("fathers", [None, 1])
@pytest.mark.parametrize("design", DESIGNS)
def test_outcrossed_families_keep_every_locus(design, fathers):
    population = analysed(simulated(design, zygote_selfing=0.0, **({"fathers": fathers} if fathers else {})))
    assert "paralogs" not in dict(population.notices())


@pytest.mark.parametrize("design", ["microsatellites", "snps"])
def test_paralogs_are_left_out_and_named(design):
    panel = simulated(design)
    population = analysed(with_paralogs(panel, [3, 7]))
    assert set(panel.loci) - set(population.panel().loci) == {panel.loci[3], panel.loci[7]}
    assert f"({panel.loci[3]}, {panel.loci[7]})" in dict(population.notices())["paralogs"]


def test_hybrids_and_adults_keep_their_heterozygous_loci():
    panel = simulated("microsatellites")
    assert analysed(with_paralogs(panel, slice(10))).n_loci == panel.n_loci
    assert analysed(replace(with_paralogs(panel, [3, 7]), mothers=None)).n_loci == panel.n_loci
