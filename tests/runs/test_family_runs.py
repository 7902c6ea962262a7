"""A run with families is the same job as any other, and gives the known answers on real seeds."""

import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.posterior.folders import summarise
from ptselfing.simulate.files import simulate_to_files
from tests.runs.short_runs import run, stop_once
from tests.support import needs_mpi
from tools.harness.commands import assert_same_draws, ptselfing, run_here, stored_arrays

SAMPLING = {"chains": 2, "rungs": 3, "warmup": 30, "draws": 60}
MARKERS = {"microsatellites": {"loci": 18, "theta": 4}, "snps": {"loci": 1200, "snps": True, "depth": 8}}
FAMILIES = {"families": 8, "seeds": 5, "other_adults": 3, "untyped_mothers": 0.5, "population_size": 100}


@pytest.fixture(scope="module", params=MARKERS)
def whole_run(request, tmp_path_factory):
    """Its folder, its input and the truth."""
    folder = tmp_path_factory.mktemp(request.param)
    scenario = {"zygote_selfing": 0.5, "tau": 0.3, "wrong_calls": 0.01, **FAMILIES, **MARKERS[request.param]}
    truth = simulate_to_files(folder / "plants.vcf", **scenario)[1]
    given = {"data": folder / "plants.vcf", "mothers": next(folder.glob("*.mothers"))}
    run(folder / "whole", **given, **SAMPLING)
    return folder / "whole", given, truth


def test_each_seed_is_stored_under_its_own_name_and_mother(whole_run):
    folder, _, truth = whole_run
    arrays, known = stored_arrays(folder), truth["individuals"]
    place = [known["name"].index(name) for name in arrays["posterior/seed"]]
    np.testing.assert_array_equal(arrays["posterior/selfed"].mean(axis=(0, 1)) > 0.5, np.take(known["selfed"], place))
    mothers = arrays["posterior/individual"][arrays["constant_data/family_mother"]]
    assert mothers[arrays["constant_data/seed_family"]].tolist() == [known["mother"][k] for k in place]
    assert (arrays["constant_data/called_loci"] == 0).tolist() == [False] * 7 + [True] * 4


def test_a_stopped_run_resumes_to_the_same_draws(whole_run, tmp_path):
    folder, given, _ = whole_run
    stop_once(tmp_path, **given, **SAMPLING)
    stop_once(tmp_path, **given, **SAMPLING | {"draws": 20}, stop_when=lambda progress: progress.scans > 5)
    run(tmp_path, **given, **SAMPLING, threads=2)
    assert_same_draws(folder, tmp_path)


@needs_mpi
def test_draws_do_not_depend_on_ranks(whole_run, tmp_path):
    folder, given, _ = whole_run
    flags = [f"--{name}={value}" for name, value in SAMPLING.items()]
    ptselfing("run", given["data"], "--mothers", given["mothers"], *flags, "-o", tmp_path, ranks=4)
    assert_same_draws(folder, tmp_path)


@pytest.mark.parametrize("whole_run", ["microsatellites"], indirect=True)
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mating": "gynodioecy"}, "cannot take families"),
        ({"prior": ("dropout=loguniform(0.01,0.1)",)}, "must be beta"),
        ({"fix": ("selfing_rate=0.2",)}, "follows from zygote_selfing and tau"),
        ({"fix": ("duplicate_reads=0.2",)}, "needs a VCF with read depths"),
        ({"fix": ("dropout=0.2",), "mothers": None}, "add --mothers"),
    ],
)
def test_settings_that_do_not_fit_families_are_explained(whole_run, tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, **whole_run[1] | settings)


def intervals(folder, data, population="all", draws=300, **settings):
    run_here(data=data, output=folder, chains=2, rungs=1, warmup=150, draws=draws, **settings)
    found = summarise(folder)["populations"][population]
    return {name: own["central95"] for name, own in found["parameters"].items()}, found["doubts"]


def test_pulsatilla_has_seeds_far_more_selfed_than_adults(public_data, tmp_path):
    found, _ = intervals(tmp_path, public_data / "pulsatilla.csv", mother_column="ID", pool=True)
    assert found["selfing_rate"][1] < found["zygote_selfing"][0] < 0.41 < found["zygote_selfing"][1]
    assert found["tau"][1] < 0.5


def test_without_dropout_the_example_of_borice_has_the_rate_that_borice_finds(public_data, tmp_path):
    found, _ = intervals(tmp_path, public_data / "borice_example.csv", "SS", 1000, fix=("dropout=0",))
    assert found["zygote_selfing"][0] < 0.49 < found["zygote_selfing"][1]
