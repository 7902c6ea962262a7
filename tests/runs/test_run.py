"""The run command, from a file to a summary."""

import json
import os
import subprocess
import time

import numpy as np
import pytest
import xarray

from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf
from tests.support import needs_mpi
from tools.harness.commands import EXAMPLE, assert_same_draws, command_line, ptselfing, stored_arrays, summary_of

SHORT = ("--warmup", 40, "--draws", 60)


@pytest.fixture(scope="module")
def example_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    return folder, ptselfing("run", EXAMPLE, "-o", folder)


def test_runs_until_converged_and_prints_a_table(example_run):
    folder, done = example_run
    found = summary_of(folder)
    rate = found["parameters"]["selfing_rate"]
    assert (found["individuals"], found["loci"], found["converged"]) == (60, 40, True)
    assert rate["rhat"] <= 1.01
    assert min(rate["ess_bulk"], rate["ess_tail"]) >= 1000
    assert rate["hpd95"][0] < 0.6 < rate["hpd95"][1]
    ordered = np.sort(stored_arrays(folder)["posterior/selfing_rate"], axis=None)
    span = int(0.95 * ordered.size)
    assert np.ptp(rate["hpd95"]) == (ordered[span:] - ordered[:-span]).min()
    assert rate["central95"] == np.quantile(ordered, (0.025, 0.975)).tolist()
    assert np.ptp(found["tempering"]["swap_rates"]) < 0.15
    assert found["tempering"]["round_trips"] > 100
    assert f"{rate['median']:.2f}" in done.stdout
    assert ptselfing("summary", folder).stdout == done.stdout


def test_store_opens_with_xarray(example_run):
    tree = xarray.open_datatree(example_run[0] / "all.zarr")
    posterior = tree["posterior"]
    assert posterior["selfing_generations"].dims == ("chain", "draw", "individual")
    assert posterior["theta_star"].dims == ("chain", "draw", "locus")
    np.testing.assert_allclose(posterior["theta_star"].mean("locus"), posterior["theta_star_mean"], rtol=1e-5)
    heterozygous = tree["constant_data"]["heterozygous_loci"]
    assert np.corrcoef(posterior["selfing_generations"].median(["chain", "draw"]), heterozygous)[0, 1] < -0.7
    assert {"format_version", "settings", "seed", "input_digest", "versions"} <= tree.attrs["ptselfing"].keys()


def test_a_short_run_says_that_it_has_not_converged(tmp_path):
    done = ptselfing("run", EXAMPLE, "-o", tmp_path, *SHORT)
    assert "NOT CONVERGED" in done.stdout
    assert "not-converged" in done.stderr
    assert summary_of(tmp_path)["converged"] is False


def test_one_draw_of_one_untempered_chain_is_summarised(tmp_path):
    ptselfing("run", EXAMPLE, "-o", tmp_path, "--draws", 1, "--warmup", 0, "--chains", 1, "--rungs", 1)
    assert summary_of(tmp_path)["parameters"]["selfing_rate"]["rhat"] is None


def test_runs_without_an_mpi_library(tmp_path):
    ptselfing("run", EXAMPLE, "-o", tmp_path, *SHORT, env={"MPI4PY_LIBMPI": str(tmp_path / "absent.so")})
    assert summary_of(tmp_path)["draws"] == 60


@pytest.fixture(scope="module")
def large_run(tmp_path_factory):
    """Large enough for several blocks, several scans a sweep, running sums and a shared window."""
    folder = tmp_path_factory.mktemp("large")
    write_vcf(simulate_from_model(30, 9000, 0.7, 0.8, np.random.default_rng(1))[0], folder / "panel.vcf")
    arguments = ("run", folder / "panel.vcf", "--chains", 2, "--rungs", 5, "--warmup", 33, "--draws", 30)
    ptselfing(*arguments, "-o", folder, "--threads", 1)
    return folder, arguments


@pytest.mark.parametrize(
    ("ranks", "threads"), [(None, 2), *(pytest.param(ranks, 1, marks=needs_mpi) for ranks in (3, 8, 11))]
)
def test_draws_do_not_depend_on_ranks_or_threads(large_run, tmp_path, ranks, threads):
    folder, arguments = large_run
    done = ptselfing(*arguments, "-o", tmp_path, "--threads", threads, ranks=ranks)
    assert_same_draws(folder, tmp_path)
    assert summary_of(folder) == summary_of(tmp_path)
    assert done.stdout.count("Population all:") == 1
    assert ("idle-ranks" in done.stderr) == (ranks == 11)


def test_draws_depend_on_the_seed(large_run, tmp_path):
    folder, arguments = large_run
    ptselfing(*arguments, "-o", tmp_path, "--seed", 2)
    assert not np.isin(*(stored_arrays(run)["posterior/selfing_rate"] for run in (folder, tmp_path))).any()


def test_many_loci_get_running_summaries_instead_of_draws(large_run):
    arrays = stored_arrays(large_run[0])
    assert "posterior/theta_star" not in arrays
    assert arrays["locus_summary/theta_star_mean"].mean() == pytest.approx(arrays["posterior/theta_star_mean"].mean())


def test_store_shows_only_real_draws_while_the_run_goes_on(tmp_path):
    arguments = ("run", EXAMPLE, "-o", tmp_path, "--draws", 10**7, "--warmup", 20, "--checkpoint-every", 0.05)
    job = subprocess.Popen(command_line(*arguments), stderr=subprocess.DEVNULL)
    lengths, deadline = set(), time.monotonic() + 200
    try:
        while len(lengths) < 6 and time.monotonic() < deadline:
            if (tmp_path / "all.zarr").exists():
                posterior = xarray.open_datatree(tmp_path / "all.zarr")["posterior"].load()
                lengths.add(posterior.sizes["draw"])
                assert all((values >= 0).all() for values in posterior.data_vars.values())
            time.sleep(0.05)
        assert json.loads(ptselfing("summary", tmp_path, "--json").stdout)["populations"]["all"]["finished"] is False
    finally:
        job.kill()
        job.wait()
    assert len(lengths) == 6


@pytest.mark.parametrize(
    ("name", "na_is_an_allele", "median"),
    [("bes_sim_s0.5", False, 0.388), ("schiedea_salicaria", False, 0.221), ("schiedea_salicaria", True, 0.287)],
)
def test_published_medians(public_data, tmp_path, name, na_is_an_allele, median):
    text = (public_data / f"{name}.phase").read_text()
    (tmp_path / "data").write_text(text.replace("NA", "999") if na_is_an_allele else text)
    flags = ("--inbreeding", "selfing", "--draws", 4000, "--rungs", 4, "--not-missing", 999)
    ptselfing("run", tmp_path / "data", "-o", tmp_path / "out", *flags)
    assert summary_of(tmp_path / "out")["parameters"]["selfing_rate"]["median"] == pytest.approx(median, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], "No genotype file"),
        (["run", "absent.vcf"], "absent.vcf"),
        (["run", EXAMPLE, "--draws", "many"], "--draws is 'many'"),
        (["run", EXAMPLE, "-o", os.devnull], "Choose another with -o"),
        (["summary", "."], "holds no results"),
    ],
)
def test_bad_input_is_explained_and_leaves_nothing(tmp_path, arguments, words):
    assert words in ptselfing(*arguments, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())
