"""Reads, null alleles and duplicated loci, against their definitions in docs/simulate.md."""

import numpy as np
import pytest
from scipy import stats

from ptselfing.genotypes.read import read_panel
from ptselfing.simulate.files import simulate_to_files
from tests.simulate.test_simulate_panel import assert_mean, draw, heterozygous, z_score
from tests.support import Z_LIMIT


def test_depths_are_log_normal_among_individuals():
    depth = draw(individuals=20_000, loci=1, depth=5, depth_variation=0.4)[1].by_individual["depth"]
    assert_mean(depth, 5)
    assert_mean((np.log(depth / 5) + 0.4**2 / 2) ** 2, 0.4**2)


def test_only_distinct_molecules_reveal_a_heterozygote():
    panel, truth = draw(individuals=5, loci=10_000, paralogs=1, depth=4, duplicate_reads=0.4, read_error=0)
    np.testing.assert_array_equal(panel.calls == 0, truth.depths == 0)
    for k, depth in enumerate(truth.by_individual["depth"]):
        assert_mean(truth.depths[:, k], depth)
        assert_mean(heterozygous(panel)[:, k], (1 - np.exp(-0.6 * depth / 2)) ** 2)
        assert abs(z_score(heterozygous(panel)[:, k], (1 - np.exp(-depth / 2)) ** 2)) > Z_LIMIT  # without duplicates


@pytest.mark.parametrize("reads", [2, 5, 8])
def test_a_call_is_the_likeliest_genotype(reads):
    panel, truth = draw(individuals=50, loci=2000, theta=0, depth=5, read_error=0.1)
    wrong = np.arange(reads + 1)
    likelihoods = [stats.binom.pmf(wrong, reads, share) for share in (0.1, 0.5, 0.9)]
    dosages = panel.alleles().sum(axis=2)[truth.depths == reads]
    assert_mean(dosages == 1, likelihoods[0][np.argmax(likelihoods, axis=0) == 1].sum())


@pytest.mark.parametrize("alleles", [{"snps": True}, {"theta": 8, "duplicated_loci": 5}])
def test_the_panel_has_what_reading_its_vcf_gives(tmp_path, alleles):
    faults = {"depth": 4, "null_alleles": 0.2, "missing": 0.1, "dropout": 0.1, "min_allele_frequency": 0.05}
    panel, _, files = simulate_to_files(tmp_path / "a.vcf.gz", loci=1500, **faults, **alleles)
    found = read_panel(files["genotypes"])
    assert (found.digest(), found.notices) == (panel.digest(), ())
    np.testing.assert_array_equal(found.mean_depth, panel.mean_depth)
    np.testing.assert_array_equal(found.detection, panel.detection)
    assert stats.spearmanr(panel.mean_depth, panel.detection).statistic > 0.9


def test_a_null_allele_is_an_ancestral_gene_like_any_other():
    panel, truth = draw(individuals=12, loci=20_000, theta=2, null_alleles=0.5)
    loci, frequency = map(np.array, zip(*truth.null_frequencies.items(), strict=True))
    assert loci.size == 10_000
    assert np.delete(panel.calls, loci, axis=0).all()
    assert 0.05 <= frequency.min() < frequency.max() <= 0.35
    assert_mean(frequency, 0.2)
    assert len(set(truth.generations)) > 1
    for k, outbred in enumerate(0.5**truth.generations):
        assert_mean((panel.calls[loci, k] == 0) - outbred * frequency**2 - (1 - outbred) * frequency, 0)
        assert_mean(heterozygous(panel)[loci, k] - outbred * (1 - frequency) ** 2 * 2 / 3, 0)
    assert np.array_equal(*(panel.alleles() < 0).transpose(2, 0, 1))


def test_a_null_allele_gives_no_reads_and_no_false_heterozygote():
    nulls = {"individuals": 20, "loci": 2000, "null_alleles": 1, "null_frequency": 0.3, "selfing_rate": 0}
    assert_mean(draw(**nulls, depth=10, depth_variation=0)[1].depths.ravel(), 7)
    assert_mean(draw(**nulls, false_heterozygosity=0.5)[0].calls.ravel() == 0, 0.3**2)


@pytest.mark.parametrize("theta", [0, 1, 5])
def test_most_selfers_look_heterozygous_at_a_duplicated_locus(theta):
    panel, truth = draw(individuals=40, loci=300, theta=theta, selfing_rate=0.9999, duplicated_loci=100)
    assert truth.generations.min() > 30
    np.testing.assert_array_equal(np.flatnonzero(heterozygous(panel).any(axis=1)), truth.duplicated_loci)
    assert heterozygous(panel)[truth.duplicated_loci].mean(axis=1).min() > 0.5


def test_the_truth_names_each_faulty_locus_once():
    truth = simulate_to_files(loci=10, paralogs=0.2, duplicated_loci=3, null_alleles=0.5, null_frequency=0.2).truth
    kinds = [truth[kind] for kind in ("paralogs", "duplicated_loci", "null_alleles")]
    assert ([*map(len, kinds)], len(set().union(*kinds))) == ([2, 3, 5], 10)
    assert set(truth["null_alleles"].values()) == {0.2}
