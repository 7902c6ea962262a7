"""Simulated families: Mendel's laws, the rates asked for, and the files."""

import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.families import Families
from ptselfing.simulate.files import simulate_to_files

SMALL = {"population_size": 300, "generations": 30}


def mothers_and_seeds(panel):
    """Alleles of each seed's mother and of the seed, (loci, seeds, 2)."""
    families, alleles = Families.of(panel), panel.alleles()
    return alleles[:, families.typed[families.mother]], alleles[:, families.seeds]


def genes_of_the_mother(panel):
    mothers, seeds = mothers_and_seeds(panel)
    return (seeds[..., None] == mothers[..., None, :]).any(axis=-1).sum(axis=-1)


@pytest.mark.parametrize("markers", [{"snps": True, "loci": 700}, {"loci": 100, "theta": 5}])
def test_a_seed_has_one_gene_of_its_mother_and_a_selfed_one_has_two(markers):
    panel, truth, _ = simulate_to_files(families=20, seeds=6, other_adults=5, **markers, **SMALL)
    assert panel.calls.shape == (markers["loci"], 145)
    shared, selfed = genes_of_the_mother(panel), np.array(truth["individuals"]["selfed"][25:])
    assert shared.min() == 1
    assert np.array_equal(shared.min(axis=0) == 2, selfed)
    mothers, seeds = mothers_and_seeds(panel)
    segregating = (mothers[..., 0] != mothers[..., 1]) & selfed
    heterozygous = (seeds[..., 0] != seeds[..., 1])[segregating]
    assert abs(heterozygous.mean() - 0.5) < 4 * 0.5 / np.sqrt(heterozygous.size)


def test_adults_have_passed_through_inbreeding_depression_and_seeds_have_not():
    _, truth, _ = simulate_to_files(families=250, seeds=20, loci=1, zygote_selfing=0.6, tau=0.25, **SMALL)
    own, surviving = truth["populations"]["all"], 0.15 / 0.55
    assert abs(own["sample_zygote_selfing"] - 0.6) < 4 * np.sqrt(0.24 / 5000)
    assert abs(own["parameters"]["selfing_rate"] - surviving) < 4 * np.sqrt(surviving * (1 - surviving) / 9000)


def test_snps_follow_the_pedigree_of_the_truth():
    panel, truth, _ = simulate_to_files(families=150, seeds=1, loci=3000, snps=True, zygote_selfing=0.6, **SMALL)
    generations, heterozygous = np.array(truth["individuals"]["selfing_generations"]), panel.individual_counts()[1]
    assert np.corrcoef(0.5**generations, heterozygous)[0, 1] > 0.95
    assert (panel.calls.min(axis=1) < panel.calls.max(axis=1)).all()


def test_family_variation_is_the_correlation_of_selfing_within_families():
    _, truth, _ = simulate_to_files(families=300, seeds=20, loci=1, family_variation=0.3, **SMALL)
    selfed = np.array(truth["individuals"]["selfed"][300:]).reshape(300, 20) - 0.5
    products = (selfed.sum(axis=1) ** 2 - 20 * 0.25) / (20 * 19) / 0.25
    assert abs(products.mean() - 0.3) < 4 * products.std() / np.sqrt(300)


@pytest.mark.parametrize("related_fathers", [1, 0.4])
def test_related_mating_copies_the_mothers_genes(related_fathers):
    first_generation = {"population_size": 2000, "generations": 1}  # in which few adults share any allele
    mating = {"fathers": 1, "zygote_selfing": 0, "related_mating": 0.2, "related_fathers": related_fathers}
    panel, _, _ = simulate_to_files(families=80, seeds=10, **mating, **first_generation)
    copied = (genes_of_the_mother(panel) == 2).mean(axis=0)
    assert abs(copied.mean() - 0.2) < 4 * copied.std() / np.sqrt(800)
    assert abs((copied > 0).mean() - related_fathers) < 4 * 0.5 / np.sqrt(800)


def test_one_father_leaves_a_family_four_alleles_and_wrong_calls_add_to_them():
    def most_alleles(**settings):
        panel, _, _ = simulate_to_files(families=1, seeds=60, generations=1, population_size=100, **settings)
        return panel.alleles().max() + 1

    assert most_alleles(fathers=1) == 4 < most_alleles(fathers=1, wrong_calls=0.05) < most_alleles()


def test_untyped_mothers_are_named_and_not_genotyped(tmp_path):
    panel, truth, files = simulate_to_files(
        tmp_path / "seeds.vcf", families=4, seeds=2, untyped_mothers=0.5, snps=True, depth=5, **SMALL
    )
    assert Families.of(panel).untyped == ["mother1", "mother2"]
    assert truth["families"]["typed"] == [False, False, True, True]
    assert files["mothers"].read_text().splitlines()[:2] == ["offspring\tmother", "mother1_seed1\tmother1"]
    assert np.array_equal(panel.depths == 0, panel.calls == 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seeds": 4}, "--seeds needs --families"),
        ({"families": 3, "selfing_rate": 0.2}, "--zygote-selfing"),
        ({"families": 3, "fst": 0.2}, "does not work with --families"),
        ({"families": 900, "other_adults": 200}, "Raise --population-size"),
        ({"families": 2, "snps": True, "population_size": 2, "generations": 200}, "Hardly any site"),
    ],
)
def test_senseless_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        simulate_to_files(**settings)
