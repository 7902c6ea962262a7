"""Files written by every released version must open, whole, and their runs must resume."""

import json
import zipfile

import numpy as np
import pytest

from ptselfing.posterior.summary import summarise
from tools.harness.commands import ROOT, ptselfing, stored_arrays


@pytest.mark.parametrize("name", ["microsatellites", "snps"])
@pytest.mark.parametrize("version", [1])
def test_a_stopped_run_of_an_earlier_release_opens_and_resumes(tmp_path, version, name):
    with zipfile.ZipFile(ROOT / "tests" / "formats" / f"version-{version}.zip") as archive:
        archive.extractall(tmp_path)
    then = json.loads((tmp_path / f"{name}.json").read_text())["populations"]["all"]
    now = summarise(tmp_path / name)["populations"]["all"]
    assert now.keys() >= then.keys()
    for parameter, entry in then["parameters"].items():
        assert now["parameters"][parameter]["central95"] == pytest.approx(entry["central95"])

    before = stored_arrays(tmp_path / name)
    done = ptselfing("run", "--config", tmp_path / f"{name}.toml", "--checkpoint-every", 300)
    assert f"checkpoint at draw {then['draws']}." in done.stderr
    after = stored_arrays(tmp_path / name)
    assert after["posterior/selfing_rate"].shape == (2, 400)
    for key, values in before.items():
        if key.startswith("posterior/") and values.ndim > 1:
            np.testing.assert_array_equal(after[key][:, : then["draws"]], values)
    low, high = then["parameters"]["selfing_rate"]["central95"]
    assert low < np.median(after["posterior/selfing_rate"][:, then["draws"] :]) < high
