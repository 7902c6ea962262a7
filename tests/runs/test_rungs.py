"""Fitting the number of rungs to the barrier."""

import numpy as np
import pytest
from scipy.special import erf

from ptselfing.analysis import population_run
from ptselfing.errors import InputError
from ptselfing.posterior.folders import summarise
from ptselfing.storage.store import Store
from ptselfing.tempering import rungs
from ptselfing.tempering.ladder import new_ladders
from tests.runs.short_runs import POPULATIONS, run, stop_once
from tests.support import needs_mpi
from tools.harness.commands import assert_same_draws, ptselfing
from tools.harness.processes import scans_saved

FITTED = {"data": POPULATIONS, "population": "1", "inbreeding": "selfing", "rungs": None, "warmup": 256, "draws": 200}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    run(folder, **FITTED)
    return folder


def ladders_across(barrier, count, scans):
    ladders = new_ladders(2, count)
    ladders.rejection[:] = scans * erf(barrier / (count - 1) * np.sqrt(np.pi) / 2)
    return ladders


@pytest.mark.parametrize(("barrier", "expected"), [(0, 3), (1.6, 3), (2.2, 4), (4.5, 8), (10, 16), (14, 24)])
@pytest.mark.parametrize("count", [8, 16])
def test_the_count_follows_the_barrier_whatever_ladder_measured_it(barrier, expected, count):
    assert rungs.rungs_for(ladders_across(barrier, count, 50), 50, loci=1000) == expected


def test_memory_bounds_the_count():
    steep = ladders_across(30, 24, 50)
    assert [rungs.rungs_for(steep, 50, loci) for loci in (10, 500_000, 10**7)] == [32, 16, 8]


def test_a_new_replica_begins_as_its_own_chain_s_on_the_nearest_rung():
    ladders = ladders_across(2, 5, 50)
    ladders.rung[:] = [4, 3, 2, 1, 0], [1, 0, 4, 2, 3]
    resized, sources = rungs.resize(ladders, 3)
    np.testing.assert_allclose(resized.betas, ladders.betas[::2])
    assert sources.tolist() == [4, 2, 0, 6, 8, 7] and resized.rung.tolist() == [[0, 1, 2]] * 2


def test_an_easy_posterior_gets_few_rungs_and_still_makes_round_trips(unbroken):
    tempering = summarise(unbroken)["populations"]["1"]["tempering"]
    assert tempering["rungs"] == len(tempering["betas"]) == len(tempering["swap_rates"]) + 1 < 8
    assert tempering["round_trips"] > 10


def test_stops_around_the_fitting_leave_the_draws_unchanged(unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr(population_run, "_SEGMENT_SECONDS", 300)  # so that the clock does not decide where it stops
    monkeypatch.setattr(population_run, "_SPOOL_BYTES", 1)
    stop_once(tmp_path, **FITTED)
    assert Store(tmp_path / "1.zarr").header.identity.rungs == 8
    stop_once(tmp_path, stop_when=lambda progress: progress.scans >= 32, **FITTED)
    assert scans_saved(tmp_path) == [1, 64] and Store(tmp_path / "1.zarr").header.identity.rungs < 8
    max(tmp_path.glob("*/*.checkpoint")).unlink()  # as if killed with the new store in place, before its checkpoint
    stop_once(tmp_path, stop_when=lambda progress: progress.scans >= 64, **FITTED)
    run(tmp_path, **FITTED)
    assert_same_draws(tmp_path, unbroken, "1")
    assert summarise(tmp_path) == summarise(unbroken)


@needs_mpi
def test_the_count_and_the_draws_do_not_depend_on_the_ranks(unbroken, tmp_path):
    flags = (f"--{name}={value}" for name, value in FITTED.items() if name not in ("data", "rungs"))
    ptselfing("run", POPULATIONS, *flags, "--chains", 2, "-o", tmp_path, ranks=3)
    assert_same_draws(tmp_path, unbroken, "1")


def test_a_fitted_run_does_not_resume_with_a_given_count(unbroken):
    with pytest.raises(InputError, match="rungs was fitted and is now 8"):
        run(unbroken, **FITTED | {"rungs": 8})
