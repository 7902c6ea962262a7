"""Short runs of the studies in docs/validation.md."""

import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest

from tests.support import needs_mpi
from tools.harness.commands import MPI_ENVIRONMENT, MPIRUN, ROOT
from tools.studies import calibration, paper_study


def least_p(bug, data_sets):
    study = calibration.Study(10, 6, bug)
    return calibration.p_values([calibration.ranks_of_data_set(study, index) for index in range(data_sets)]).min()


def test_ranks_are_uniform():
    assert least_p(None, 200) > calibration.LEAST_P


@pytest.mark.parametrize("bug", calibration.BUGS[:2])
def test_ranks_show_a_planted_bug(bug):
    assert least_p(bug, 80) < calibration.LEAST_P


def test_errors_and_coverage_leave_out_samples_with_no_estimate():
    found = [(0.6, [0.4, 0.7]), (0.2, [0.1, 0.3]), (None, None)]
    cell = [{"rate": 0.5, "estimates": {"g2": value}, "intervals": {"g2": span}} for value, span in found]
    measures = (paper_study.bias, paper_study.rms, paper_study.coverage, paper_study.undefined)
    assert [measure(cell, "g2") for measure in measures] == pytest.approx([-0.1, 0.05**0.5, 50, 100 / 3])


@pytest.mark.parametrize(("shapes", "mode"), [((1, 30), 0), ((30, 1), 1), ((11, 31), 0.25)])
def test_the_mode_is_found_even_at_an_end(shapes, mode):
    draws = np.random.default_rng(1).beta(*shapes, 10_000)
    assert abs(paper_study.mode_of(draws) - mode) < draws.std() / 2


@needs_mpi
def test_the_study_gives_the_same_under_mpi(tmp_path):
    study = shlex.split("--rates 0.1 0.5 0.9 --populations 1 --samples 1 --population-size 100 --save")
    paper_study.main([*study, str(tmp_path / "alone.json"), "--plot", str(tmp_path / "study.png")])
    command = [MPIRUN, "-n", "2", sys.executable, "-m", "tools.studies.paper_study", *study, tmp_path / "ranks.json"]
    subprocess.run(
        command, cwd=ROOT, env=os.environ | MPI_ENVIRONMENT, stdin=subprocess.DEVNULL, check=True, timeout=600
    )
    alone, ranks = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("alone", "ranks"))
    assert alone == ranks
    low, middle, high = (own["estimates"]["median"] for own in alone if own["size"] == "70 × 32")
    assert low < middle < high
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_the_robust_models_ranks_are_uniform():
    study = calibration.Study(10, 8, inbreeding="robust")
    ranks = [calibration.ranks_of_data_set(study, index) for index in range(60)]
    assert calibration.p_values(ranks).min() > calibration.LEAST_P
