import inspect
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray

import ptselfing
from ptselfing import Genotypes, InputError
from ptselfing.settings import DECLARED
from tests.support import needs_mpi
from tools.harness.commands import EXAMPLE, MPI_ENVIRONMENT, MPIRUN, assert_same_draws, run_here
from tools.harness.commands import ptselfing as command

SHORT = {"draws": 20, "warmup": 20, "rungs": 2, "no_report": True}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    run_here(data=EXAMPLE, output=folder, **SHORT)
    return folder


def test_importing_loads_nothing_heavy_and_every_name_exists():
    script = "import sys, ptselfing, ptselfing.cli; sys.exit(len({'numpy', 'matplotlib'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert all(hasattr(ptselfing, name) for name in ptselfing.__all__)
    assert not hasattr(ptselfing, "run_job")


def test_a_file_its_genotypes_and_their_array_give_the_same_draws(reference, tmp_path):
    read = ptselfing.read_genotypes(EXAMPLE)
    lengths = Genotypes(100 + 2 * read.to_array()[..., ::-1], individuals=read.individuals, loci=read.loci)
    for name, data in (("file", EXAMPLE), ("read", read), ("array", lengths)):
        ptselfing.run(data, tmp_path / name, **SHORT)
        assert_same_draws(reference, tmp_path / name)


def test_every_kind_of_missing_gene_is_missing():
    expected = [[[0, 1], [-1, -1]], [[-1, 1], [0, 0]]]
    lengths = np.array([[[152, 150], [0, 0]], [[152, 0], [7, 7]]])
    for genotypes in (
        Genotypes(lengths, missing=0),
        Genotypes(lengths.astype(np.uint8), missing=0),
        Genotypes(np.where(lengths, lengths, -1).tolist()),
        Genotypes(np.where(lengths, lengths, np.nan)),
        Genotypes(np.ma.masked_equal(lengths, 0)),
    ):
        assert genotypes.to_array().tolist() == expected


def test_a_likely_code_for_missing_is_warned_of(tmp_path, capsys):
    ptselfing.run(Genotypes([[[152, 150]], [[0, 0]], [[150, 150]]]), tmp_path / "lengths", quiet=True, **SHORT)
    said = " ".join(capsys.readouterr().err.split())
    assert "give missing=0" in said
    assert "Population all" not in said
    ptselfing.run(Genotypes([[[1, 0]], [[0, 0]], [[1, 1]]]), tmp_path / "snps", **SHORT)
    assert "missing=0" not in capsys.readouterr().err


PAIR = [[[1, 2]], [[1, 1]]]


@pytest.mark.parametrize(
    ("alleles", "keywords", "message"),
    [
        ([[0, 1], [2, 1]], {}, r"shape is \(2, 2\). For dosages"),
        (np.zeros((2, 3, 4), int), {}, r"shape is \(2, 3, 4\)"),
        (np.zeros((0, 3, 2), int), {}, "shape is"),
        ([[[1, 2]], [[1]]], {}, "differ in length"),
        ("genotypes.vcf", {}, "use read_genotypes"),
        ([[[1, 2]], [[1, -9]]], {}, "-9 for individual individual2 at locus locus1"),
        ([[[1, 2.5]]], {}, "2.5 for"),
        ([[[1, np.inf]]], {}, "inf for"),
        (np.arange(800).reshape(400, 1, 2), {}, "more than 360 alleles"),
        (PAIR, {"individuals": ["a"]}, "1 names, where 2"),
        (PAIR, {"individuals": ["a", "a"]}, "'a' twice"),
        (PAIR, {"populations": "ab"}, "must be a list"),
        (PAIR, {"populations": ["north", np.nan]}, "no name at index 1"),
        (PAIR, {"missing": "NA"}, "whole number"),
    ],
)
def test_bad_arrays_are_refused(alleles, keywords, message):
    with pytest.raises(InputError, match=message):
        Genotypes(alleles, **keywords)


def test_no_setting_is_ignored(tmp_path):
    for call, message in (
        (lambda: ptselfing.run(EXAMPLE, tmp_path, chain=2), "Did you mean 'chains'"),
        (lambda: ptselfing.run(EXAMPLE, tmp_path, draws=0), "draws is 0"),
        (lambda: ptselfing.run(Genotypes(PAIR), tmp_path, min_depth=5), "Give it to read_genotypes"),
        (lambda: ptselfing.run(np.array(PAIR), tmp_path), r"Genotypes\(array\)"),
        (lambda: ptselfing.read_genotypes(EXAMPLE, popmap="map.txt"), "not a setting of read_genotypes"),
        (lambda: ptselfing.simulate_genotypes(output=tmp_path / "a.vcf"), "not a setting of simulate_genotypes"),
    ):
        with pytest.raises(InputError, match=message):
            call()
    assert not any(tmp_path.iterdir())


