"""Each fault of a simulated panel, against the definition in docs/simulate.md."""

import numpy as np
import pytest
from scipy import integrate

from ptselfing.errors import InputError
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.meiosis import outbred_stretches
from ptselfing.simulate.scenario import Scenario
from tests.support import Z_LIMIT


def draw(**settings):
    return simulate_panel(Scenario(**settings), np.random.default_rng(1))


def z_score(values, expected):
    """Of independent values."""
    return (np.mean(values) - expected) / (np.std(values) / np.sqrt(len(values)))


def assert_mean(values, expected):
    assert abs(z_score(values, expected)) < Z_LIMIT


def heterozygous(panel):
    return np.ptp(panel.alleles(), axis=2) > 0


def outbred_masks(generations, loci, chromosomes, morgans, count):
    rng = np.random.default_rng(2)
    switches = (outbred_stretches(generations, loci, chromosomes, morgans, rng) for _ in range(count))
    return np.array([own.searchsorted(np.arange(loci), "right") % 2 for own in switches])


def test_heterozygosity_is_the_product_of_selfing_other_inbreeding_and_dropout():
    panel, truth = draw(individuals=12, loci=30_000, theta=2, other_inbreeding=0.3, dropout=0.2)
    own = truth.by_individual
    expected = 0.5**truth.generations * (1 - own["other_inbreeding"]) * (1 - own["dropout"]) * 2 / 3
    assert len(set(truth.generations)) > 1
    for found, chance in zip(heterozygous(panel).T, expected, strict=True):
        assert_mean(found, chance)


def test_rates_vary_among_individuals_as_stated():
    rates = {"other_inbreeding": 0.3, "false_heterozygosity": 0.01, "dropout": 0.05, "missing": 0.1}
    _, truth = draw(individuals=20_000, loci=1, selfing_rate=0.7, **rates)
    assert_mean(truth.generations, 0.7 / 0.3)
    for name, mean in rates.items():
        variance = 0.3 * 0.7 / 21 if name == "other_inbreeding" else (0.5 * mean) ** 2
        assert_mean(truth.by_individual[name], mean)
        assert_mean((truth.by_individual[name] - mean) ** 2, variance)
    assert set(draw(missing=0.1, error_variation=0)[1].by_individual["missing"]) == {0.1}


@pytest.mark.parametrize("alleles", [{"snps": True}, {"theta": 0}, {"theta": 5}])
def test_false_heterozygotes_and_gaps_have_each_individuals_rate(alleles):
    panel, truth = draw(
        individuals=6, loci=20_000, selfing_rate=0.9999, false_heterozygosity=0.05, missing=0.2, **alleles
    )
    assert truth.generations.min() > 30
    called = panel.alleles().min(axis=2) >= 0
    for k in range(6):
        assert_mean(~called[:, k], truth.by_individual["missing"][k])
        assert_mean(heterozygous(panel)[called[:, k], k], truth.by_individual["false_heterozygosity"][k])
    assert (panel.alleles().max() > 1) == (alleles == {"theta": 5})


@pytest.mark.parametrize("generations", [1, 3])
def test_crossovers_give_the_known_mean_and_variance(generations):
    chromosomes, d = 3, 0.8
    shares = outbred_masks(generations, 300, chromosomes, chromosomes * d, 3000).mean(axis=1)

    def variance(d):
        both = integrate.quad(lambda x: (d - x) * ((1 + np.exp(-4 * x)) / 4) ** generations, 0, d)[0]
        return (2 * both / d**2 - 4.0**-generations) / chromosomes

    squares = (shares - 0.5**generations) ** 2
    assert_mean(shares, 0.5**generations)
    assert_mean(squares, variance(d))
    assert abs(z_score(squares, variance(d / 2))) > Z_LIMIT  # as if only one gamete had crossovers


def test_without_crossovers_whole_chromosomes_segregate():
    panel, truth = draw(individuals=300, loci=1001, snps=True, chromosomes=3, map_length=0, selfing_rate=0.5)
    contigs = np.array(panel.contigs)
    kept = {name: heterozygous(panel)[contigs == name].any(axis=0) for name in ("chr1", "chr2", "chr3")}
    shares = sum(own * np.mean(contigs == name) for name, own in kept.items())
    np.testing.assert_allclose(truth.by_individual["outbred_share"], shares)
    assert_mean(shares - 0.5**truth.generations, 0)
    assert np.all(np.diff(panel.positions[contigs == "chr2"]) > 0)


def test_paralogs_are_heterozygous_in_everyone():
    panel, truth = draw(individuals=40, loci=1000, snps=True, paralogs=0.02)
    assert truth.paralogs.size == 20
    np.testing.assert_array_equal(np.flatnonzero(heterozygous(panel).all(axis=1)), truth.paralogs)


def test_the_filter_cuts_the_neutral_spectrum():
    panel, _ = draw(individuals=10, loci=20_000, snps=True, selfing_rate=0, min_allele_frequency=0.15)
    carriers, kept = panel.alleles().sum(axis=(1, 2)), np.arange(3, 18)
    assert set(carriers) == set(kept)
    for count in kept:
        assert_mean(carriers == count, 1 / count / np.sum(1 / kept))


def test_the_filter_counts_only_called_genes():
    genes = draw(individuals=10, loci=2000, snps=True, missing=0.4, min_allele_frequency=0.2)[0].alleles()
    zeros, ones = ((genes == allele).sum(axis=(1, 2)) for allele in (0, 1))
    assert (np.minimum(zeros, ones) / (zeros + ones)).min() == 0.2


@pytest.mark.parametrize("alleles", [{"snps": True}, {"theta": 3}])
def test_fst_is_the_loss_of_diversity_within_populations(alleles):
    panel, _ = draw(individuals=60, loci=20_000, populations=3, fst=0.25, **alleles)
    assert panel.populations == [name for name in "123" for _ in range(20)]
    genes = panel.alleles()

    def diversity(these, those):
        return (genes[:, these, None, :, None] != genes[:, None, those, None, :]).mean(axis=(1, 2, 3, 4))

    within, between = diversity(slice(20, 25), slice(35, 40)), diversity(slice(15, 20), slice(20, 25))
    assert_mean(within - 0.75 * between, 0)


def test_each_population_has_its_own_selfing_rate():
    _, truth = draw(individuals=20_000, loci=1, selfing_rate="0.2,0.8")
    assert_mean(truth.generations[:10_000], 0.25)
    assert_mean(truth.generations[10_000:], 4)


def test_a_filter_that_nothing_passes_is_refused():
    with pytest.raises(InputError, match="Hardly any locus"):
        draw(individuals=5, theta=0, min_allele_frequency=0.1)
