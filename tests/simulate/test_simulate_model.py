import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.simulate.model import simulate_from_model


def assert_mean(values, expected):
    """Independent values average to `expected`, within four standard errors."""
    assert abs(np.mean(values) - expected) <= 4 * np.std(values) / np.sqrt(len(values))


def test_generations_are_geometric():
    _, generations = simulate_from_model(20_000, 1, 0.7, 1.0, np.random.default_rng(1))
    for t in range(5):
        assert_mean(generations == t, 0.3 * 0.7**t)


def test_heterozygosity_follows_each_individual_and_each_theta():
    thetas = np.tile([0.5, 4.0], 10_000)
    panel, generations = simulate_from_model(8, thetas.size, 0.5, thetas, np.random.default_rng(2))
    heterozygous = np.ptp(panel.alleles(), axis=2) > 0
    assert len(set(generations)) > 1
    for k, t in enumerate(generations):
        for theta in (0.5, 4.0):
            assert_mean(heterozygous[thetas == theta, k], 0.5**t * theta / (1 + theta))


def test_four_outbred_genes_follow_the_ewens_formula():
    theta = 1.3
    panel, _ = simulate_from_model(2, 40_000, 0.0, theta, np.random.default_rng(3))
    genes = panel.alleles().reshape(-1, 4)
    matching_pairs = ((genes[:, :, None] == genes[:, None, :]).sum(axis=(1, 2)) - 4) // 2
    # Partitions 4, 3+1, 2+2, 2+1+1 and 1+1+1+1, each known by its number of matching pairs.
    weights = {6: 6 * theta, 3: 8 * theta**2, 2: 3 * theta**2, 1: 6 * theta**3, 0: theta**4}
    for pairs, weight in weights.items():
        assert_mean(matching_pairs == pairs, weight / np.prod(theta + np.arange(4)))


def test_snps_have_the_neutral_spectrum_in_every_individual():
    panel, _ = simulate_from_model(4, 40_000, 0.0, 1.0, np.random.default_rng(4), snps=True)
    dosages = panel.alleles().sum(axis=2)
    counts = np.arange(1, 8)
    spectrum = 1 / counts / np.sum(1 / counts)
    for count, chance in zip(counts, spectrum, strict=True):
        assert_mean(dosages.sum(axis=1) == count, chance)
    for own in dosages.T:
        assert_mean(own, spectrum @ counts / 4)


def test_snps_vary_even_under_heavy_selfing():
    alleles = simulate_from_model(2, 2000, 0.99, 1.0, np.random.default_rng(5), snps=True)[0].alleles()
    assert np.all(alleles.min(axis=(1, 2)) == 0)
    assert np.all(alleles.max(axis=(1, 2)) == 1)


def test_a_seed_fixes_the_panel():
    digests = [simulate_from_model(9, 9, 0.5, 2.0, np.random.default_rng(seed))[0].digest() for seed in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 5, 0.5, 1.0), "0 individuals"),
        ((5, 5, 1.0, 1.0), "selfing rate"),
        ((5, 5, 0.5, [1.0, 2.0]), "shape"),
        ((5, 5, 0.5, np.nan), "non-finite"),
        ((400, 1, 0.0, 1e6), "smaller theta"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate_from_model(*arguments, np.random.default_rng(1))