def test_keywords_override_a_settings_file_in_any_thread(tmp_path):
    (config := tmp_path / "study.toml").write_text(f'data = "{EXAMPLE}"\noutput = "out"\nchains = 3\ndraws = 5\n')
    with ThreadPoolExecutor() as pool:
        assert pool.submit(ptselfing.run, config=config, **SHORT).result().draws().shape == (3, 20)
    assert (tmp_path / "out" / "all.zarr").is_dir()


def test_simulated_populations_are_told_apart(tmp_path):
    genotypes, truth = ptselfing.simulate_genotypes(selfing_rate=[0.1, 0.9], individuals=80, loci=20, theta=3)
    results = ptselfing.run(genotypes, tmp_path, **SHORT | {"draws": 100})
    assert results.populations == list(truth["populations"])
    for name, own in truth["populations"].items():
        draws = results.draws(population=name)
        assert abs(np.median(draws) - own["sample_selfing_rate"]) < 3 * draws.std() < 0.3
    with pytest.raises(InputError, match="Name a population"):
        results.draws()


def test_results_never_pass_off_a_later_run_as_their_own(tmp_path):
    first = ptselfing.run(EXAMPLE, tmp_path, **SHORT)
    before = first.draws()
    ptselfing.run(EXAMPLE, tmp_path, **SHORT | {"draws": 30})
    np.testing.assert_array_equal(first.draws(), before)
    ptselfing.run(EXAMPLE, tmp_path, seed=2, overwrite=True, **SHORT)
    with pytest.raises(InputError, match="replaced since it was opened"):
        first.draws()


def test_xarray_opens_a_store(reference):
    tree, results = xarray.open_datatree(reference / "all.zarr", engine="zarr"), ptselfing.open_results(reference)
    generations = tree["posterior"]["selfing_generations"]
    assert generations.dims == ("chain", "draw", "individual")
    assert generations["individual"].values.tolist() == ptselfing.read_genotypes(EXAMPLE).individuals
    np.testing.assert_array_equal(generations, results.draws("selfing_generations"))
    np.testing.assert_array_equal(tree["posterior"]["selfing_rate"], results.draws())


@needs_mpi
def test_under_mpirun_every_rank_gets_the_results_and_a_failure_is_one(reference, tmp_path):
    script = f"""
import os, numpy, ptselfing
results = ptselfing.run({str(EXAMPLE)!r}, "out", **{SHORT})
results.export(figures="none")
numpy.save(f"draws{{os.getpid()}}", results.draws())
try:
    ptselfing.run("absent.vcf", "other")
except ptselfing.InputError:
    open(f"refused{{os.getpid()}}", "x").close()
ptselfing.run("absent.vcf", "other")
"""
    line = [MPIRUN, "-n", "2", sys.executable, "-c", script]
    done = subprocess.run(line, cwd=tmp_path, env=os.environ | MPI_ENVIRONMENT, capture_output=True, timeout=600)
    assert done.returncode != 0
    assert len(list(tmp_path.glob("refused*"))) == 2, done.stderr
    expected = ptselfing.open_results(reference).draws()
    assert [np.array_equal(np.load(path), expected) for path in tmp_path.glob("draws*.npy")] == [True, True]
    assert (tmp_path / "out" / "export" / "draws.tsv").exists()


def test_check_status_and_compare_give_what_their_commands_print(tmp_path):
    for name, prior in (("flat", "uniform(0,1)"), ("low", "beta(2,3)")):
        run_here(data=EXAMPLE, output=tmp_path / name, prior=f"selfing_rate={prior}", draws=100, warmup=50)
    folders = tmp_path / "flat", tmp_path / "low"
    assert ptselfing.compare(*folders) == json.loads(command("compare", *folders, "--json").stdout)
    found = ptselfing.check(EXAMPLE, exclude_locus=ptselfing.read_genotypes(EXAMPLE).loci[:2])
    assert found["populations"]["all"]["loci"] == found["loci"] - 2
    assert ptselfing.check(ptselfing.read_genotypes(EXAMPLE)) == json.loads(command("check", EXAMPLE, "--json").stdout)
    assert ptselfing.status(*folders)["state"] == "finished"


def test_help_lists_every_keyword_and_every_function_has_an_example():
    assert all(f"\n{name} : " in ptselfing.run.__doc__ for name in DECLARED.keys() - {"data", "output"})
    public = [getattr(ptselfing, name) for name in ptselfing.__all__]
    public += [member for name, member in vars(ptselfing.Results).items() if not name.startswith("_")]
    for function in filter(inspect.isfunction, public):
        assert "Returns" in function.__doc__ and ">>>" in function.__doc__, function.__name__
