"""The robust model against enumeration, and on real microsatellites."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from ptselfing.analysis.paper_model import sample_paper_model
from ptselfing.analysis.populations import list_populations
from ptselfing.genotypes.read import read_panel
from ptselfing.model import faults
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.posterior.evidence import selfing_bayes_factor
from ptselfing.posterior.paper_model import bridge
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.faulty_loci import FaultyLoci
from ptselfing.sampler.record import LOG_FAULT_RATIO, LOG_NO_SELFING
from ptselfing.sampler.tiles import pack
from ptselfing.settings import Settings
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.scenario import Scenario
from tests.reference.faulty_loci import exact_robust_posterior
from tests.reference.monte_carlo import z_score, z_score_between
from tests.support import Z_LIMIT
from tools.harness.sampling import ROBUST, estimate_of, panel_of, sample_at, sample_tempered, start_sampler

# Two loci want to gain, and the cap allows one.
ALLELES = [
    [(0, 1), (0, 1), (1, 2)],
    [(0, 1), (2, 3), (0, -1)],
    [(0, 0), (1, 1), (2, 2)],
    [(0, 0), (1, 1), (-1, -1)],
]
ONE_RATE = replace(ROBUST, theta_base=Prior("gamma", 3.0, 1.0), concentration=Prior.fixed(1e-9))
exact = functools.cache(lambda beta: exact_robust_posterior(ALLELES, 3.0, beta))


@functools.cache
def sample(beta, layer=FaultyLoci):
    sampler = start_sampler(panel_of(ALLELES), ONE_RATE, 16, kind=functools.partial(Sampler, layer=layer))
    return sample_at(sampler, beta, sweeps=2000, warmup=200)


def worst_z(beta, layer=FaultyLoci):
    (draws, nodes), expected = sample(beta, layer), exact(beta)
    kind, amount = faults.KIND[draws.fault], (faults.LOSS + faults.GAIN)[draws.fault]
    scores = [z_score(draws.scalars[..., 0], expected.selfing_rate)]
    scores += [z_score(nodes[..., k] == 0, probability) for k, probability in enumerate(expected.outcrossed)]
    for locus, own in np.ndindex(len(ALLELES), 3):
        is_kind = kind[..., locus] == own
        scores.append(z_score(is_kind, expected.kind[locus, own]))
        scores.append(z_score(is_kind * amount[..., locus], expected.amount[locus, own]))
    return np.abs(scores).max()


@pytest.mark.parametrize("beta", [1, 0.4])
def test_posterior_equals_enumeration(beta):
    assert worst_z(beta) < Z_LIMIT


class HasNoCap(FaultyLoci):
    def scatter(self, index, rng):
        self.most_gaining = len(ALLELES)
        super().scatter(index, rng)


class ForgetsGainsInTheTable(FaultyLoci):
    def fill_table(self, table):
        sound, self.faults = self.faults, self.faults._replace(offset=np.zeros_like(self.faults.offset))
        super().fill_table(table)
        self.faults = sound


class DrawsGenesAsIfSound(FaultyLoci):
    def draw_genes(self, node, step):
        sound, self.faults = self.faults, None
        super().draw_genes(node, step)
        self.faults = sound


@pytest.mark.parametrize("broken", [HasNoCap, ForgetsGainsInTheTable, DrawsGenesAsIfSound])
def test_enumeration_catches_a_planted_bug(broken):
    assert worst_z(1, broken) > Z_LIMIT


def test_both_bayes_factors_equal_enumeration():
    scalars, paper = sample(1, FaultyLoci)[0].scalars, sample_paper_model(pack(panel_of(ALLELES)), ONE_RATE, 2)
    for factor, expected in (
        (selfing_bayes_factor(scalars[..., LOG_NO_SELFING]), exact(1).log_selfing_factor),
        (
            bridge(paper["paper_model/log_fault_ratio"], scalars[..., LOG_FAULT_RATIO].ravel()),
            exact(1).log_faults_factor,
        ),
    ):
        assert abs(factor["log10"] - expected / np.log(10)) < Z_LIMIT * factor["log10_mcse"] < 0.06


@pytest.mark.parametrize("is_stale", [False, True])
def test_the_fault_ratio_is_the_cold_posteriors_between_sweeps_too(monkeypatch, is_stale):
    """The planted bug takes q from the last sweep, when the replica may have been on another rung."""
    record = FaultyLoci.record

    def with_stale_nodes(self, node, rows, draws):
        draws.generations[rows[rows >= 0]] = node[rows >= 0]
        record(self, node, rows, draws)

    panel = simulate_panel(Scenario(individuals=10, loci=6, theta=3, selfing_rate=0.9), np.random.default_rng(1))[0]
    model = Model(inbreeding="robust", priors={"selfing_rate": Prior.fixed(0.05)})
    plain = sample_at(start_sampler(panel, model, 24), 1, 700)[0].scalars[..., LOG_FAULT_RATIO]
    monkeypatch.setattr("ptselfing.sampler.collapsed.scans_a_sweep", lambda loci: 4)
    if is_stale:
        monkeypatch.setattr(FaultyLoci, "record", with_stale_nodes)
    tempered = sample_tempered(panel, model, 700, chains=24, rungs=3).draws.scalars[..., LOG_FAULT_RATIO]
    assert (abs(z_score_between(plain, tempered)) > Z_LIMIT) == is_stale


def test_the_second_figure_is_the_papers_posterior():
    panel = simulate_panel(Scenario(individuals=25, loci=20, theta=3, null_alleles=0.5), np.random.default_rng(1))[0]
    beside = sample_paper_model(pack(panel), ROBUST, 2)["paper_model/selfing_rate"].reshape(4, -1)
    paper, robust = (
        sample_at(start_sampler(panel, model, 4), 1, 500)[0].scalars[..., 0] for model in (Model(), ROBUST)
    )
    assert abs(z_score_between(beside, paper)) < Z_LIMIT < abs(z_score_between(beside, robust))


def test_a_duplicated_locus_is_found_and_does_not_hide_selfing():
    scenario = Scenario(individuals=40, loci=20, theta=3, selfing_rate=0.95, duplicated_loci=1)
    panel, truth = simulate_panel(scenario, np.random.default_rng(1))
    robust, paper = (sample_at(start_sampler(panel, model, 4), 1, 300, 100)[0] for model in (ROBUST, Model()))
    assert np.flatnonzero((faults.GAIN[robust.fault] > 0.1).mean(axis=(0, 1)) > 0.5).tolist() == list(
        truth.duplicated_loci
    )
    assert estimate_of(paper).high < estimate_of(robust).low < truth.sample_selfing_rate < estimate_of(robust).high


def estimates(public_data, file, model, popmap=None, least=15):
    settings = Settings(data=public_data / file, popmap=popmap and public_data / popmap)
    panels = [
        own.panel() for own in list_populations(read_panel(settings.data), settings) if own.n_individuals >= least
    ]
    return [estimate_of(sample_at(start_sampler(panel, model, 2), 1, 300)[0]) for panel in panels]


def test_animals_that_cannot_self_seldom_give_strong_evidence(public_data):
    files = (
        ("nancycats.gen", None),
        ("corvina_genepop.txt", None),
        ("frogs.csv", None),
        ("camels.txt", "camels.popmap"),
    )
    robust, paper = (
        sum(
            own.log10_bayes_factor > np.log10(20)
            for file, popmap in files
            for own in estimates(public_data, file, model, popmap)
        )
        for model in (ROBUST, Model())
    )
    assert robust <= 1 and paper >= 5


def test_a_selfing_snail_stays_a_selfer(public_data):
    found = estimates(public_data, "galba_gtrunchier.dat", ROBUST, least=14)
    assert np.median([own.median for own in found]) == pytest.approx(0.8, abs=0.05)
