import numpy as np

from ptselfing.model.specification import Model
from ptselfing.simulate.model import simulate_from_model
from tests.reference.monte_carlo import z_score_between
from tests.support import Z_LIMIT
from tools.harness.sampling import start_sampler

LOCI, CHAINS, WARMUP, SWEEPS = 5000, 4, 400, 800
TRUE_RATES = (0.3, 1.5, 6.0)
CUTS = np.array([0.7, 3.0])


def theta_distribution(panel, classes, moves=None):
    """(chains, sweeps, 4): the shares of loci below each cut, and the mean and variance of log θ*."""
    sampler = start_sampler(panel, Model(), CHAINS, key=classes)
    if moves is not None:
        sampler.locus_layer.rate_prior = sampler.locus_layer.rate_prior._replace(moves=moves)
    rates, rng = sampler.locus_layer.rates, np.random.default_rng(classes)
    rates.classes[:] = classes
    rates.log_theta[:, :classes] = rng.normal(0, 1.5, (CHAINS, classes))
    sampler.locus_layer.loci.rate_class[:, :LOCI] = rng.integers(classes, size=(CHAINS, LOCI))
    found = np.empty((CHAINS, WARMUP + SWEEPS, 4))
    for sweep in range(WARMUP + SWEEPS):
        sampler.sweep(sweep, np.ones(CHAINS))
        sampler.scan(sweep, np.ones((CHAINS, 3)))
        log_theta = np.take_along_axis(rates.log_theta, sampler.locus_layer.loci.rate_class[:, :LOCI], axis=1)
        shares = [(log_theta < np.log(cut)).mean(axis=1) for cut in CUTS]
        found[:, sweep] = np.column_stack([*shares, log_theta.mean(axis=1), log_theta.var(axis=1)])
    return found


def three_class_panel():
    return simulate_from_model(40, LOCI, 0.5, np.resize(TRUE_RATES, LOCI), np.random.default_rng(1))[0]


def test_chains_from_one_class_and_from_many_agree_and_find_the_classes():
    panel = three_class_panel()
    from_one, from_many = (theta_distribution(panel, classes)[:, WARMUP:] for classes in (1, 40))
    truth = [1 / 3, 2 / 3, np.log(TRUE_RATES).mean(), np.log(TRUE_RATES).var()]
    for column, true in enumerate(truth):
        assert abs(z_score_between(from_one[..., column], from_many[..., column])) < Z_LIMIT
        assert abs(from_one[..., column].mean() - true) < Z_LIMIT * from_one[..., column].std()
