import numba
import numpy as np
import pytest
from scipy import special, stats

from ptselfing.model.ewens import log_gamma
from ptselfing.model.specification import Model
from ptselfing.sampler.simd.lane_random import exponentials, gammas, logs, seed_lanes
from ptselfing.sampler.simd.lanes import floats, load, store
from ptselfing.simulate.model import simulate_from_model
from tools.harness.sampling import start_sampler


@numba.njit
def draw_gammas(shape, count):
    generator, drawn = seed_lanes(np.ones(1, np.uint64)), np.empty(count, np.float32)
    for start in range(0, count, 16):
        generator, values = gammas(generator, floats(shape))
        store(drawn, start, values)
    return drawn


@numba.njit
def logs_and_back(values):
    found = np.empty((2, values.size), np.float32)
    for start in range(0, values.size, 16):
        store(found, start, logs(load(values, start)))
        store(found, values.size + start, exponentials(load(found, start)))
    return found


@pytest.mark.parametrize("shape", [0.2, 1.0, 2.5, 40.0, 20_000.0])
def test_gammas_follow_their_law_and_not_a_neighbouring_one(shape):
    drawn = draw_gammas(shape, 400_000)
    assert stats.kstest(drawn, stats.gamma(shape).cdf).pvalue > 1e-4
    assert stats.kstest(drawn, stats.gamma(shape + 0.03 * shape**0.5).cdf).pvalue < 1e-4


def test_logs_and_exponentials_are_good_to_float32():
    values = np.geomspace(1e-10, 1, 16_000).astype(np.float32)
    found, back = logs_and_back(values)
    np.testing.assert_allclose(found, np.log(values.astype(float)), rtol=4e-7)
    np.testing.assert_allclose(back, np.exp(found.astype(float)), rtol=1e-6)


def test_log_gamma():
    compiled = numba.njit(lambda value: log_gamma(value))
    for value in (1e-3, 1.5, 15.9, 16.0, 17.3, 2e4):
        assert compiled(value) == pytest.approx(special.gammaln(value), rel=1e-13)


@pytest.mark.parametrize("snps", [True, False])
def test_table_equals_its_formula_in_float64_over_many_blocks(snps):
    panel = simulate_from_model(10, 5003, 0.8, 1.5, np.random.default_rng(1), snps=snps)[0]
    sampler = start_sampler(panel, Model(), replicas=1)
    sampler.sweep(0, np.ones(1))
    tiles, table, alleles = sampler.locus_layer.tiles, sampler.table, panel.alleles()
    exact = np.outer(tiles.heterozygous, np.log(sampler.nodes))
    for place, locus in enumerate(tiles.locus):
        homozygous = np.flatnonzero(alleles[locus, :, 0] == alleles[locus, :, 1])
        slots = np.unique(alleles[locus, homozygous, 0], return_inverse=True)[1]
        other_frequency = sampler.locus_layer.loci.other_frequency[
            0, (tiles.first_row[place // 16] + slots) * 16 + place % 16
        ]
        exact[homozygous] += np.log1p(-np.outer(other_frequency, sampler.nodes))
    for k, (start, size) in enumerate(zip(table.window_start[0], table.window_size[0], strict=True)):
        window = exact[k, start : start + size]
        # Each factor is rounded to 2^-24.
        np.testing.assert_allclose(table.log_likelihood[0, k, :size], window - window.max(), atol=5003 * 2.0**-24)
