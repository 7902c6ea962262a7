"""ptselfing must run from a wheel and from a git URL, outside the checkout."""

import os
import subprocess
import sys

import pytest

from tools.harness.commands import EXAMPLE, ROOT, summary_of


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_runs_when_installed(tmp_path, source):
    def call(*command, **options):
        return subprocess.run([sys.executable, *map(str, command)], check=True, capture_output=True, **options)

    if source == "wheel":
        call("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
        requirement = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    site = tmp_path / "site"
    call("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, requirement)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    assert call("-c", "import ptselfing; print(ptselfing.__file__)", **outside).stdout.startswith(str(site))
    call(site / "bin" / "ptselfing", "run", EXAMPLE, "-o", "out", "--warmup", 10, "--draws", 20, **outside)
    assert summary_of(tmp_path / "out")["draws"] == 20
