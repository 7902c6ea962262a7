"""Mating systems, their priors and the Bayes factors between models."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from ptselfing.analysis.choose_model import Reads, check_model_settings, choose_model
from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.model.defaults import Defaults
from ptselfing.model.prior_draws import draw_from_prior, selfing_quadrature
from ptselfing.model.priors import FORMS, Prior
from ptselfing.model.specification import Model
from ptselfing.posterior.evidence import selfing_bayes_factor
from ptselfing.sampler.record import LOG_NO_SELFING
from ptselfing.settings import Settings
from ptselfing.simulate.model import simulate_from_model
from ptselfing.storage.migrations import upgrade_header
from tests.reference.enumeration import exact_posterior, selfing_grid
from tests.reference.monte_carlo import z_score
from tests.sampler.test_exactness import PANELS
from tests.support import Z_LIMIT
from tools.harness.commands import EXAMPLE, ptselfing, stored_arrays, summary_of
from tools.harness.sampling import NO_GENOTYPES, model_of, panel_of, parameters_of, sample_at, start_sampler
from tools.studies.published import RECODED, TABLE_1, table_1_model


@pytest.mark.parametrize("row", TABLE_1)
def test_table_1_of_the_paper(public_data, tmp_path, row):
    model, genotypes = table_1_model(row), row[0] == "Y"
    text = (public_data / "schiedea_salicaria.phase").read_text()
    for content, median in zip((text.replace("NA", "999"), text), TABLE_1[row], strict=True):
        (tmp_path / "data").write_text(content)
        panel = read_panel(tmp_path / "data", options=RECODED) if genotypes else NO_GENOTYPES
        assert np.median(parameters_of(panel, model)["selfing_rate"]) == pytest.approx(median, abs=0.015)


@pytest.mark.parametrize(
    ("settings", "name", "law"),
    [
        ({"mating": "androdioecy", "males": "19/112"}, "p_male", stats.beta(20, 94)),  # 0.17 (0.11, 0.25)
        ({"mating": "androdioecy", "males": "20/2000"}, "p_male", stats.beta(21, 1981)),  # 0.010 (0.0062, 0.015)
        ({"mating": "gynodioecy"}, "sigma", stats.pareto(1)),
        ({"mating": "gynodioecy", "prior": "sigma=log-normal(0.5, 2)"}, "sigma", stats.lognorm(2, scale=np.exp(0.5))),
        ({"mating": "hermaphrodite", "prior": "tau=gamma(0.5,3)"}, "tau", stats.gamma(0.5, scale=3)),
        (
            {"mating": "hermaphrodite", "prior": "zygote_selfing=uniform(.2,.6)"},
            "zygote_selfing",
            stats.uniform(0.2, 0.4),
        ),
        ({"prior": "selfing_rate=beta(0.25,1)"}, "selfing_rate", stats.beta(0.25, 1)),
        ({"prior": "selfing_rate=beta(1,1) below 0.4"}, "selfing_rate", stats.uniform(0, 0.4)),
        ({"inbreeding": "genomic"}, "chromosomes", stats.loguniform(3, 60)),
    ],
)
def test_without_genotypes_a_parameter_follows_its_prior(settings, name, law):
    model = model_of(**settings)
    drawn, lattice = parameters_of(NO_GENOTYPES, model, 500)[name], draw_from_prior(model, 20_000)[name]
    for level in (0.025, 0.5, 0.975):
        assert abs(z_score(drawn < law.ppf(level), level)) < Z_LIMIT
        assert (lattice < law.ppf(level)).mean() == pytest.approx(level, abs=0.002)
    assert abs(z_score(drawn < law.ppf(0.55), 0.5)) > Z_LIMIT


def test_unidentified_parameters_mix_although_the_selfing_rate_is_sharp():
    panel = simulate_from_model(500, 30, 0.3, 2.0, np.random.default_rng(1))[0]
    found = parameters_of(panel, model_of(mating="hermaphrodite"), sweeps=100)
    assert np.corrcoef(found["tau"][:, 1:].ravel(), found["tau"][:, :-1].ravel())[0, 1] < 0.5


def test_quadrature_of_the_prior_integrates_a_sharp_likelihood():
    points, masses = selfing_quadrature(Model(), 1000)
    for selfed in (0, 3, 500):
        assert masses @ stats.binom.pmf(selfed, 1000, points) == pytest.approx(1 / 1001, rel=0.01)


@pytest.mark.parametrize("mating", ["generic", "hermaphrodite"])
def test_bayes_factor_of_selfing_equals_enumeration(mating):
    alleles, grid = PANELS["two slots"], selfing_grid(400)
    mass = grid.prior_mass
    if mating == "hermaphrodite":  # with τ = 0.2, the density of s* is that of s̃ times ds̃/ds*
        mass = mass * 0.2 / (0.2 + 0.8 * grid.selfing_rates) ** 2
    free = exact_posterior(alleles, grid.nodes, grid.weights, mass)
    none = exact_posterior(alleles, grid.nodes, np.eye(31)[:1], [1.0])
    model = model_of(mating=mating, fix=["tau=0.2"][: mating != "generic"])
    draws, _ = sample_at(start_sampler(panel_of(alleles), model, 32), 1, sweeps=2000)
    factor = selfing_bayes_factor(draws.scalars[..., LOG_NO_SELFING])
    assert factor["log10_mcse"] < 0.01
    assert abs(factor["log10"] - (free.log_evidence - none.log_evidence) / np.log(10)) < Z_LIMIT * factor["log10_mcse"]


def test_a_gynodioecious_run_records_the_papers_derived_parameters(tmp_path):
    flags = ("--mating", "gynodioecy", "--females", "27/221", "--prior", "concentration=gamma(1,0.5)")
    done = ptselfing("run", EXAMPLE, "-o", tmp_path, *flags, "--warmup", 20, "--draws", 30)
    draws = {key.removeprefix("posterior/"): values for key, values in stored_arrays(tmp_path).items()}
    a, tau, females, sigma = (draws[name] for name in ("zygote_selfing", "tau", "p_female", "sigma"))
    others = 1 - females
    s = tau * others * a / (tau * others * a + others * (1 - a) + females * sigma)
    share = (1 - s) * females * sigma / (others * (1 - a) + females * sigma) / 2
    effective = 1 / ((1 - share) ** 2 / others + share**2 / females)
    for name, values in {"selfing_rate": s, "female_gene_share": share, "relative_effective_number": effective}.items():
        np.testing.assert_allclose(draws[name], values)
    np.testing.assert_allclose(draws["theta"], draws["theta_star"] / (effective * (1 - s / 2))[..., None], rtol=1e-6)
    assert draws["concentration"].std() > 0
    assert "not-identified" in done.stderr


def test_prior_only_needs_no_data(tmp_path):
    ptselfing("run", "-o", tmp_path, "--prior-only", "--mating", "androdioecy", "--males", "19/112", "--fix", "tau=1")
    found = summary_of(tmp_path)
    assert found["converged"]
    assert found["parameters"]["p_male"]["central95"] == pytest.approx([0.11, 0.25], abs=0.01)


@pytest.mark.parametrize(
    ("settings", "loose"),
    [
        ({}, ""),
        ({"mating": "hermaphrodite"}, "zygote_selfing, tau"),
        ({"mating": "hermaphrodite", "prior": "tau=beta(2,8)"}, ""),
        ({"mating": "androdioecy", "fix": "tau=1"}, "p_male, relative_effective_number, theta"),
        ({"mating": "gynodioecy", "fix": ["sigma=1", "tau=0.2"], "females": "27/221"}, ""),
    ],
)
def test_unidentified_parameters_are_named(settings, loose):
    notices = choose_model(Settings(**settings), 10).notices
    assert [f"estimates of {loose} largely" in notice.message for notice in notices] == ([True] if loose else [])


def test_the_first_releases_genomic_model_is_there_by_flags():
    model = model_of(200, without=["local_diversity", "depth", "call_rate"], prior="false_heterozygosity=beta(0.25,10)")
    released = Defaults.from_json(upgrade_header({"format_version": 1})["defaults"])
    assert model == choose_model(Settings(), 200, released).model


@given(
    st.sampled_from(list(FORMS)),
    st.floats(0.011, 9).map(lambda value: float(f"{value:.6g}")),
    st.floats(1e-8, 9).map(lambda value: float(f"{value:.6g}")),
    st.sampled_from(["{:.12g}", "{:.6e}", "{:.6E}", " {:+.6e} "]),
    st.sampled_from([None, 0.3, 2e-5]),
)
def test_a_prior_is_read_as_it_is_written(family, first, second, style, cutoff):
    if "uniform" in family or family == "switch":
        assume(first != second)
        first, second = sorted((first, second))
    assume(family != "beta" or second >= 0.01)  # smaller shapes are refused
    prior = Prior(family, first, second, cutoff=cutoff if family == "beta" else None)
    written = f"{family}({style.format(first)},{style.format(second)})"
    assert Prior.parse(written + (f" below {style.format(cutoff)}" if prior.cutoff else "")) == prior
    assert Prior.parse(str(prior)) == prior


def test_auto_picks_the_genomic_model_from_75_loci_and_its_parts_switch_off():
    for mating in ("generic", "gynodioecy"):
        assert [model_of(loci, inbreeding="auto", mating=mating).inbreeding for loci in (74, 75)] == [
            "robust",
            "genomic",
        ]
    model = model_of(200, without=["linkage", "local-diversity", "call_rate"], fix="false_heterozygosity=0")
    assert list(model.priors) == ["selfing_rate", "other_inbreeding", "depth_slope", "baseline_scatter"]
    assert Model.from_json(model.as_json()) == model
    assert model_of(200, chromosomes=5, map_length=4).chromosome_morgans == 0.8


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prior": "selfing_rate=gamma(2,8)"}, "between 0 and 1"),
        ({"prior": "selfing_rate=normal(0,1)"}, "not a prior"),
        ({"prior": "selfing_rate=beta(0,1)"}, "not a distribution"),
        ({"prior": "selfing_rate"}, "right form"),
        ({"fix": "selfing_rate=1"}, "below 1"),
        ({"fix": "selfing_rate=nan"}, "below 1"),
        ({"fix": "theta_star=1"}, "must be gamma"),
        ({"fix": "selfing_rate=0.1", "prior": "selfing_rate=beta(1,1)"}, "Keep one"),
        ({"males": "20/2000"}, "Add --mating androdioecy"),
        ({"mating": "androdioecy", "males": "20/10"}, "such as 20/2000"),
        ({"inbreeding": "selfing", "chromosomes": 5}, "--inbreeding genomic"),
        ({"map_length": 5}, "--chromosomes"),
        ({"map_length": 90, "chromosomes": 5}, "centimorgans"),
        ({"without": "errors"}, "the parts of the genomic model"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        check_model_settings(Settings(**settings))


def test_a_prior_of_tau_needs_a_mating_system_or_families():
    settings = Settings(prior="tau=beta(2,8)")
    check_model_settings(settings)  # the file may yet turn out to hold families
    assert choose_model(settings, 10, families=Reads.NOTHING).model.priors["tau"] == Prior.parse("beta(2,8)")
    with pytest.raises(InputError, match="Add --mating hermaphrodite"):
        choose_model(settings, 10)
